//! The check of a proof, in the four steps of `docs/proofs.md`.

use super::field::{self, Element, Field, PROOF_BITS};
use super::fingerprint;
use super::protocol::{Proof, Transcript, halves, multiplicity};
use crate::board::Board;
use crate::modular::Prime;

/// The bytes that [`check`] takes.
pub fn memory(board: Board, prime: Prime) -> u128 {
    fingerprint::memory(halves(board)[1], prime, field::degree(prime, PROOF_BITS))
}

/// Passes if the proof shows that the board's count is `residue` modulo the prime, and else says what is wrong with it.
pub fn check(board: Board, prime: Prime, residue: u64, proof: &Proof) -> Result<(), String> {
    let n = board.width();
    let thresholds = board.width() as usize / 2 + 1;

    // 1. The form.
    if n == 0 {
        return Err("a board without columns has no proof".into());
    }
    if residue >= prime.get() {
        return Err("its residue is not below the prime".into());
    }
    let field = &Field::with_polynomial(prime, proof.field)?;
    let mut columns: Vec<u64> = proof.rounds.iter().map(|round| round.column).collect();
    columns.sort_unstable();
    if !columns.into_iter().eq(0..n.into()) {
        return Err(format!("its rounds do not name each column from 0 to {} once", n - 1));
    }
    if proof.lower.len() != thresholds || proof.upper.len() != thresholds {
        return Err(format!("its \"lower\" and \"upper\" must each have {thresholds} numbers"));
    }
    let lower = elements(field, &proof.lower)?;
    let upper = elements(field, &proof.upper)?;

    // 2. The rounds.
    let mut transcript = Transcript::new(board, field, residue);
    let mut claim = field.constant(residue);
    let mut weights = vec![Element::new(); n as usize];
    for &round in &proof.rounds {
        let sums = elements(field, &round.sums)?;
        let r = transcript.challenge(field, round);
        claim = polynomial_at(field, &[sums[0].clone(), claim, sums[1].clone()], &r);
        weights[round.column as usize] = r;
    }

    // 3. The last claim.
    let mut joined = field.constant(0);
    for k in 0..thresholds {
        joined = field.add(&joined, &field.scale(&field.mul(&lower[k], &upper[k]), multiplicity(n, k)));
    }
    if joined != claim {
        return Err("its rounds do not lead from the residue to its two halves".into());
    }

    // 4. The fingerprints.
    let z = field.random();
    let [lower_strips, upper_strips] = halves(board);
    let mut expected = fingerprint::of_layer(field, lower_strips, &weights, &z);
    if polynomial_at(field, &lower, &z) != expected {
        return Err("its lower half does not have the board's fingerprint".into());
    }
    if upper_strips != lower_strips {
        expected = fingerprint::of_layer(field, upper_strips, &weights, &z);
    }
    if polynomial_at(field, &upper, &z) != expected {
        return Err("its upper half does not have the board's fingerprint".into());
    }
    Ok(())
}

fn elements(field: &Field, numbers: &[u128]) -> Result<Vec<Element>, String> {
    let element = |&number| field.element(number).ok_or_else(|| format!("its number {number} is outside the field"));
    numbers.iter().map(element).collect()
}

/// The constant term comes first.
fn polynomial_at(field: &Field, coefficients: &[Element], point: &[u64]) -> Element {
    let mut value = field.constant(0);
    for coefficient in coefficients.iter().rev() {
        value = field.add(&field.mul(&value, point), coefficient);
    }
    value
}
