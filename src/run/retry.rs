//! Writes that fail for a while, as on a full quota or a network disk.

use std::io::ErrorKind;
use std::time::{Duration, Instant};

use kings_core::error::Error;
use kings_core::text;

use crate::observer::Observer;

const FIRST_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);

/// The tries of one write.
pub struct Retry<'a> {
    /// What is kept meanwhile, for the warning.
    at_stake: String,
    patience: Duration,
    deadline: Option<Instant>,
    pause: Duration,
    observer: &'a dyn Observer,
}

impl<'a> Retry<'a> {
    pub fn new(at_stake: String, patience: Duration, observer: &'a dyn Observer) -> Self {
        Self { at_stake, patience, deadline: None, pause: FIRST_PAUSE, observer }
    }

    /// Waits until it is time to try again, or else gives the error back.
    pub fn after(&mut self, error: Error) -> Result<(), Error> {
        // No wait lifts `ulimit -f`.
        if !matches!(&error, Error::Io { source, .. } if source.kind() != ErrorKind::FileTooLarge) {
            return Err(error);
        }
        if self.deadline.is_none() {
            let patience = text::duration(self.patience.as_secs_f64());
            self.observer.warn(&format!("{error}; trying again for up to {patience}, and keeping {}", self.at_stake));
        }
        let now = Instant::now();
        let was_stopping = self.observer.wants_stop();
        let deadline = *self.deadline.get_or_insert(now + self.patience);
        if now >= deadline {
            return Err(error);
        }
        // A request to stop may be followed by a kill, so it ends the pause, and keeps the later ones short.
        let next_try =
            deadline.min(now + if was_stopping { self.pause.min(Duration::from_secs(1)) } else { self.pause });
        while Instant::now() < next_try && self.observer.wants_stop() == was_stopping {
            std::thread::sleep(FIRST_PAUSE);
        }
        self.pause = LONGEST_PAUSE.min(self.pause * 3 / 2);
        Ok(())
    }
}
