//! The end of a command.

use std::time::{Duration, Instant};

use cl3::event::{CL_COMPLETE, CL_EVENT_COMMAND_EXECUTION_STATUS, get_event_info, release_event};

use super::{Answer, Handle};

const SHORTEST_PAUSE: Duration = Duration::from_micros(20);
const LONGEST_PAUSE: Duration = Duration::from_millis(2);

pub struct Event(pub(super) Handle);

impl Event {
    /// It asks and sleeps, since a driver's own wait may spin a core. It oversleeps by at most a sixteenth.
    pub fn wait(self) -> Answer<()> {
        let began = Instant::now();
        loop {
            match get_event_info(self.0.0, CL_EVENT_COMMAND_EXECUTION_STATUS)?.to_int() {
                CL_COMPLETE => return Ok(()),
                code @ ..0 => return Err(code),
                _ => std::thread::sleep((began.elapsed() / 16).clamp(SHORTEST_PAUSE, LONGEST_PAUSE)),
            }
        }
    }
}

impl Drop for Event {
    fn drop(&mut self) {
        // SAFETY: this is our one reference.
        let _ = unsafe { release_event(self.0.0) };
    }
}
