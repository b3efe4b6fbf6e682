//! The memory that the page and this module share: one buffer, which holds a request and then its answer.
#![allow(unsafe_code)]

use std::cell::RefCell;

thread_local! {
    static BUFFER: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

/// Gives the buffer this length, and returns its address.
// SAFETY: no other symbol of the module has this name.
#[unsafe(no_mangle)]
extern "C" fn kings_buffer(len: usize) -> *mut u8 {
    BUFFER.with_borrow_mut(|buffer| {
        buffer.resize(len, 0);
        buffer.as_mut_ptr()
    })
}

/// Replaces the request by its answer, and returns the length of that.
// SAFETY: no other symbol of the module has this name.
#[unsafe(no_mangle)]
extern "C" fn kings_answer() -> usize {
    let request = serde_json::from_slice(&BUFFER.take()).unwrap_or_default();
    BUFFER.set(super::answer(&request).to_string().into_bytes());
    BUFFER.with_borrow(Vec::len)
}

#[link(wasm_import_module = "page")]
unsafe extern "C" {
    /// The browser's `crypto.getRandomValues`, on these bytes.
    fn fill_at_random(bytes: *mut u8, len: usize);
}

/// The random source of the `getrandom` crate, from which the checker takes the point of its fingerprints.
// SAFETY: this is the name and the signature that `getrandom` asks for.
#[unsafe(no_mangle)]
unsafe extern "Rust" fn __getrandom_v03_custom(bytes: *mut u8, len: usize) -> Result<(), getrandom::Error> {
    // SAFETY: the caller owns these bytes, and the page writes all of them and no others.
    unsafe { fill_at_random(bytes, len) };
    Ok(())
}
