//! Primes, arithmetic modulo one of them, and Chinese remaindering over many.

pub mod count;
pub mod crt;
pub mod list;
pub mod polynomial;
mod prime;
mod word;

pub use prime::Prime;
pub use word::Word;
