//! The fingerprint just as `docs/proofs.md` states it, one element at a time. The quick one is tested against it.

use crate::proof::field::{Element, Field};

/// An array of all the sets for each threshold. Row j of the board is bit j of a set.
type Layer = Vec<Vec<Element>>;

pub fn of_layer(field: &Field, strips: u32, weights: &[Element], z: &[u64]) -> Element {
    let rows = strips as usize;
    let zero = field.constant(0);
    let mut layer: Layer = vec![vec![field.constant(1); 1 << rows]; rows + 1];
    for (j, weight) in weights.iter().enumerate() {
        if j > 0 {
            layer = next_layer(field, layer);
        }
        for (k, array) in layer.iter_mut().enumerate() {
            for (set, entry) in array.iter_mut().enumerate() {
                if k != 0 {
                    *entry = field.mul(entry, weight);
                }
                if set & 1 == 0 {
                    *entry = field.mul(entry, if j < weights.len() / 2 { z } else { &zero });
                }
            }
        }
    }
    layer.iter().flatten().fold(zero, |sum, entry| field.add(&sum, entry))
}

/// "Subset sums" in `docs/method.md`.
fn next_layer(field: &Field, mut sums: Layer) -> Layer {
    let rows = sums.len() - 1;
    for array in &mut sums {
        for row in 0..rows {
            for set in (0..1 << rows).filter(|set| set >> row & 1 == 1) {
                array[set] = field.add(&array[set], &array[set ^ 1 << row]);
            }
        }
    }
    let mut next = vec![vec![field.constant(0); 1 << rows]; rows + 1];
    for (k, array) in next.iter_mut().enumerate() {
        for (set, entry) in array.iter_mut().enumerate() {
            for (i, sums) in sums.iter().enumerate() {
                *entry = field.add(entry, &sums[mask(set, i, k)]);
            }
        }
    }
    next
}

fn mask(set: usize, i: usize, k: usize) -> usize {
    let lacks = |row: usize| set >> row & 1 == 0;
    let before = (i..k.saturating_sub(1)).filter(|&row| lacks(row + 1));
    let after = (k + 1..i).filter(|&row| lacks(row - 1));
    before.chain(after).fold(set, |mask, row| mask & !(1 << row))
}
