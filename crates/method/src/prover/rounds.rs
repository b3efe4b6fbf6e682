//! The rounds of a few columns, answered from the small matrix of their joins.

use kings_core::board::Board;
use kings_core::modular::Prime;
use kings_core::proof::field::{Element, Field, PROOF_BITS};
use kings_core::proof::protocol::{Proof, Round, Transcript};

use crate::layer::{frame_of, last_layer};

/// `joins[a][b]` joins the lower half, with the set a of some columns, to the upper half with the set b of them.
pub type Joins = Vec<Vec<Element>>;

/// A proof in the making.
pub struct Rounds {
    pub board: Board,
    pub field: Field,
    /// The lower half's frame and the upper half's, which add up to 0.
    pub frames: [i64; 2],
    rounds: Vec<Round>,
    /// The residue and the transcript, from the first joins on.
    begun: Option<(u64, Transcript)>,
}

impl Rounds {
    pub fn new(board: Board, prime: Prime) -> Self {
        let frame = frame_of(board, last_layer(board));
        Self {
            board,
            field: Field::search(prime, PROOF_BITS),
            frames: [frame, -frame],
            rounds: Vec::new(),
            begun: None,
        }
    }

    /// Plays a round for each column; column i is bit i of a set. The joins are in their frames, and not yet halved
    /// for each other column. Returns, for each half, the weight with which each set is folded away.
    pub fn play(&mut self, mut joins: Joins, columns: &[u32]) -> [Vec<Element>; 2] {
        let others = self.board.width() - (self.rounds.len() + columns.len()) as u32;
        self.leave_frames(&mut joins, others);
        let field = &self.field;
        let prime = self.field.prime();
        let (_, transcript) = self.begun.get_or_insert_with(|| {
            let residue = complementary_sum(field, &joins, 0, joins.len())[0];
            (residue, Transcript::new(self.board, field, residue))
        });

        let mut factors = [Vec::new(), Vec::new()];
        for &column in columns.iter().rev() {
            let half = joins.len() / 2;
            let sums = [0, half].map(|first| field.number(&complementary_sum(field, &joins, first, half)));
            let round = Round { column: column.into(), sums };
            let r = transcript.challenge(field, round);
            self.rounds.push(round);

            let fold = |a: usize, b: usize| {
                let mixed = field.add(&joins[a + half][b], &joins[a][b + half]);
                field.add(&joins[a][b], &field.mul(&r, &field.add(&mixed, &field.mul(&r, &joins[a + half][b + half]))))
            };
            joins = (0..half).map(|a| (0..half).map(|b| fold(a, b)).collect()).collect();

            // M[0] + r M[1] is (1 + r t/2) u[0] + (r/2) u[1].
            let set = field.scale(&r, prime.halve(1, 1));
            for (factors, t) in factors.iter_mut().zip(self.frames) {
                let clear = field.add(&field.constant(1), &field.scale(&set, prime.reduce_signed(t)));
                factors.insert(0, [clear, set.clone()]);
            }
        }
        factors.map(|factors| field.products(&factors))
    }

    /// The same, where each half has so many planes of coefficients. `product([a, i], [b, j])` joins coefficient i of the
    /// lower half's set a to coefficient j of the upper half's set b.
    pub fn play_planes(
        &mut self,
        planes: usize,
        product: impl Fn([usize; 2], [usize; 2]) -> u64,
        columns: &[u32],
    ) -> [Vec<Element>; 2] {
        let sets = 1 << columns.len();
        let mut joins = vec![Vec::new(); sets];
        for (a, row) in joins.iter_mut().enumerate() {
            for b in 0..sets {
                let mut coefficients = vec![0; 2 * self.field.degree() - 1];
                for i in 0..planes {
                    for j in 0..planes {
                        coefficients[i + j] += u128::from(product([a, i], [b, j]));
                    }
                }
                row.push(self.field.reduce(&mut coefficients));
            }
        }
        self.play(joins, columns)
    }

    /// The same, from a square matrix with a row for each coefficient of each set in turn.
    pub fn play_matrix(&mut self, matrix: &[u64], columns: &[u32]) -> [Vec<Element>; 2] {
        let degree = self.field.degree();
        let side = degree << columns.len();
        self.play_planes(degree, |[a, i], [b, j]| matrix[(a * degree + i) * side + b * degree + j], columns)
    }

    /// From the weight of each set to that of each of its coefficients in turn.
    pub fn by_coefficient(&self, weights: &[Element]) -> Vec<Element> {
        weights.iter().flat_map(|weight| self.field.matrix(weight)).collect()
    }

    /// A file's numbers are those of M, where M[1] = (t u[0] + u[1]) / 2.
    fn leave_frames(&self, joins: &mut Joins, other_columns: u32) {
        let field = &self.field;
        let prime = self.field.prime();
        let sets = joins.len();
        let [lower_frame, upper_frame] = self.frames.map(|t| prime.reduce_signed(t));
        if lower_frame != 0 {
            for bit in (0..sets.ilog2()).map(|column| 1 << column) {
                for (set, other) in
                    (0..sets).filter(|set| set & bit != 0).flat_map(|set| (0..sets).map(move |other| (set, other)))
                {
                    joins[set][other] =
                        field.add(&joins[set][other], &field.scale(&joins[set ^ bit][other], lower_frame));
                }
                for row in joins.iter_mut() {
                    for set in (0..sets).filter(|set| set & bit != 0) {
                        row[set] = field.add(&row[set], &field.scale(&row[set ^ bit], upper_frame));
                    }
                }
            }
        }
        let halves: Vec<u64> = (0..=2 * sets.ilog2()).map(|times| prime.halve(1, other_columns + times)).collect();
        for (a, row) in joins.iter_mut().enumerate() {
            for (b, join) in row.iter_mut().enumerate() {
                *join = field.scale(join, halves[(a.count_ones() + b.count_ones()) as usize]);
            }
        }
    }

    /// The residue and its proof, once every column has had its round.
    pub fn finish(self, lower: &[Element], upper: &[Element]) -> (u64, Proof) {
        let [lower, upper] = [lower, upper].map(|half| half.iter().map(|element| self.field.number(element)).collect());
        let residue = self.begun.map_or(1, |(residue, _)| residue);
        (residue, Proof { field: self.field.polynomial(), rounds: self.rounds, lower, upper })
    }
}

/// Sums the joins of complementary sets, in the square of this size that starts at `first` on the diagonal.
fn complementary_sum(field: &Field, joins: &Joins, first: usize, size: usize) -> Element {
    let mut sum = field.constant(0);
    for set in 0..size {
        sum = field.add(&sum, &joins[first + set][first + size - 1 - set]);
    }
    sum
}
