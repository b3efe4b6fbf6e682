//! Proofs in place of the spare prime, on a board and a list of primes that are small enough to run.

use kings_core::board::Board;
use kings_core::error::{Error, Result};
use kings_core::modular::count::Count;
use kings_core::modular::list::PrimeList;
use kings_core::modular::{Prime, Word};
use kings_core::testing::{published_square, seeded};
use rand::RngExt;

use super::stored_prime::Run;
use crate::ledger::needs::{Goal, Need, Needs};
use crate::ledger::reading::Reading;
use crate::settings::{Proofs, Settings, Storage};
use crate::store::folder::Folder;
use crate::testing::{Log, temporary_folder};

/// Five bytes have 39.5 bits. That covers the 33.7 of K(6)'s bound, and no spare.
fn list() -> PrimeList {
    PrimeList { word: Word::U8, primes: &Word::U8.primes()[..5] }
}

struct Place(tempfile::TempDir);

impl Place {
    fn board(&self) -> Board {
        Board::square(6).unwrap()
    }

    fn run(&self, proofs: Proofs) -> Result<Count> {
        let settings = Settings { word: Word::U8, proofs, ..Settings::default() };
        let storage = &Storage::new(self.0.path());
        let run = Run { board: self.board(), settings, storage, observer: &Log::default() };
        run.count(run.open_ledger()?, list())
    }

    /// The needs before any proof is checked, and the count.
    fn combine(&self) -> (Needs, Result<Option<Count>>) {
        let settings = Settings::default();
        let mut ledger = Reading::of_paths(&[self.0.path().to_owned()], None, &settings).unwrap().ledger(self.board());
        let needs = ledger.needs(Goal { list: list(), spare: 1, proofs: Proofs::New });
        let count = ledger.count(needs.goal, &settings, &Log::default());
        (needs, count)
    }

    fn file(&self, prime: Prime) -> std::path::PathBuf {
        Folder::new(self.0.path(), self.board()).residue(prime)
    }

    fn edit(&self, prime: Prime, change: impl FnOnce(&mut serde_json::Value)) {
        let mut file = serde_json::from_slice(&std::fs::read(self.file(prime)).unwrap()).unwrap();
        change(&mut file);
        std::fs::write(self.file(prime), file.to_string()).unwrap();
    }
}

#[track_caller]
fn assert_proved(count: Count) {
    assert!(count.rests_on_proofs);
    assert_eq!(count.value, published_square(6));
}

#[test]
fn proofs_stand_in_for_the_spare() {
    let place = Place(temporary_folder());
    assert!(place.run(Proofs::None).unwrap_err().to_string().contains("too few"));
    assert_proved(place.run(Proofs::New).unwrap());
    assert_proved(place.combine().1.unwrap().unwrap());
}

#[test]
fn a_proof_that_fails_or_cannot_be_checked_stands_in_for_nothing() {
    let place = Place(temporary_folder());
    let prime = list().primes[2];
    place.run(Proofs::New).unwrap();
    place.edit(prime, |file| file["proof"]["lower"][0] = "1".into());
    assert!(place.combine().1.unwrap().is_none());
    assert_proved(place.run(Proofs::New).unwrap());

    place.edit(prime, |file| file["proof"]["version"] = 2.into());
    for error in [place.combine().1.unwrap_err(), place.run(Proofs::New).unwrap_err()] {
        assert!(matches!(error, Error::Refused(cause) if cause.contains("upgrade")));
    }
}

#[test]
fn a_run_computes_just_what_the_ledger_needs() {
    let place = Place(temporary_folder());
    let mut rng = seeded(24);
    place.run(Proofs::New).unwrap();
    for _ in 0..10 {
        let mut expected = Vec::new();
        for &prime in list().primes {
            match rng.random_range(0..4) {
                0 => {
                    std::fs::remove_file(place.file(prime)).unwrap();
                    expected.push((prime, Need::Compute));
                }
                1 => {
                    place.edit(prime, |file| drop(file.as_object_mut().unwrap().remove("proof")));
                    expected.push((prime, Need::Prove));
                }
                _ => {}
            }
        }
        let (needs, count) = place.combine();
        assert_eq!(needs.of_primes, expected);
        assert_eq!(count.unwrap().is_some(), expected.is_empty());

        let files = || list().primes.iter().map(|&prime| std::fs::read(place.file(prime)).ok()).collect::<Vec<_>>();
        let before = files();
        assert_proved(place.run(Proofs::New).unwrap());
        for (prime, (before, after)) in list().primes.iter().zip(before.into_iter().zip(files())) {
            assert_eq!(before != after, expected.iter().any(|(needed, _)| needed == prime));
        }
    }
}
