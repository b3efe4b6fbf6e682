//! A board with any sides. An odd side leaves a closed form.
//!
//! Two columns of 2a + 1 rows hold a + 1 kings only if those stand in the rows 0, 2, ..., 2a. So on a full board
//! only these rows have kings, and they do not touch each other. A row of 2b squares holds its b kings in b + 1
//! ways, and a row of odd length in one.

use std::fmt;
use std::str::FromStr;

use num_bigint::BigUint;

use super::{Board, MAX_LENGTH};
use crate::error::refusal::Refusal;
use crate::error::{Error, Result};
use crate::{number, refuse, text};

const MAX_SIDE: u64 = 2 * MAX_LENGTH as u64;
const MAX_DIGITS: f64 = 1e6;

#[derive(Clone, Copy, Debug)]
pub struct Sides {
    pub rows: u64,
    pub columns: u64,
}

/// How a board is counted.
pub enum Parity {
    Even(Board),
    Odd(Power),
}

/// The ways for one row, to the power of the rows that have kings.
pub struct Power {
    pub ways: u64,
    pub rows: u32,
}

impl Sides {
    pub fn kings(self) -> u64 {
        self.rows.div_ceil(2).saturating_mul(self.columns.div_ceil(2))
    }

    /// `None` if a side is odd.
    pub fn halves(self) -> Option<[u64; 2]> {
        (self.rows.is_multiple_of(2) && self.columns.is_multiple_of(2)).then_some([self.rows / 2, self.columns / 2])
    }

    pub fn parity(self) -> Result<Parity> {
        let power = |odd: u64, other: u64| {
            Parity::Odd(Power { ways: if other % 2 == 1 { 1 } else { other / 2 + 1 }, rows: odd.div_ceil(2) as u32 })
        };
        Ok(match (self.rows % 2, self.columns % 2) {
            (0, 0) => Parity::Even(Board::new(self.rows / 2, self.columns / 2)?),
            _ if self.rows.max(self.columns) > MAX_SIDE => {
                refuse!("a board with an odd side has sides from 0 to {MAX_SIDE}")
            }
            (1, _) => power(self.rows, self.columns),
            _ => power(self.columns, self.rows),
        })
    }
}

impl Power {
    /// Exact, unless there is a modulus.
    pub fn value(&self, modulus: Option<u64>) -> Result<BigUint> {
        if let Some(modulus) = modulus {
            return Ok(BigUint::from(self.ways).modpow(&self.rows.into(), &modulus.into()));
        }
        if f64::from(self.rows) * (self.ways as f64).log10() > MAX_DIGITS {
            let cause = format!("the count is {}^{}, more than the limit of {MAX_DIGITS} digits", self.ways, self.rows);
            return Err(Refusal::NoExactCount { cause }.into());
        }
        Ok(BigUint::from(self.ways).pow(self.rows))
    }
}

fn split_pair(text: &str) -> Option<[&str; 2]> {
    text.split_once(['x', 'X', '×']).map(Into::into)
}

/// Two numbers as people type them: `8x8`, `8X8`, `8×8` or `2^3 x 8`. `None` if there is no such cross.
pub fn parse_pair(text: &str) -> Option<std::result::Result<[u64; 2], String>> {
    let [first, second] = split_pair(text)?.map(number::parse_u64);
    Some(first.and_then(|first| Ok([first, second?])))
}

/// The board that a name such as `4x12` gives in half sides. A name has plain digits only.
pub fn board_named(name: &str) -> Option<Board> {
    let [n, m] = split_pair(name)?;
    Board::new(n.parse().ok()?, m.parse().ok()?).ok()
}

impl FromStr for Sides {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match parse_pair(text) {
            Some(Ok([rows, columns])) => Ok(Self { rows, columns }),
            _ => refuse!("write a board as two whole numbers, such as 8x8"),
        }
    }
}

impl fmt::Display for Sides {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} × {} board, {}", self.rows, self.columns, text::counted(self.kings(), "king"))
    }
}
