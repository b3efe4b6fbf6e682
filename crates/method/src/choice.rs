//! The methods by name: what each costs, and how it is built.

use super::engine::LayerMaker;
use super::plain::matrix::{Layers, matrix_bytes};
use super::plain::{brown, knuth, wilf, zeta};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, strum::Display, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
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

    /// `None` for the sweep, which works through a back end.
    pub fn plain(self) -> Option<Plain> {
        Some(match self {
            Self::Sweep => return None,
            Self::Zeta => {
                Plain { memory: zeta::memory, operations: zeta::cost, new: |width| Layers::maker(width, zeta::step) }
            }
            Self::Brown => Plain {
                memory: |width| 3 * matrix_bytes(width),
                operations: brown::cost,
                new: |width| Layers::maker(width, brown::step),
            },
            Self::Wilf => {
                Plain { memory: wilf::memory, operations: wilf::cost, new: |width| Box::new(wilf::Powers::new(width)) }
            }
            Self::Knuth => Plain {
                memory: |width| 3 * matrix_bytes(width),
                operations: knuth::cost,
                new: |width| Layers::maker(width, knuth::step),
            },
        })
    }
}

/// A method that holds whole matrices of `u64` and makes every layer. Each function takes the width.
#[derive(Clone, Copy)]
pub struct Plain {
    pub memory: fn(u32) -> u128,
    /// For one layer, each about a nanosecond.
    pub operations: fn(u32) -> f64,
    pub new: fn(u32) -> Box<dyn LayerMaker>,
}
