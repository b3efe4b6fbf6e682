//! How a run reports, and learns that it should stop.

use crate::modular::Prime;

/// News that another choice of settings would change. Whoever shows it knows what those settings are called.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Hint {
    TooLongForProofs,
    /// A proof would need this much memory, so the residues get none.
    NoMemoryForProofs {
        need: u128,
    },
    DoneWithoutProof {
        prime: Prime,
    },
    /// The work needs more memory than its cgroup's `memory.high`.
    Throttled {
        need: u128,
        high: u128,
    },
    /// By the estimate, this many checkpoints will take nearly all of the time.
    CheckpointsWillDominate {
        saves: f64,
    },
    /// By the clock, they do.
    CheckpointsDominate,
}

/// A *step* is one layer, or the join, for one prime.
pub trait Observer: Sync {
    /// News that a quiet user can do without.
    fn note(&self, _message: &str) {}

    /// Something went wrong, and the work goes on.
    fn warn(&self, _message: &str) {}

    fn hint(&self, _hint: Hint) {}

    /// Changes the number of steps ahead: a rollback adds some.
    fn expect_steps(&self, _more: i64) {}

    /// Some of the expected steps were made by an earlier run.
    fn steps_were_made(&self, _steps: u64) {}

    /// A prime, or a count that needs none, has made step `step` of its `steps`.
    fn step_done(&self, _prime: Option<Prime>, _step: u32, _steps: u32) {}

    /// Asked after each layer. A worker then saves that layer and stops.
    fn wants_stop(&self) -> bool {
        false
    }

    /// Lets a test damage a worker's memory, before and after each layer is saved.
    #[cfg(test)]
    fn tamper(&self, _prime: Prime, _engine: &mut dyn crate::method::engine::Engine) {}
}

pub struct Silent;

impl Observer for Silent {}
