//! One folder, as the ranks of one prime see it from their hosts.
//!
//! A network file system may show a host what was true a minute ago. So a rank waits for a file that it cannot see, and a
//! file is damaged only if every rank finds it so.

use std::io::ErrorKind;
use std::path::Path;
use std::time::Duration;

use backon::{BlockingRetryable, ExponentialBuilder};
use kings_core::error::flaw::{Flaw, LoadError};
use kings_core::error::refusal::Refusal;
use kings_core::error::{Error, Result};
use kings_core::text;
use kings_machine::ranks::Ranks;

use super::files;
use crate::observer::Observer;

const FIRST_PAUSE: Duration = Duration::from_millis(10);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);
/// A shorter wait is not worth a word.
const NOTABLE_WAIT: Duration = Duration::from_secs(2);

/// An error that a stale view of a folder can cause.
pub trait MayBeStale {
    fn may_be_stale(&self) -> bool;
}

impl MayBeStale for std::io::Error {
    fn may_be_stale(&self) -> bool {
        matches!(self.kind(), ErrorKind::NotFound | ErrorKind::StaleNetworkFileHandle)
    }
}

impl MayBeStale for Error {
    fn may_be_stale(&self) -> bool {
        matches!(self, Self::Io { source, .. } if source.may_be_stale())
    }
}

impl MayBeStale for Flaw {
    fn may_be_stale(&self) -> bool {
        match self {
            Self::Damaged(_) => true,
            Self::Unreadable(error) => error.may_be_stale(),
            Self::NotUnderstood(_) | Self::Newer(_) | Self::TooLarge(_) => false,
        }
    }
}

/// Repeats an operation in this folder for up to `lag`, while it may fail only for what the host has not seen yet.
pub fn patiently<T, E: MayBeStale>(
    folder: &Path,
    lag: Duration,
    operate: impl FnMut() -> std::result::Result<T, E>,
) -> std::result::Result<T, E> {
    let pauses = ExponentialBuilder::new().with_min_delay(FIRST_PAUSE).with_max_delay(LONGEST_PAUSE);
    // The pauses end before they pass their total.
    let total = lag + lag.min(LONGEST_PAUSE);
    // Opening a folder makes an NFS client ask the server again.
    let refresh = |_: &E, _| drop(folder.ancestors().find_map(|folder| std::fs::read_dir(folder).ok()));
    operate.retry(pauses.without_max_times().with_total_delay(Some(total))).when(E::may_be_stale).notify(refresh).call()
}

/// Proves that each rank can write where rank 0 looks: it makes a folder of a new name, and each leaves a file there.
pub fn require_shared(folder: &Path, ranks: &Ranks, observer: &dyn Observer) -> Result<()> {
    if ranks.count() == 1 {
        return Ok(());
    }
    let probe = files::marked_as(&folder.join("ranks"), files::PARTIAL, ranks.together().first(rand::random())?);
    ranks.together().on_first(|| files::create_folder(&probe))?;
    let outcome = leave_and_find_files(&probe, ranks, observer);
    if ranks.is_first() {
        files::remove(&probe);
    }
    outcome
}

fn leave_and_find_files(probe: &Path, ranks: &Ranks, observer: &dyn Observer) -> Result<()> {
    let lag = ranks.file_lag();
    let file_of = |rank: usize| probe.join(rank.to_string());
    let leave = |lag| patiently(probe, lag, || files::write(&file_of(ranks.rank()), b"").map(drop));
    let folder = files::parent(probe).display();

    let late = ranks.together().gather(leave(lag.min(NOTABLE_WAIT)).is_err().then(|| ranks.place()))?;
    if let Some(place) = late.into_iter().flatten().next() {
        let lag = text::duration(lag.as_secs_f64());
        observer.note(&format!("{place}, cannot write in {folder} yet; waiting up to {lag} for the file system"));
    }
    ranks.together().agree(leave(lag.saturating_sub(NOTABLE_WAIT)).map_err(|error| match error.may_be_stale() {
        true => unshared(format!("{}, does not see the folder that rank 0 made in {folder}", ranks.place())),
        false => error,
    }))?;

    let places = ranks.together().gather(ranks.place())?;
    ranks.together().on_first(|| {
        for (rank, place) in places.iter().enumerate() {
            patiently(probe, lag, || file_of(rank).metadata())
                .map_err(|_| unshared(format!("rank 0 does not see the file that {place}, made in {folder}")))?;
        }
        Ok(())
    })
}

fn unshared(cause: String) -> Error {
    Refusal::UnsharedFolder { cause }.into()
}

/// Has each rank read the same thing in a checkpoint. What only some cannot read is their trouble, and no damage.
pub fn read_on_all<T>(
    checkpoint: &Path,
    ranks: &Ranks,
    read: impl Fn() -> std::result::Result<T, Flaw>,
) -> std::result::Result<T, LoadError> {
    let mut own = read();
    let is_sound_for_some = ranks.together().any(!matches!(own, Err(Flaw::Damaged(_))));
    if !is_sound_for_some.map_err(LoadError::Receiver)? {
        return Ok(own?);
    }
    if own.is_err() {
        own = patiently(checkpoint, ranks.file_lag(), read);
    }
    let mut value = None;
    let outcome = match own {
        Ok(own) => {
            value = Some(own);
            Ok(())
        }
        Err(Flaw::Damaged(reason)) => Err(unseen(checkpoint, &ranks.place(), &reason)),
        Err(flaw) => Err(flaw.into_error(checkpoint)),
    };
    ranks.together().agree(outcome).map_err(LoadError::Receiver)?;
    Ok(value.expect("the ranks agree only if each has read it"))
}

/// The refusal for a checkpoint that only the rank in this place cannot read.
pub fn unseen(checkpoint: &Path, place: &str, reason: &str) -> Error {
    unshared(format!(
        "{place}, cannot read {} ({reason}), though others can. It is left untouched",
        checkpoint.display()
    ))
}
