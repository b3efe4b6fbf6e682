//! The `kings` program. All of it is in `cli/`, but only a program may choose the allocator.

use std::process::ExitCode;

use kings_crt::internal::program::{self, Guarded};

#[global_allocator]
static ALLOCATOR: Guarded = program::ALLOCATOR;

fn main() -> ExitCode {
    program::main().into()
}
