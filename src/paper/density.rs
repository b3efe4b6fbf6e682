//! How often each square has a king.
//!
//! The arrangements with the strip (A, k) in place r from the top are M^(m+1-r)(A, k) · M^r(complement of A, k): what can
//! follow it, times what can follow it once the board is upside down.

use kings_core::board::Board;
use kings_core::error::{Error, Result};
use kings_core::modular::Prime;
use kings_core::modular::crt::Remainders;
use kings_core::queue;
use kings_method::plain::matrix::Matrix;
use kings_method::plain::zeta;
use num_bigint::BigUint;

use super::heat_map;
use super::matrix::exact_primes;
use crate::budget::memory;
use crate::observer::{self, Observer};
use crate::settings::Settings;

/// For each square of a board, the exact number of arrangements that have a king on it.
///
/// ```
/// let density = kings_crt::Calculator::default().density(kings_crt::Board::square(4)?)?;
/// assert_eq!([&density.rows[0][0], &density.count].map(ToString::to_string), ["181825", "281571"]);
/// assert!(density.svg().starts_with("<svg"));
/// # Ok::<(), kings_crt::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Density {
    /// All the arrangements of the board.
    pub count: BigUint,
    /// From the top, each as long as the board's shorter side.
    pub rows: Vec<Vec<BigUint>>,
}

impl Density {
    pub(crate) fn new(board: Board, settings: &Settings, observer: &dyn Observer) -> Result<Self> {
        let length = board.length();
        if board.width() == 0 {
            return Ok(Self { count: 1u8.into(), rows: vec![Vec::new(); 2 * length as usize] });
        }
        let primes = exact_primes(board.width(), length, settings)?;
        memory::require_density(board, primes.len(), settings)?;
        observer.expect_steps(primes.len() as i64 * i64::from(length));
        observer.expect_primes(&primes, 0);
        let residues: Vec<Vec<Vec<u64>>> =
            settings.on_threads(|| primes.iter().map(|&prime| lower_rows(board, prime, observer)).collect())?;

        let remainders = Remainders::new(&primes);
        let mut rows = Vec::<Vec<BigUint>>::new();
        for row in 0..residues[0].len() {
            let square = |column| remainders.rebuild(residues.iter().map(|rows| rows[row][column]));
            rows.push((0..2 * board.width() as usize).map(square).collect());
        }
        // A middle strip is there whole, and is its own image.
        let upper = rows[2 * (length as usize % 2)..].iter().rev().cloned();
        let rows: Vec<_> = upper.chain(rows.iter().cloned()).collect();

        // Each cell of 2 × 2 squares has one king in every arrangement.
        let cell = |row: usize, column: usize| rows[row..][..2].iter().flat_map(|row| &row[column..][..2]).sum();
        let count: BigUint = cell(0, 0);
        let is_sound = |row: usize| (0..rows[row].len()).step_by(2).all(|column| cell(row, column) == count);
        if !board.bounds().contains(&count) || !(0..rows.len()).step_by(2).all(is_sound) {
            return Err(Error::Fault("the densities do not add up: test this machine's memory, and try again".into()));
        }
        Ok(Self { count, rows })
    }

    /// A heat map with a scale, which shows the share of the arrangements at each square.
    pub fn svg(&self) -> String {
        const PARTS: u32 = 1 << 30;
        let share =
            |ways: &BigUint| f64::from(u32::try_from(ways * PARTS / &self.count).unwrap_or(PARTS)) / f64::from(PARTS);
        heat_map::svg(&self.rows.iter().map(|row| row.iter().map(share).collect()).collect::<Vec<_>>())
    }
}

/// The rows of squares from the middle strip down, modulo the prime.
fn lower_rows(board: Board, prime: Prime, observer: &dyn Observer) -> Result<Vec<Vec<u64>>> {
    let length = board.length();
    let mut layers = zeta::layers(board.width(), prime);
    let mut short_layers = Vec::new();
    let mut rows = Vec::new();
    for place in 1..=length {
        let layer = layers.next_layer();
        if place <= length.div_ceil(2) {
            short_layers.push(layer.clone());
        }
        if place > length / 2
            && let Some(below) = short_layers.pop()
        {
            rows.extend(rows_of_strip(layer, &below, prime));
        }
        observer::end_step(observer, Some(prime), place, length)?;
    }
    Ok(rows)
}

/// The two rows of the strip that ends one layer, read from the top, and starts the other.
fn rows_of_strip(above: &Matrix, below: &Matrix, prime: Prime) -> [Vec<u64>; 2] {
    let width = above.len() - 1;
    let by_threshold = queue::map(above.iter().zip(below), |(above, below)| {
        let mut ways: Vec<u64> = above.iter().rev().zip(below).map(|(&a, &b)| prime.mul(a, b)).collect();
        let mut top_and_bottom = vec![[0; 2]; width];
        for column in (0..width).rev() {
            let on_top = ways.split_off(1 << column);
            top_and_bottom[column] = [&on_top, &ways].map(|half| prime.sum(half.iter().copied()));
            prime.add_each(&mut ways, &on_top);
        }
        top_and_bottom
    });
    let mut rows = [vec![0; 2 * width], vec![0; 2 * width]];
    for (threshold, top_and_bottom) in by_threshold.into_iter().enumerate() {
        for (column, ways) in top_and_bottom.into_iter().enumerate() {
            let square = 2 * column + usize::from(column >= threshold);
            for (row, ways) in rows.iter_mut().zip(ways) {
                row[square] = prime.add(row[square], ways);
            }
        }
    }
    rows
}
