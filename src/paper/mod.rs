//! The paper's objects, to look at: its matrices, arrangements, where kings stand most often, and pictures of those.

pub mod arrangement;
pub mod density;
mod heat_map;
pub mod matrix;
pub mod picture;
pub mod sampler;
#[cfg(test)]
mod tests;
