//! The time that a batch of steps has left.

use std::time::{Duration, Instant};

/// The first step also loads a checkpoint or maps memory, so the clock starts at its end.
#[derive(Default)]
pub struct Pace {
    pub done: u64,
    pub left: u64,
    /// How long the steps after the first took.
    pub timed: Duration,
    first_done: Option<Instant>,
}

impl Pace {
    /// Counts a step that ended `now`. From the second on, gives the seconds left.
    pub fn step(&mut self, now: Instant) -> Option<f64> {
        (self.done, self.left) = (self.done + 1, self.left.saturating_sub(1));
        self.timed = now - *self.first_done.get_or_insert(now);
        (self.done > 1).then(|| self.timed.as_secs_f64() * self.left as f64 / (self.done - 1) as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_start_does_not_stretch_the_time_left() {
        let (mut pace, start) = (Pace { left: 10, ..Pace::default() }, Instant::now());
        let estimates = [100, 102, 104].map(|second| pace.step(start + Duration::from_secs(second)));
        assert_eq!(estimates, [None, Some(16.0), Some(14.0)]);
    }
}
