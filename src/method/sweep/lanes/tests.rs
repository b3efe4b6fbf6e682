//! Each back end's arithmetic against scalar arithmetic, leaning on the edges.

use bytemuck::Zeroable;
use rand::RngExt;

use super::portable::Portable;
use super::*;
use crate::testing::{prime_of_length, seeded};

fn agrees_with_scalars<L: Lanes>(back_end: Option<L>) {
    let (Some(back_end), word, mut rng) = (back_end, L::Entry::WORD, seeded(2)) else { return };
    let of_each_length: Vec<Prime> = (2..=word.prime_bits()).map(|bits| prime_of_length(&mut rng, bits)).collect();
    for &prime in of_each_length.iter().chain(word.primes().iter().take(53)) {
        let (lanes, p) = (back_end.modulo(prime), prime.get());
        for _ in 0..200 {
            let small = [
                0,
                1,
                -1,
                MAX_FACTOR - 1,
                1 - MAX_FACTOR,
                rng.random_range(-40..40),
                rng.random_range(-999_999..999_999),
            ];
            let small = small[rng.random_range(0..small.len())];
            let mut operands = [L::Vector::zeroed(); 2];
            for entry in bytemuck::cast_slice_mut::<_, L::Entry>(&mut operands) {
                *entry = Entry::truncated([0, 1, p / 2, p - 1, rng.random_range(0..p)][rng.random_range(0..8).min(4)]);
            }
            let ([a, b], factor) = (operands, lanes.factor(small));
            // Chained, so that each operation also meets the others' outputs.
            let compute = |lanes: L| {
                let (sum, difference, product) = (lanes.add(a, b), lanes.sub(a, b), lanes.mul(a, factor));
                [a, b, sum, difference, product, lanes.mul(lanes.sub(product, sum), factor)]
            };
            for vectors in [compute(lanes), lanes.specialized(compute)] {
                let entries: &[L::Entry] = bytemuck::cast_slice(&vectors);
                for lane in 0..L::COUNT {
                    let [a, b, found @ ..] = [0, 1, 2, 3, 4, 5].map(|j| entries[j * L::COUNT + lane].into() % p);
                    let (sum, times) = (prime.add(a, b), |x| prime.mul(x, prime.reduce_signed(small)));
                    let wanted = [sum, prime.sub(a, b), times(a), times(prime.sub(times(a), sum))];
                    assert_eq!(
                        found,
                        wanted,
                        "{a} and {b} modulo {p}, times {small}, in {}",
                        std::any::type_name::<L>()
                    );
                }
            }
        }
    }
}

#[test]
fn portable_lanes_agree_with_scalars() {
    agrees_with_scalars(Some(Portable::<u64, 2>::default()));
    agrees_with_scalars(Some(Portable::<u32, 4>::default()));
    agrees_with_scalars(Some(Portable::<u16, 8>::default()));
    agrees_with_scalars(Some(Portable::<u8, 16>::default()));
}

#[cfg(target_arch = "x86_64")]
#[test]
fn the_x86_lanes_that_this_cpu_has_agree_with_scalars() {
    agrees_with_scalars(avx2::Avx2::<u64>::detect());
    agrees_with_scalars(avx2::Avx2::<u32>::detect());
    agrees_with_scalars(avx2::Avx2::<u16>::detect());
    agrees_with_scalars(avx2::Avx2::<u8>::detect());
    agrees_with_scalars(avx512::Avx512::<u64>::detect());
    agrees_with_scalars(avx512::Avx512::<u32>::detect());
    agrees_with_scalars(avx512::Avx512::<u16>::detect());
    agrees_with_scalars(avx512::Avx512::<u8>::detect());
}
