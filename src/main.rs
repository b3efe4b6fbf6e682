//! The `kings` program. All of it is in `cli/`, which the Python wheel's script runs too.

fn main() -> std::process::ExitCode {
    kings_crt::internal::program::main().into()
}
