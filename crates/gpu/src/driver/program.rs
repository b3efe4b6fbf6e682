//! One text, compiled for one device.

use std::collections::HashMap;
use std::ffi::{CStr, CString};

use cl3::error_codes::error_text;
use cl3::kernel::{CL_KERNEL_WORK_GROUP_SIZE, create_kernel, get_kernel_work_group_info, release_kernel};
use cl3::program::{
    CL_PROGRAM_BUILD_LOG, build_program, create_program_with_source, get_program_build_info, release_program,
};
use kings_core::error::Result;
use kings_core::text;

use super::context::Context;
use super::devices::Device;
use super::{Answer, Handle};

pub struct Program {
    handle: Handle,
    /// Each with the most threads that a work-group of it can have.
    kernels: HashMap<&'static CStr, (Handle, u64)>,
}

impl Program {
    /// The text is one string, since a driver's cache can miss a change in an included file.
    pub fn build(context: &Context, device: &Device, text: &str, options: &str) -> Result<Self> {
        let handle = create_program_with_source(context.0.0, &[text]).map_err(|code| device.lost(code))?;
        let program = Self { handle: Handle(handle), kernels: HashMap::new() };
        let options = CString::new(options).unwrap_or_default();
        let Err(code) = build_program(handle, &[device.id.0], &options, None, std::ptr::null_mut()) else {
            return Ok(program);
        };
        let log =
            get_program_build_info(handle, device.id.0, CL_PROGRAM_BUILD_LOG).map(String::from).unwrap_or_default();
        let reason = match log.lines().find(|line| line.contains("error")).or(log.trim().lines().next()) {
            Some(line) => format!("its compiler says \"{}\". A newer driver may do", text::printable(line.trim())),
            None => "its compiler says nothing. In a container, that means that libnvidia-nvvm was left out".into(),
        };
        Err(device.refusal(format_args!("cannot build the kernels ({}): {reason}", error_text(code))).into())
    }

    pub fn has_kernel(&self, name: &CStr) -> bool {
        self.kernels.contains_key(name)
    }

    pub fn kernel(&mut self, name: &'static CStr, device: &Device) -> Answer<(Handle, u64)> {
        if let Some(&kernel) = self.kernels.get(name) {
            return Ok(kernel);
        }
        let kernel = self.kernels.entry(name).or_insert((Handle(create_kernel(self.handle.0, name)?), 1));
        kernel.1 = get_kernel_work_group_info(kernel.0.0, device.id.0, CL_KERNEL_WORK_GROUP_SIZE)?.to_size() as u64;
        Ok(*kernel)
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        for (kernel, _) in self.kernels.values() {
            // SAFETY: this is our one reference, and a launch keeps one of its own.
            let _ = unsafe { release_kernel(kernel.0) };
        }
        // SAFETY: as for its kernels.
        let _ = unsafe { release_program(self.handle.0) };
    }
}
