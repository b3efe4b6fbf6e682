//! The paper's objects, to look at: its matrices, arrangements, and pictures of kings.

pub mod arrangement;
pub mod matrix;
pub mod picture;
#[cfg(test)]
mod tests;
