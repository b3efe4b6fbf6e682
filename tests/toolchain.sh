# shellcheck shell=bash
# A Rust that builds for other platforms: rustup's if it can add them, and else conda-forge's.

# use_toolchain_for TARGET...: sets `from_source` to the options that a target other than macOS or WebAssembly then needs.
use_toolchain_for() {
  local prefix
  prefix=$(realpath -m "${CARGO_TARGET_DIR:-target}")/cross-rust
  from_source=()
  if [[ ! -x $prefix/bin/cargo ]]; then
    if timeout 120 rustup target add "$@" 2>/dev/null; then return; fi
    type micromamba >/dev/null 2>&1 || { echo "this needs \`rustup target add $*\` to work, or micromamba" >&2 && exit 1; }
    micromamba create --yes --quiet --prefix "$prefix" --channel conda-forge rust=1.96.0 rust-src=1.96.0 \
      rust-std-{aarch64-apple-darwin,wasm32-unknown-unknown}=1.96.0 >&2
  fi
  export PATH=$prefix/bin:$PATH RUSTC_BOOTSTRAP=1
  # shellcheck disable=SC2034
  from_source=(-Zbuild-std)
}
