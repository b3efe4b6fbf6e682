//! The sequences of the OEIS that these counts give, and the board of each index.

use std::str::FromStr;

use kings_core::board::Board;
use kings_core::board::sides::{Parity, Power, Sides};
use kings_core::error::{Error, Result};
use kings_core::{refuse, text};

use super::symmetry::Symmetry;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Boards {
    Squares,
    /// K(width, index - lag), and 0 before that.
    Row {
        width: u64,
        lag: u64,
    },
    /// K(n,m) by antidiagonals.
    HalfSides,
    /// Boards with any sides, by antidiagonals.
    WholeSides,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sequence {
    pub number: Option<u32>,
    /// The first index.
    pub offset: u64,
    pub boards: Boards,
    pub symmetry: Option<Symmetry>,
}

/// How a term is had.
pub enum Term {
    Count(Board),
    /// The closed form of a board with an odd side.
    Power(Power),
    Zero,
}

const fn row(number: u32, width: u64, offset: u64) -> Sequence {
    Sequence { number: Some(number), offset, boards: Boards::Row { width, lag: 0 }, symmetry: None }
}

/// Numbers and offsets are those of oeis.org.
const SEQUENCES: &[Sequence] = &[
    Sequence::SQUARES,
    Sequence { number: Some(1787), offset: 0, boards: Boards::Row { width: 1, lag: 1 }, symmetry: None },
    row(61593, 2, 1),
    row(61594, 3, 0),
    row(173782, 4, 1),
    row(173783, 5, 1),
    row(174154, 6, 0),
    row(174155, 7, 0),
    row(174558, 8, 1),
    row(195648, 9, 1),
    row(195649, 10, 1),
    row(195650, 11, 1),
    row(195651, 12, 1),
    Sequence { number: Some(319096), offset: 1, boards: Boards::Squares, symmetry: Some(Symmetry::Classes) },
    Sequence { symmetry: Some(Symmetry::RectangleClasses), ..row(321614, 2, 0) },
    Sequence { symmetry: Some(Symmetry::RectangleClasses), ..row(322284, 1, 1) },
    Sequence { number: Some(350818), offset: 0, boards: Boards::WholeSides, symmetry: None },
    Sequence { number: Some(350819), offset: 0, boards: Boards::HalfSides, symmetry: None },
];

/// The antidiagonal of an index, and its place in it.
fn antidiagonal(index: u64) -> (u64, u64) {
    let sum = ((8 * u128::from(index) + 1).isqrt() - 1) / 2;
    (sum as u64, (u128::from(index) - sum * (sum + 1) / 2) as u64)
}

impl Sequence {
    pub const SQUARES: Self = Self { number: Some(18807), offset: 0, boards: Boards::Squares, symmetry: None };

    pub fn of_width(width: u64) -> Self {
        Self { number: None, offset: 0, boards: Boards::Row { width, lag: 0 }, symmetry: None }
    }

    /// The same boards, up to symmetry or fixed by one. `None` if they lack that symmetry.
    pub fn with(self, symmetry: Symmetry) -> Option<Self> {
        let has_it = self.boards == Boards::Squares || !symmetry.needs_a_square();
        has_it.then_some(Self { number: None, symmetry: Some(symmetry), ..self })
    }

    pub fn numbered(number: u32) -> Option<Self> {
        SEQUENCES.iter().copied().find(|sequence| sequence.number == Some(number))
    }

    pub fn names() -> Vec<String> {
        SEQUENCES.iter().filter_map(|sequence| sequence.name()).collect()
    }

    pub fn name(self) -> Option<String> {
        self.number.map(|number| format!("A{number:06}"))
    }

    pub fn width(self) -> Option<u64> {
        if let Boards::Row { width, .. } = self.boards { Some(width) } else { None }
    }

    pub fn term(self, index: u64) -> Result<Term> {
        let (sum, place) = antidiagonal(index);
        Ok(Term::Count(match self.boards {
            Boards::Squares => Board::square(index)?,
            Boards::Row { lag, .. } if index < lag => return Ok(Term::Zero),
            Boards::Row { width, lag } => Board::new(width, index - lag)?,
            Boards::HalfSides => Board::new(place, sum - place)?,
            Boards::WholeSides => match (Sides { rows: place, columns: sum - place }).parity()? {
                Parity::Even(board) => board,
                Parity::Odd(power) => return Ok(Term::Power(power)),
            },
        }))
    }

    /// A board that costs about as much as the dearest up to this index.
    pub fn largest_board(self, index: u64) -> Result<Board> {
        let (sum, place) = antidiagonal(index);
        let width = place.min(sum / 2).max(sum.saturating_sub(1) / 2);
        match self.boards {
            Boards::Squares => Board::square(index),
            Boards::Row { width, lag } => Board::new(width, index.saturating_sub(lag)),
            Boards::HalfSides => Board::new(width, sum - width),
            Boards::WholeSides => Board::new(width / 2, (sum - width) / 2),
        }
    }
}

/// Reads `A018807`, `a18807`, `b018807` and `18807`.
impl FromStr for Sequence {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let name = kings_core::number::normalized(text);
        let digits = name.trim().rsplit('/').next().unwrap_or_default().trim_start_matches(['A', 'a', 'B', 'b']);
        let Some(sequence) = digits.parse().ok().and_then(Self::numbered) else {
            let names = Self::names();
            refuse!("{} is none of the sequences that kings knows: {}", text::excerpt(text), names.join(", "));
        };
        Ok(sequence)
    }
}
