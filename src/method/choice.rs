//! The methods by name, and what the plain ones cost.

use std::fmt;

use super::{brown, knuth, layers, matrix_bytes, total, wilf, zeta};
use crate::modular::Prime;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    #[default]
    Sweep,
    Zeta,
    Brown,
    Wilf,
    Knuth,
}

impl Method {
    pub const ALL: [Self; 5] = [Self::Sweep, Self::Zeta, Self::Brown, Self::Wilf, Self::Knuth];

    pub fn name(self) -> &'static str {
        match self {
            Self::Sweep => "sweep",
            Self::Zeta => "zeta",
            Self::Brown => "brown",
            Self::Wilf => "wilf",
            Self::Knuth => "knuth",
        }
    }

    /// `None` for the sweep, which works through an [`Engine`](super::engine::Engine).
    pub fn plain(self) -> Option<Plain> {
        Some(match self {
            Self::Sweep => return None,
            Self::Zeta => Plain {
                memory: zeta::memory,
                operations: zeta::cost,
                prepare: |width| Box::new(move |prime| totals(zeta::layers(width, prime), prime)),
            },
            Self::Brown => Plain {
                memory: |width| 3 * matrix_bytes(width),
                operations: brown::cost,
                prepare: |width| Box::new(move |prime| totals(layers(width, move |m| brown::step(&m, prime)), prime)),
            },
            Self::Wilf => Plain { memory: wilf::memory, operations: wilf::cost, prepare: wilf::prepare },
            Self::Knuth => Plain {
                memory: |width| 3 * matrix_bytes(width),
                operations: knuth::cost,
                prepare: |width| Box::new(move |prime| totals(layers(width, move |m| knuth::step(&m, prime)), prime)),
            },
        })
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// K(n,1), K(n,2) and so on, modulo a prime.
pub type Counts = Box<dyn Iterator<Item = u64>>;
/// A method made ready for one width.
pub type Prepared = Box<dyn Fn(Prime) -> Counts>;

/// A method that holds whole matrices of `u64` and makes every layer. Each function takes the width.
#[derive(Clone, Copy)]
pub struct Plain {
    pub memory: fn(u32) -> u128,
    /// For one layer, each about a nanosecond.
    pub operations: fn(u32) -> f64,
    pub prepare: fn(u32) -> Prepared,
}

fn totals(layers: impl Iterator<Item = super::Matrix> + 'static, prime: Prime) -> Counts {
    Box::new(layers.map(move |matrix| total(&matrix, prime)))
}
