pub mod board; pub mod error; pub mod method; pub mod modular; pub mod text;
pub use board::Board; pub use error::Error;
