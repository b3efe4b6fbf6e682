//! Primes, arithmetic modulo one of them, and Chinese remaindering over many.

pub mod crt;
mod prime;
mod word;

pub use prime::Prime;
pub use word::Word;
