//! The time that a batch of steps has left.

use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::{Duration, Instant};

use kings_machine::memory::has_room_for_threads;

const TICK: Duration = Duration::from_millis(200);

/// A clock that stands still while the process does, be it stopped, frozen or asleep with its machine.
struct Awake {
    last_seen: Instant,
    total: Duration,
    /// Without regular looks, a long step cannot be told from a suspend.
    longest_gap: Duration,
}

impl Awake {
    fn at(&mut self, now: Instant) -> Duration {
        self.total += (now - self.last_seen).min(self.longest_gap);
        self.last_seen = now;
        self.total
    }
}

/// The time for which the process has run since the first call.
pub fn awake_time() -> Duration {
    static AWAKE: LazyLock<Mutex<Awake>> = LazyLock::new(|| {
        let tick = || loop {
            std::thread::sleep(TICK);
            awake_time();
        };
        let is_ticking =
            has_room_for_threads(1) && std::thread::Builder::new().stack_size(64 << 10).spawn(tick).is_ok();
        let longest_gap = if is_ticking { 2 * TICK } else { Duration::MAX };
        Mutex::new(Awake { last_seen: Instant::now(), total: Duration::ZERO, longest_gap })
    });
    AWAKE.lock().unwrap_or_else(PoisonError::into_inner).at(Instant::now())
}

/// The first step also loads a checkpoint or maps memory, so the clock starts at its end.
#[derive(Default)]
pub struct StepClock {
    /// By earlier runs, which say nothing of the pace.
    pub earlier: u64,
    pub done: u64,
    pub left: u64,
    /// How long the steps after the first took.
    pub timed: Duration,
    first_done: Option<Duration>,
}

impl StepClock {
    /// Counts a step that ended `now`. From the second on, gives the seconds left.
    pub fn step(&mut self, now: Duration) -> Option<f64> {
        self.done += 1;
        self.left = self.left.saturating_sub(1);
        self.timed = now - *self.first_done.get_or_insert(now);
        (self.done > 1).then(|| self.timed.as_secs_f64() * self.left as f64 / (self.done - 1) as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_suspend_is_no_time_awake() {
        let start = Instant::now();
        let mut awake = Awake { last_seen: start, total: Duration::ZERO, longest_gap: 2 * TICK };
        let times = [1, 2, 50_000, 50_001].map(|ticks| awake.at(start + ticks * TICK));
        assert_eq!(times, [1, 2, 4, 5].map(|ticks| ticks * TICK));
    }

    #[test]
    fn a_slow_start_does_not_stretch_the_time_left() {
        let mut clock = StepClock { left: 10, ..StepClock::default() };
        for (second, time_left) in [(100, None), (102, Some(16.0)), (104, Some(14.0))] {
            assert_eq!(clock.step(Duration::from_secs(second)), time_left);
        }
    }
}
