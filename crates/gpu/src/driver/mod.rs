//! The owners of what an OpenCL driver hands out. Every call to it is in this folder.
//!
//! A release that fails is ignored: the device is lost then, and the call that found that out has said so.
#![allow(unsafe_code)]

pub mod buffer;
mod context;
pub mod devices;
mod event;
mod program;
pub mod queue;

/// One of the driver's objects.
#[derive(Clone, Copy, Debug)]
struct Handle(*mut std::ffi::c_void);

// SAFETY: OpenCL lets any thread use its objects. The one exception is a kernel's arguments, and only `Queue` sets those,
// under its lock.
unsafe impl Send for Handle {}
// SAFETY: as for `Send`.
unsafe impl Sync for Handle {}

/// The driver's answer, or its code for what went wrong.
type Answer<T> = Result<T, i32>;
