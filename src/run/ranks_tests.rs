//! Ranks as threads that talk through channels, so that no MPI is needed.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

use kings_core::board::Board;
use kings_core::error::flaw::{Flaw, LoadError};
use kings_core::error::{Error, Result};
use kings_core::modular::{Prime, Word};
use kings_core::simd::Simd;
use kings_core::testing::known_square;
use kings_machine::ranks::{Link, MESSAGE_BYTES, Ranks};
use kings_method::engine::Engine;

use super::stored_prime::Run;
use crate::observer::Observer;
use crate::settings::{Cadence, Proofs, Settings, Storage};
use crate::store::folder::Folder;
use crate::store::{faults, sharing};
use crate::testing::{Log, temporary_folder};

struct Channels {
    to: Vec<Sender<Vec<u8>>>,
    from: Vec<Mutex<Receiver<Vec<u8>>>>,
}

impl Link for Channels {
    fn exchange(&self, partner: usize, sent: &[u8], received: &mut [u8]) {
        assert!(sent.len() <= MESSAGE_BYTES);
        self.to[partner].send(sent.to_vec()).unwrap();
        received.copy_from_slice(
            &self.from[partner].lock().unwrap().recv_timeout(Duration::from_secs(100)).expect("a rank hangs"),
        );
    }

    fn file_lag(&self) -> Duration {
        Duration::from_millis(30)
    }
}

