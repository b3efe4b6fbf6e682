//! Failing memory and failing disks, injected where only the library's own tests can reach.

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use num_bigint::BigUint;
use rand::RngExt;

use super::count::Counter;
use super::observer::Observer;
use super::resumable::Run;
use super::settings::{Cadence, Settings, Storage};
use crate::board::Board;
use crate::error::{Error, Result};
use crate::method::choice::Method;
use crate::method::engine::Engine;
use crate::method::layer::{frame_of, last_layer};
use crate::modular::{Prime, Word};
use crate::store::faults;
use crate::store::folder::Folder;
use crate::testing::{Log, published_square, scratch, seeded};

fn one_thread() -> Settings {
    Settings { threads: 1, ..Settings::default() }
}

fn run(n: u32, storage: &Storage, observer: &dyn Observer) -> Result<BigUint> {
    Ok(Run { board: Board::square(n.into())?, settings: one_thread(), storage, observer }.count()?.value)
}

fn stored_layers(dir: &Path, n: u32, prime: Prime) -> Vec<u32> {
    let checkpoints = Folder::new(dir, Board::square(n.into()).unwrap()).checkpoints(prime).unwrap();
    checkpoints.into_iter().map(|(layer, _)| layer).collect()
}

/// Calls `damage(moment, prime, engine)` at each chance: two for each layer, before and after its save.
struct FaultInjector<F> {
    log: Log,
    moments: AtomicUsize,
    damage: F,
}

fn injecting<F: Fn(usize, Prime, &mut dyn Engine) + Sync>(damage: F) -> FaultInjector<F> {
    FaultInjector { log: Log::default(), moments: AtomicUsize::new(0), damage }
}

impl<F: Fn(usize, Prime, &mut dyn Engine) + Sync> Observer for FaultInjector<F> {
    fn warn(&self, message: &str) {
        self.log.warn(message);
    }

    fn tamper(&self, prime: Prime, engine: &mut dyn Engine) {
        (self.damage)(self.moments.fetch_add(1, Ordering::Relaxed), prime, engine);
    }
}

/// Adds 1 to the entry of the anchor's empty set, which every frame but the blind one weighs.
fn spoil(prime: Prime, engine: &mut dyn Engine) {
    let mut word = [0; 8];
    engine.export(0, &mut word).unwrap();
    engine.import(0, &prime.add(u64::from_le_bytes(word), 1).to_le_bytes()).unwrap();
}

#[test]
fn no_flipped_bit_reaches_the_count() {
    let (mut rng, mut caught) = (seeded(7), [0; 3]);
    for _ in 0..500 {
        let (n, dir) = (rng.random_range(12..=13), scratch());
        let board = Board::square(n.into()).unwrap();
        let moments = 2 * last_layer(board) as usize * one_thread().primes_to_add(board, &[]).unwrap().len();
        let (when, bit) = (rng.random_range(0..moments), rng.random());
        let injector = injecting(|moment, _, engine| {
            if moment == when {
                engine.flip_bit(bit);
            }
        });
        let cadence = if rng.random() { Cadence::EveryLayer } else { Cadence::Never };
        assert_eq!(run(n, &Storage { cadence, ..Storage::new(dir.path()) }, &injector).unwrap(), published_square(n));
        let signs = ["failed its check", "spare prime disagrees", ""];
        caught[signs.iter().position(|sign| injector.log.has(sign)).unwrap()] += 1;
    }
    println!("caught by a layer check, caught by the spare prime, changed nothing: {caught:?}");
    assert!(caught[0] > 0 && caught[1] > 0);
}

#[test]
fn a_fault_in_the_blind_frame_rolls_back_past_it() {
    assert_eq!(frame_of(Board::square(13).unwrap(), 6), -2);
    let dir = scratch();
    let injector = injecting(|moment, prime, engine| match moment {
        10 => spoil(prime, engine),
        11 => assert_eq!(stored_layers(dir.path(), 13, prime), [6, 5]),
        _ => {}
    });
    assert_eq!(run(13, &Storage::new(dir.path()), &injector).unwrap(), published_square(13));
    assert!(injector.log.has("layer 7 failed its check") && injector.log.has("rolling back to layer 5"));
}

#[test]
fn a_fault_between_a_check_and_its_save_is_not_stored() {
    let injector = injecting(|moment, prime, engine| {
        if moment == 4 {
            spoil(prime, engine);
        }
    });
    assert_eq!(run(12, &Storage::new(scratch().path()), &injector).unwrap(), published_square(12));
    assert!(injector.log.has("changed in memory") && injector.log.has("rolling back to layer 2"));
}

#[test]
fn the_same_failure_twice_stops_and_keeps_the_last_layer_that_passed() {
    let (dir, board) = (scratch(), Board::square(12).unwrap());
    let from_layer_3 = || {
        injecting(|moment, prime, engine| {
            if moment >= 5 && moment % 2 == 1 {
                spoil(prime, engine);
            }
        })
    };
    let outcome = run(12, &Storage::new(dir.path()), &from_layer_3());
    assert!(matches!(outcome, Err(Error::Fault(message)) if message.contains("layer 4 failed its check twice")));
    assert_eq!(stored_layers(dir.path(), 12, Word::U64.primes()[0]), [3]);
    assert_eq!(run(12, &Storage::new(dir.path()), &Log::default()).unwrap(), published_square(12));

    let in_memory = Counter { method: Method::Sweep, settings: one_thread(), observer: &from_layer_3() }.count(board);
    assert!(matches!(in_memory, Err(Error::Fault(_))));
}

#[test]
fn a_failure_at_each_write_sync_and_rename_loses_nothing() {
    for operations in 0.. {
        let (dir, log) = (scratch(), Log::default());
        let (storage, folder) = (Storage::new(dir.path()), Folder::new(dir.path(), Board::square(9).unwrap()));
        let progress = || {
            let done = |prime| {
                if folder.residue(prime).exists() {
                    Some(6)
                } else {
                    stored_layers(dir.path(), 9, prime).first().copied()
                }
            };
            Word::U64.primes()[..2].iter().copied().flat_map(done).sum::<u32>() as usize
        };
        faults::fail_after(dir.path(), operations);
        let outcome = run(9, &storage, &log);
        if !faults::has_struck(dir.path()) {
            assert_eq!(outcome.unwrap(), published_square(9));
            return assert!(operations > 80);
        }
        assert!(matches!(outcome, Err(Error::Io { .. })), "after {operations} operations: {outcome:?}");
        // A layer takes eight operations, and its folders or its residue a few more.
        assert!(progress() + 1 >= operations / 9, "after {operations} operations");
        assert_eq!(run(9, &storage, &log).unwrap(), published_square(9));
        assert!(!log.has("damaged"));
    }
}
