//! The methods that hold whole matrices: the paper's own, the two that it cites, and `zeta`, which checks the sweep.

pub mod brown;
pub mod knuth;
pub mod matrix;
pub mod wilf;
pub mod zeta;