/// Each rank's outcome.
fn on_ranks<T: Send>(count: usize, work: impl Fn(&'static Ranks) -> Result<T> + Sync) -> Vec<Result<T>> {
    let mut links: Vec<Channels> = (0..count).map(|_| Channels { to: Vec::new(), from: Vec::new() }).collect();
    for (sender, receiver) in (0..count * count).map(|pair| (pair / count, pair % count)) {
        let (to, from) = channel();
        links[sender].to.push(to);
        links[receiver].from.push(Mutex::new(from));
    }
    std::thread::scope(|scope| {
        let work = &work;
        let start = |(rank, link)| {
            let ranks: &Ranks = Box::leak(Box::new(Ranks::new(rank, count, Box::new(link))));
            scope.spawn(move || ranks.together().finish(work(ranks)))
        };
        let threads: Vec<_> = links.into_iter().enumerate().map(start).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

/// The portable lanes are the fewest, so a small board has many blocks.
fn residue(n: u32, prime: Prime, ranks: &'static Ranks, storage: &Storage, observer: &dyn Observer) -> Result<u64> {
    residue_with(Proofs::New, n, prime, ranks, storage, observer)
}

fn residue_with(
    proofs: Proofs,
    n: u32,
    prime: Prime,
    ranks: &'static Ranks,
    storage: &Storage,
    observer: &dyn Observer,
) -> Result<u64> {
    let settings =
        Settings { word: Word::narrowest_for(prime), simd: Simd::Portable, threads: 1, proofs, ..Settings::default() };
    let run = Run { board: Board::square(n.into())?, settings, storage, observer };
    Ok(run.on_ranks(ranks, prime)?.residue(prime)?.value)
}

fn assert_all_right(outcomes: Vec<Result<u64>>, n: u32, prime: Prime) {
    for outcome in outcomes {
        assert_eq!(outcome.unwrap(), prime.reduce_big(&known_square(n)), "n = {n}, modulo {prime}");
    }
}

#[test]
fn ranks_give_the_published_residue_with_and_without_a_proof() {
    for (word, widths) in
        [(Word::U64, [14, 15, 16]), (Word::U32, [15, 14, 17]), (Word::U16, [16, 17, 18]), (Word::U8, [17, 18, 19])]
    {
        for (count, n) in [2, 4, 8].into_iter().zip(widths) {
            let dir = temporary_folder();
            let prime = word.primes()[0];
            let proofs = if word == Word::U8 && count == 8 || word == Word::U32 && count == 2 {
                Proofs::None
            } else {
                Proofs::New
            };
            let storage = Storage { cadence: Cadence::Never, ..Storage::new(dir.path()) };
            assert_all_right(
                on_ranks(count, |ranks| residue_with(proofs, n, prime, ranks, &storage, &Log::default())),
                n,
                prime,
            );
        }
    }
}

#[test]
fn a_run_moves_between_any_numbers_of_ranks() {
    let dir = temporary_folder();
    let prime = Word::U64.primes()[0];
    let log = Log::default();
    for (layer, count) in [(1, 4), (2, 1), (4, 8), (5, 2)] {
        let storage = Storage { stop_after_layer: Some(layer), ..Storage::new(dir.path()) };
        for outcome in on_ranks(count, |ranks| residue(14, prime, ranks, &storage, &log)) {
            assert!(matches!(outcome, Err(Error::Unfinished(_))));
        }
    }
    assert_all_right(on_ranks(4, |ranks| residue(14, prime, ranks, &Storage::new(dir.path()), &log)), 14, prime);
    assert!([1, 2, 4, 5].iter().all(|layer| log.has(&format!("resuming from layer {layer}"))) && !log.has("damaged"));
}

/// One rank's observer, which stops or flips a bit at one moment.
struct Meddler<'a> {
    log: &'a Log,
    moments: AtomicUsize,
    stop_at: usize,
    flip_at: usize,
}

impl Observer for Meddler<'_> {
    fn warn(&self, message: &str) {
        self.log.warn(message);
    }

    fn wants_stop(&self) -> bool {
        self.moments.load(Ordering::Relaxed) > self.stop_at
    }

    fn tamper(&self, _: Prime, engine: &mut dyn Engine) {
        if self.moments.fetch_add(1, Ordering::Relaxed) == self.flip_at {
            engine.flip_bit(3);
        }
    }
}

#[test]
fn all_ranks_stop_or_roll_back_for_one() {
    let prime = Word::U64.primes()[0];
    for moment in 0..12 {
        let dir = temporary_folder();
        let log = Log::default();
        let meddle = |ranks: &Ranks, stop_at, flip_at| {
            let [stop_at, flip_at] =
                [stop_at, flip_at].map(|at| if ranks.rank() == moment % 4 { at } else { usize::MAX });
            Meddler { log: &log, moments: 0.into(), stop_at, flip_at }
        };
        let storage = Storage::new(dir.path());
        assert_all_right(
            on_ranks(4, |ranks| residue(12, prime, ranks, &storage, &meddle(ranks, usize::MAX, moment))),
            12,
            prime,
        );
        assert!(log.has("rolling back"));

        let storage = Storage { cadence: Cadence::Never, ..Storage::new(dir.path().join("stopped")) };
        let stopped =
            on_ranks(4, |ranks| residue(12, prime, ranks, &storage, &meddle(ranks, moment.min(10), usize::MAX)));
        assert!(
            stopped
                .iter()
                .all(|outcome| matches!(outcome, Err(Error::Unfinished(message)) if message.contains("saved")))
        );
    }
}

#[test]
fn a_failed_write_or_a_damaged_shard_on_any_rank_is_mended_by_all() {
    let prime = Word::U64.primes()[0];
    let board = Board::square(10).unwrap();
    // The first ones make the folder and prove it shared, before there is any work to lose.
    for operations in 8..55 {
        let dir = temporary_folder();
        let log = Log::default();
        faults::fail_after(dir.path(), operations, 1);
        let stopping = Storage { stop_after_layer: Some(3), ..Storage::new(dir.path()) };
        on_ranks(2, |ranks| residue(10, prime, ranks, &stopping, &log));
        assert!(faults::has_struck(dir.path()) && log.has("trying again"));
        let shard =
            Folder::new(dir.path(), board).checkpoint(prime, 3).join(format!("shard-{:05}.json", operations % 8));
        std::fs::write(&shard, std::fs::read_to_string(&shard).unwrap().replacen('A', "B", 1)).unwrap();
        assert_all_right(on_ranks(2, |ranks| residue(10, prime, ranks, &Storage::new(dir.path()), &log)), 10, prime);
        assert!(log.has("set aside"));
    }
}

#[test]
fn an_error_on_one_rank_ends_all_with_its_cause() {
    let prime = Word::U64.primes()[0];
    let dir = temporary_folder();
    let other = temporary_folder();
    let causes = [
        "it gave up (on rank 3, host ",
        "different work",
        "does not see the folder that rank 0 made",
        "these numbers can: 1, 2",
    ];
    for (case, cause) in causes.into_iter().enumerate() {
        let outcomes = on_ranks(4, |ranks| match (case, ranks.rank()) {
            (0, 3) => Err(Error::Fault("it gave up".into())),
            (1, 3) => residue(13, prime, ranks, &Storage::new(dir.path()), &Log::default()),
            (2, 3) => residue(12, prime, ranks, &Storage::new(other.path()), &Log::default()),
            (3, _) => residue(10, prime, ranks, &Storage::new(dir.path()), &Log::default()),
            _ => residue(12, prime, ranks, &Storage::new(dir.path()), &Log::default()),
        });
        for outcome in outcomes {
            let error = outcome.unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}

#[test]
fn a_checkpoint_that_one_rank_cannot_read_is_waited_for_and_never_called_damaged() {
    let dir = temporary_folder();
    for failures in [1, usize::MAX] {
        let tries = AtomicUsize::new(0);
        let outcomes = on_ranks(4, |ranks| {
            let read = || match ranks.rank() == 2 && tries.fetch_add(1, Ordering::Relaxed) < failures {
                true => Err(Flaw::Damaged("it is missing".into())),
                false => Ok(()),
            };
            sharing::read_on_all(dir.path(), ranks, read).map_err(|error| match error {
                LoadError::Receiver(error) => error,
                LoadError::Flaw(_) => panic!("the checkpoint would be set aside"),
            })
        });
        for outcome in outcomes {
            assert_eq!(outcome.is_ok(), failures == 1);
            assert!(outcome.err().is_none_or(|error| error.to_string().contains("rank 2, host ")));
        }
    }
}
