//! The kernels' texts, and the options that each is compiled with.

use std::ffi::CStr;

use kings_core::modular::Word;

use crate::driver::queue::Kernel;
use crate::shape::{Pass, Shape};

/// A file's name and its text.
type File = [&'static str; 2];

macro_rules! kernels_of {
    ($name:literal) => {
        [$name, concat!(include_str!("words.cl"), include_str!($name))]
    };
}

const PASS: File = kernels_of!("pass.cl");
const SEAM: File = kernels_of!("seam.cl");
const PRODUCTS: File = kernels_of!("products.cl");
const MOVES: File = kernels_of!("moves.cl");

/// What a visit makes of a layer.
#[derive(Clone, Copy)]
pub struct Visit {
    /// The next layer, and not the same one again.
    pub advances: bool,
    /// That layer's dual, and not its seam.
    pub dualizes: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Down,
    /// Down, and up again.
    Turn,
    Up,
}

fn kernel([file, text]: File, name: &'static CStr, word: Word, macros: &[(&str, u32)]) -> Kernel {
    let mut options = format!("-cl-std=CL1.2 -w -DBITS={word}");
    for (name, value) in macros {
        options += &format!(" -D{name}={value}");
    }
    Kernel { file, text, name, options, has_barriers: [c"mirror", c"fold"].contains(&name) }
}

pub fn pass(word: Word, pass: Pass, direction: Direction, visit: Visit) -> Kernel {
    let goes_up = direction != Direction::Down;
    let macros = [
        ("STEPS", pass.steps),
        ("LOW", pass.low),
        ("DOWN", (direction != Direction::Up).into()),
        ("UP", goes_up.into()),
        ("ADVANCE", visit.advances.into()),
        ("DUAL", (visit.dualizes && goes_up).into()),
    ];
    kernel(PASS, c"pass", word, &macros)
}

pub fn of_seam(name: &'static CStr, word: Word, shape: Shape) -> Kernel {
    kernel(SEAM, name, word, &[("ODD", shape.width % 2)])
}

pub fn of_products(name: &'static CStr, word: Word, tile: u64) -> Kernel {
    kernel(PRODUCTS, name, word, &[("TILE", tile as u32)])
}

pub fn of_moves(name: &'static CStr, word: Word) -> Kernel {
    kernel(MOVES, name, word, &[])
}
