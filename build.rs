//! Stops the build where it would only fail with many errors.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var_os("CARGO_CFG_UNIX").is_none() {
        println!("cargo::error=kings needs Linux or macOS: on Windows, build and run it in WSL (https://aka.ms/wsl).");
    }
}
