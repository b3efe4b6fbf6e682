//! The methods by name: what each costs, and how it is built.

use super::engine::{Engine, LayerMaker};
use super::frames::Frames;
use super::plain::matrix::{Layers, matrix_bytes};
use super::plain::{brown, knuth, wilf, zeta};
use super::sweep::{self, Footprint, Placement};
use crate::error::Result;
use crate::machine::simd::Simd;
use crate::modular::Word;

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

    /// `None` for the sweep, which works through an [`Engine`].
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

/// The sweep, or plain frames for a board narrower than the sweep's vectors.
pub fn new_engine(width: u32, word: Word, simd: Simd) -> Result<Box<dyn Engine>> {
    new_engine_at(width, word, simd, Placement::in_memory())
}

/// A narrow board is neither spilled nor shared.
pub fn new_engine_at(width: u32, word: Word, simd: Simd, placement: Placement) -> Result<Box<dyn Engine>> {
    Ok(sweep::new(width, word, simd, placement)?.unwrap_or_else(|| Box::new(Frames::new(width, word))))
}

/// The bytes that an engine holds when `threads` threads drive it.
pub fn engine_memory(width: u32, word: Word, simd: Simd, threads: usize) -> u128 {
    Footprint::new(width, word, simd, 1)
        .map_or(Frames::memory(width), |footprint| footprint.memory(threads, footprint.blocks))
}
