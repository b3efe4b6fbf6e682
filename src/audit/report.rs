//! What `verify` finds in one file.

use crate::board::Board;
use crate::error::Error;
use crate::import::collection::Source;
use crate::method::checks::Scrutiny;
use crate::modular::Prime;

pub struct Report {
    pub source: Source,
    /// What was checked, or why the file did not pass.
    pub outcome: Result<Vec<Passed>, Objection>,
    /// Whether the file has a proof that holds.
    pub proved: bool,
}

/// How a file came out of its check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// It passed.
    Ok,
    /// It could not be checked, so it is neither right nor wrong.
    Unchecked,
    /// It is damaged or wrong.
    Fault,
}

impl Report {
    pub fn status(&self) -> Status {
        match &self.outcome {
            Ok(_) => Status::Ok,
            Err(Objection::Error(error)) if error.is_refusal() => Status::Unchecked,
            Err(_) => Status::Fault,
        }
    }
}

pub enum Passed {
    Residue {
        board: Board,
        prime: Prime,
        value: u64,
    },
    Layer {
        board: Board,
        prime: Prime,
        layer: u32,
    },
    /// It is another program's, so it has no checksum or layer counts.
    Imported,
    LayerCounts {
        checked: u32,
        counts: usize,
    },
    Entries(Scrutiny),
    Proof,
    NoProof(NoProof),
    /// The claimed count, modulo this prime.
    Claim(Prime),
    Recomputed(Route),
}

/// Why a residue has no proof.
pub enum NoProof {
    Imported,
    NotMade,
    NoColumns,
    TooLong,
}

/// A way to a residue that shares no intermediate value with a worker's.
#[derive(Clone, Copy)]
pub enum Route {
    Zeta,
    SweepWithoutJoin {
        frame: i64,
    },
    /// For a prime modulo which we cannot count.
    ExactCount,
}

pub enum Objection {
    /// A refusal leaves the file unchecked. Any other error is a fault.
    Error(Error),
    /// The claimed count is `claimed` modulo the prime.
    ClaimDiffers {
        prime: Prime,
        claimed: u64,
        value: u64,
    },
    ClaimOutOfBounds(Board),
    RouteDiffers {
        route: Route,
        value: u64,
        again: u64,
    },
    LayerCountDiffers {
        route: Route,
        layer: u32,
    },
    Conflicts(Source),
}

impl<E: Into<Error>> From<E> for Objection {
    fn from(error: E) -> Self {
        Self::Error(error.into())
    }
}
