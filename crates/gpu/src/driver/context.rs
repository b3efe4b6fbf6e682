//! A device's context, which its buffers, programs and queue belong to.

use std::ptr::{null, null_mut};

use super::devices::Device;
use super::{Answer, Handle};

pub struct Context(pub(super) Handle);

impl Context {
    pub fn new(device: &Device) -> Answer<Self> {
        cl3::context::create_context(&[device.id.0], null(), None, null_mut()).map(|context| Self(Handle(context)))
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        // SAFETY: this is our one reference. What was made in the context keeps references of its own.
        let _ = unsafe { cl3::context::release_context(self.0.0) };
    }
}
