//! The proof as `docs/proofs.md` states it: on the paper's matrices, with no frames, one column at a time.

use kings_core::board::Board;
use kings_core::modular::Prime;
use kings_core::proof::field::{Element, Field, PROOF_BITS};
use kings_core::proof::protocol::{Proof, Round, Transcript, halves, multiplicity};

use crate::plain::zeta;

/// For each threshold, the entry of each set of the columns that are left.
type Half = Vec<Vec<Element>>;

/// The residue and its proof, with a round for each of these columns in turn.
pub fn prove(board: Board, prime: Prime, columns: &[u64]) -> (u64, Proof) {
    let field = &Field::search(prime, PROOF_BITS);
    let width = board.width();
    let [mut lower, mut upper] = halves(board).map(|strips| half(field, width, strips));
    let residue = join(field, width, &lower, &upper)[0];
    let mut transcript = Transcript::new(board, field, residue);
    let mut rounds = Vec::new();
    for (done, &column) in columns.iter().enumerate() {
        let bit = columns[done..].iter().filter(|&&other| other < column).count();
        let [lower_clear, lower_set] = split(&lower, bit);
        let [upper_clear, upper_set] = split(&upper, bit);
        let sums = [join(field, width, &lower_clear, &upper_clear), join(field, width, &lower_set, &upper_set)];
        let round = Round { column, sums: sums.map(|sum| field.number(&sum)) };
        let r = transcript.challenge(field, round);
        rounds.push(round);
        lower = fold(field, lower_clear, &lower_set, &r);
        upper = fold(field, upper_clear, &upper_set, &r);
    }
    let [lower, upper] = [lower, upper].map(|half| half.iter().map(|sets| field.number(&sets[0])).collect());
    (residue, Proof { field: field.polynomial(), rounds, lower, upper })
}

fn half(field: &Field, width: u32, strips: u32) -> Half {
    let mut layers = zeta::layers(width, field.prime());
    for _ in 1..strips {
        layers.next_layer();
    }
    let kept = &layers.next_layer()[..=width as usize / 2];
    kept.iter().map(|sets| sets.iter().map(|&entry| field.constant(entry)).collect()).collect()
}

/// The entries that lack a column, and those that have it.
fn split(half: &Half, bit: usize) -> [Half; 2] {
    let part = |sets: &Vec<Element>, value| sets.chunks(1 << bit).skip(value).step_by(2).flatten().cloned().collect();
    [0, 1].map(|value| half.iter().map(|sets| part(sets, value)).collect())
}

/// Each set of one half meets its complement in the other.
fn join(field: &Field, width: u32, lower: &Half, upper: &Half) -> Element {
    let mut sum = field.constant(0);
    for k in 0..lower.len() {
        for (a, b) in lower[k].iter().zip(upper[k].iter().rev()) {
            sum = field.add(&sum, &field.scale(&field.mul(a, b), multiplicity(width, k)));
        }
    }
    sum
}

fn fold(field: &Field, mut clear: Half, set: &Half, r: &Element) -> Half {
    for (a, b) in clear.iter_mut().flatten().zip(set.iter().flatten()) {
        *a = field.add(a, &field.mul(r, b));
    }
    clear
}
