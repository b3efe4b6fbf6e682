//! The commands for one device, which it carries out in order.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, VecDeque};
use std::ffi::CStr;
use std::ptr::null;
use std::sync::{Mutex, MutexGuard, PoisonError};

use cl3::command_queue as cl;
use cl3::error_codes::error_text;
use cl3::kernel::set_kernel_arg;
use cl3::types::CL_BLOCKING;
use kings_core::error::Result;
use kings_machine::handlers;

use super::buffer::Buffer;
use super::context::Context;
use super::devices::Device;
use super::event::Event;
use super::program::Program;
use super::{Answer, Handle};

/// The work-group of a kernel that has barriers, as in `words.cl`.
pub const GROUP: u64 = 256;
/// That of any other.
const USUAL_GROUP: u64 = 128;
/// A driver whose own queue is full may spin.
const MOST_PENDING: usize = 64;
/// A desktop resets a card that spends two seconds in one launch. A card reads all of its memory in a twentieth of a
/// second, and a built-in one in about a second. So a launch costs at most this part of that memory.
const SLICES_A_MEMORY: u64 = 16;

/// A function of a text, compiled with these options.
pub struct Kernel {
    pub file: &'static str,
    pub text: &'static str,
    pub name: &'static CStr,
    pub options: String,
    pub has_barriers: bool,
}

/// The threads of a launch.
#[derive(Clone, Copy)]
pub struct Grid {
    pub threads: u64,
    pub rows: u64,
    /// What one thread moves, in bytes, or as many as take the time of its arithmetic.
    pub cost: u64,
}

impl Grid {
    pub fn of(threads: u64, cost: u64) -> Self {
        Self { threads, rows: 1, cost }
    }
}

