//! The time that a batch of steps has left.

use std::time::{Duration, Instant};

/// The first step also loads a checkpoint or maps memory, so the clock starts at its end.
#[derive(Default)]
pub struct StepClock {
    pub done: u64,
    pub left: u64,
    /// How long the steps after the first took.
    pub timed: Duration,
    first_done: Option<Instant>,
}

impl StepClock {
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
        let (mut clock, start) = (StepClock { left: 10, ..StepClock::default() }, Instant::now());
        for (second, time_left) in [(100, None), (102, Some(16.0)), (104, Some(14.0))] {
            assert_eq!(clock.step(start + Duration::from_secs(second)), time_left);
        }
    }
}