#[derive(Clone, Copy)]
pub enum Argument<'a> {
    Array(&'a Buffer),
    NoArray,
    Uint(u32),
    Ulong(u64),
    Struct(&'a [u8]),
}

pub struct Queue {
    pub device: &'static Device,
    handle: Handle,
    state: Mutex<State>,
    context: Context,
}

#[derive(Default)]
struct State {
    programs: HashMap<(&'static str, String), Program>,
    pending: VecDeque<Event>,
}

impl State {
    fn wait_until(&mut self, most_pending: usize) -> Answer<()> {
        while self.pending.len() > most_pending {
            self.pending.pop_front().map(Event::wait).transpose()?;
        }
        Ok(())
    }
}

impl Queue {
    pub fn open(device: &'static Device) -> Result<Self> {
        let refusal =
            |code| device.refusal(format_args!("cannot be opened ({}): another program may hold it", error_text(code)));
        let context = handlers::preserved(|| Context::new(device)).map_err(refusal)?;
        // SAFETY: the context is alive, and is this device's.
        let queue = unsafe { cl::create_command_queue(context.0.0, device.id.0, 0) }.map_err(refusal)?;
        Ok(Self { device, handle: Handle(queue), state: Mutex::default(), context })
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn allocate(&self, bytes: u64) -> Result<Buffer> {
        Buffer::new(&self.context, bytes).map_err(|code| self.device.lost(code))
    }

    /// The most that one launch may cost.
    pub fn slice_cost(&self) -> u64 {
        self.device.memory_bytes / SLICES_A_MEMORY
    }

    /// Compiles the kernel if it is new, and starts it. The grid must keep it inside its arrays.
    pub fn launch(&self, kernel: &Kernel, grid: Grid, arguments: &[Argument]) -> Result<()> {
        let key = (kernel.file, kernel.options.clone());
        if self.state().programs.get(&key).is_some_and(|program| program.has_kernel(kernel.name)) {
            return self.launch_slices(kernel, grid, arguments);
        }
        // A driver may finish compiling only as it first runs the kernel.
        handlers::preserved(|| self.launch_slices(kernel, grid, arguments).and_then(|()| self.wait()))
    }

    fn launch_slices(&self, kernel: &Kernel, grid: Grid, arguments: &[Argument]) -> Result<()> {
        let lost = |code| self.device.lost(code);
        let mut state = self.state();
        let program = match state.programs.entry((kernel.file, kernel.options.clone())) {
            Entry::Occupied(built) => built.into_mut(),
            Entry::Vacant(new) => new.insert(Program::build(&self.context, self.device, kernel.text, &kernel.options)?),
        };
        let (handle, largest_group) = program.kernel(kernel.name, self.device).map_err(lost)?;
        let group = if kernel.has_barriers { GROUP } else { USUAL_GROUP.min(1 << largest_group.max(1).ilog2()) };
        for (place, argument) in (1..).zip([Argument::Ulong(grid.threads)].iter().chain(arguments)) {
            set_argument(handle, place, argument).map_err(lost)?;
        }
        for (first, threads) in slices(grid, self.slice_cost()) {
            set_argument(handle, 0, &Argument::Ulong(first)).map_err(lost)?;
            let event = self.enqueue(handle, [threads.next_multiple_of(group), grid.rows], group).map_err(lost)?;
            state.pending.push_back(event);
            state.wait_until(MOST_PENDING).map_err(lost)?;
        }
        Ok(())
    }

    fn enqueue(&self, kernel: Handle, threads: [u64; 2], group: u64) -> Answer<Event> {
        let threads = threads.map(|threads| threads as usize);
        let group = [group as usize, 1];
        // SAFETY: both sizes have two dimensions. The kernel is ours, and its caller's grid keeps it inside its arrays.
        let event = unsafe {
            cl::enqueue_nd_range_kernel(self.handle.0, kernel.0, 2, null(), threads.as_ptr(), group.as_ptr(), 0, null())
        };
        let event = Event(Handle(event?));
        cl::flush(self.handle.0).map(|()| event)
    }

    /// Waits for all launches.
    pub fn wait(&self) -> Result<()> {
        self.state().wait_until(0).map_err(|code| self.device.lost(code))
    }

    /// Waits for all launches, and then reads from this byte on.
    pub fn read(&self, buffer: &Buffer, offset: u64, bytes: &mut [u8]) -> Result<()> {
        self.wait()?;
        let len = bytes.len();
        let to = bytes.as_mut_ptr().cast();
        // SAFETY: the call blocks until it has filled the bytes, and refuses a range outside the buffer.
        let event = unsafe {
            cl::enqueue_read_buffer(self.handle.0, buffer.handle.0, CL_BLOCKING, offset as usize, len, to, 0, null())
        };
        event.and_then(|event| Event(Handle(event)).wait()).map_err(|code| self.device.lost(code))
    }

    /// Waits for all launches, and then writes from this byte on.
    pub fn write(&self, buffer: &Buffer, offset: u64, bytes: &[u8]) -> Result<()> {
        self.wait()?;
        let len = bytes.len();
        let from = bytes.as_ptr().cast();
        // SAFETY: the call blocks until it has copied the bytes, and refuses a range outside the buffer.
        let event = unsafe {
            cl::enqueue_write_buffer(self.handle.0, buffer.handle.0, CL_BLOCKING, offset as usize, len, from, 0, null())
        };
        event.and_then(|event| Event(Handle(event)).wait()).map_err(|code| self.device.lost(code))
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        // A driver that is still at work when the process ends can crash it.
        let _ = self.wait();
        // SAFETY: this is our one reference.
        let _ = unsafe { cl::release_command_queue(self.handle.0) };
    }
}

/// The first thread of each slice, and how many it has. Only the last can end inside a work-group.
pub fn slices(grid: Grid, slice_cost: u64) -> impl Iterator<Item = (u64, u64)> {
    let most = (slice_cost / (grid.cost * grid.rows).max(1)).clamp(GROUP, 1 << 30) / GROUP * GROUP;
    (0..grid.threads).step_by(most as usize).map(move |first| (first, most.min(grid.threads - first)))
}

fn set_argument(kernel: Handle, place: u32, argument: &Argument) -> Answer<()> {
    let set = |bytes: &[u8]| {
        // SAFETY: the driver copies so many bytes at once, and refuses a size that the argument does not have.
        unsafe { set_kernel_arg(kernel.0, place, bytes.len(), bytes.as_ptr().cast()) }
    };
    match argument {
        Argument::Array(buffer) => set(bytemuck::bytes_of(&buffer.handle.0.expose_provenance())),
        Argument::NoArray => set(bytemuck::bytes_of(&0usize)),
        Argument::Uint(number) => set(bytemuck::bytes_of(number)),
        Argument::Ulong(number) => set(bytemuck::bytes_of(number)),
        Argument::Struct(bytes) => set(bytes),
    }
}
