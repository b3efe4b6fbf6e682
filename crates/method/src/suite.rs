//! The tests that every back end passes, against `zeta`, `frames` and the plain prover.

use kings_core::board::Board;
use kings_core::modular::{Prime, Word};
use kings_core::proof::checker::check;
use kings_core::proof::field::{self, PROOF_BITS};
use kings_core::testing::{any_prime, prime_of_length, seeded};
use kings_machine::ranks::Ranks;
use rand::RngExt;
use rand::rngs::ChaCha8Rng;

use crate::back_end::{BackEnd, Job};
use crate::engine::{Engine, LayerMaker};
use crate::frames::Frames;
use crate::layer::{Order, frame_of, last_layer};
use crate::plain::zeta;
use crate::prover::plain;
use crate::tally::Tally;

/// The plain prover is slow beyond so many bits of entries: the width, and the bits of the square of the field's degree.
const PLAIN_PROOF_BITS: u32 = 14;

pub struct Suite {
    pub back_ends: Vec<&'static dyn BackEnd>,
    /// Each width to test, with a word.
    pub cases: Vec<(u32, Word)>,
    /// A narrow board for each word on which the back ends still use their own kernels.
    pub narrow: fn(Word) -> u32,
}

/// Makes a test of each part of a [`Suite`]. Attributes may come first.
#[macro_export]
macro_rules! test_suite {
    ($(#[$attribute:meta])* $suite:ident) => {
        $crate::test_suite!(@one layers_and_joins_agree_with_zeta $suite $(#[$attribute])*);
        $crate::test_suite!(@one primes_of_every_length_agree_with_zeta $suite $(#[$attribute])*);
        $crate::test_suite!(@one long_boards_agree_with_zeta $suite $(#[$attribute])*);
        $crate::test_suite!(@one it_stores_the_same_bytes_and_resumes_from_them $suite $(#[$attribute])*);
        $crate::test_suite!(@one extreme_entries_agree_with_frames_in_the_worst_frames $suite $(#[$attribute])*);
        $crate::test_suite!(@one proofs_hold_and_equal_the_plain_provers $suite $(#[$attribute])*);
    };
    (@one $name:ident $suite:ident $(#[$attribute:meta])*) => {
        #[test]
        $(#[$attribute])*
        fn $name() {
            $suite().$name();
        }
    };
}

fn by_zeta(width: u32, length: u32, prime: Prime) -> Vec<u64> {
    zeta::layers(width, prime).counts(length)
}

fn assert_joins(engine: &mut dyn Engine, prime: Prime, expected: &[u64], case: &str) {
    let length = expected.len();
    let mut counts = vec![engine.start(prime, 1 - length as i64).unwrap()];
    for _ in 1..length.div_ceil(2) {
        counts.push(engine.advance().unwrap());
    }
    assert_eq!(counts, expected[..counts.len()], "{case}, modulo {prime}, length {length}");
    assert_eq!(engine.join().unwrap(), expected[length - 1], "the join of {case}, modulo {prime}, length {length}");
}

fn exported(engine: &dyn Engine, width: u32, word: Word) -> Vec<u8> {
    let mut bytes = vec![0; Order { width }.entries() as usize * word.bytes()];
    engine.export(0, &mut bytes).unwrap();
    bytes
}

impl Suite {
    /// Runs `test` on an engine of each back end, with 1 to 4 threads.
    fn on_each_engine(
        &self,
        (width, word): (u32, Word),
        proved: Option<Prime>,
        rng: &mut ChaCha8Rng,
        test: impl Fn(&mut dyn Engine, &str) + Sync,
    ) {
        for back_end in &self.back_ends {
            let threads = rng.random_range(1..=4);
            let job = Job { board: Board::square(width.into()).unwrap(), word, threads, ranks: 1, proved, spill: None };
            let engines = back_end.open(&job, 1, Ranks::alone(), None).unwrap();
            let case = format!("width {width}, word {word}, {}, {threads} threads", back_end.name());
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| test(&mut *engines().unwrap(), &case));
        }
    }

    pub fn layers_and_joins_agree_with_zeta(&self) {
        let mut rng = seeded(3);
        for &(width, word) in &self.cases {
            let prime = any_prime(&mut rng, word);
            let expected = by_zeta(width, if width < 15 { rng.random_range(2..14) } else { 6 }, prime);
            self.on_each_engine((width, word), None, &mut rng, |engine, case| {
                // An odd length and an even one, in the same memory.
                assert_joins(engine, prime, &expected, case);
                assert_joins(engine, prime, &expected[..expected.len() - 1], case);
            });
        }
    }

    pub fn primes_of_every_length_agree_with_zeta(&self) {
        let mut rng = seeded(4);
        for word in Word::ALL {
            for odd in [0, 1] {
                let width = (self.narrow)(word) + odd;
                let mut boards = Vec::new();
                for bits in (2 + odd..=word.prime_bits()).step_by(2) {
                    let prime = prime_of_length(&mut rng, bits);
                    boards.push((prime, by_zeta(width, rng.random_range(5..12), prime)));
                }
                self.on_each_engine((width, word), None, &mut rng, |engine, case| {
                    boards.iter().for_each(|(prime, expected)| assert_joins(engine, *prime, expected, case));
                });
            }
        }
    }

    /// In bytes, the frames pass through every value modulo the prime.
    pub fn long_boards_agree_with_zeta(&self) {
        let mut rng = seeded(5);
        for (word, length) in [(Word::U64, 4000), (Word::U32, 2001), (Word::U16, 1000), (Word::U8, 520)] {
            let width = (self.narrow)(word);
            let prime = word.primes()[usize::from(word != Word::U8)];
            let expected = by_zeta(width, length, prime);
            self.on_each_engine((width, word), None, &mut rng, |engine, case| {
                assert_joins(engine, prime, &expected, case)
            });
        }
    }

    pub fn it_stores_the_same_bytes_and_resumes_from_them(&self) {
        let mut rng = seeded(6);
        for &(width, word) in self.cases.iter().filter(|(width, _)| *width <= 16) {
            let prime = any_prime(&mut rng, word);
            let frame = rng.random_range(-20..0);
            let order = Order { width };
            let mut frames = Frames::new(width, word);
            let counts = [frames.start(prime, frame), frames.advance(), frames.advance()].map(Result::unwrap);
            let stored = exported(&frames, width, word);
            let next_count = frames.advance().unwrap();

            let piece = rng.random_range(order.entries() as usize / 7..order.entries() as usize) + 1;
            let firsts = (0..).step_by(piece);
            let piece_bytes = piece * word.bytes();
            let count = Tally::count(order, word, prime, frame + 4, counts[2]);
            for tally in [count, Tally::fingerprint(order, word, prime, frame + 4, 3, rng.random())] {
                let pieces = firsts.clone().zip(stored.chunks(piece_bytes));
                let subtotals: Vec<_> = pieces.map(|(first, words)| tally.subtotal(first, words)).collect();
                assert!(tally.holds(subtotals.iter()), "a tally of width {width}, word {word}");
            }

            self.on_each_engine((width, word), None, &mut rng, |engine, case| {
                let own_counts = [engine.start(prime, frame), engine.advance(), engine.advance()];
                assert_eq!(own_counts.map(Result::unwrap), counts, "{case}");
                let mut exported = vec![0; stored.len()];
                for (first, words) in firsts.clone().zip(exported.chunks_mut(piece_bytes)) {
                    engine.export(first, words).unwrap();
                }
                assert!(exported == stored, "{case}");
                engine.start(word.primes()[2], 0).unwrap();
                for (first, words) in firsts.clone().zip(stored.chunks(piece_bytes)) {
                    engine.import(first, words).unwrap();
                }
                let resumed = [engine.resume(prime, frame + 4), engine.advance()];
                assert_eq!(resumed.map(Result::unwrap), [counts[2], next_count], "{case}");
            });
        }
    }

    /// Lazy arithmetic comes nearest to its bounds with the largest prime, entries of 0 and p - 1, and frames near p / 2.
    pub fn extreme_entries_agree_with_frames_in_the_worst_frames(&self) {
        let mut rng = seeded(7);
        for word in Word::ALL {
            // On an odd width, any entries are a layer with the mirror's symmetry. This one has three steps in each half.
            let width = 15;
            let prime = word.primes()[0];
            let mut trials = Vec::new();
            for frame in if word == Word::U8 {
                vec![-129, -127, -125, -124, 119, 121, 123, 125]
            } else {
                vec![-999_999, 999_995]
            } {
                let mut entries = vec![0; Order { width }.entries() as usize * word.bytes()];
                for entry in entries.chunks_mut(word.bytes()) {
                    word.write((prime.get() - 1) * u64::from(rng.random_bool(0.7)), entry);
                }
                let mut frames = Frames::new(width, word);
                frames.import(0, &entries).unwrap();
                let counts = [frames.resume(prime, frame), frames.advance()].map(Result::unwrap);
                trials.push((frame, entries, counts, exported(&frames, width, word)));
            }
            self.on_each_engine((width, word), None, &mut rng, |engine, case| {
                for (frame, entries, counts, next) in &trials {
                    engine.wait_for_turn();
                    engine.import(0, entries).unwrap();
                    assert_eq!([engine.resume(prime, *frame), engine.advance()].map(Result::unwrap), *counts, "{case}");
                    assert!(exported(engine, width, word) == *next, "{case}, frame {frame}");
                }
            });
        }
    }

    pub fn proofs_hold_and_equal_the_plain_provers(&self) {
        let mut rng = seeded(13);
        for &(width, word) in self.cases.iter().filter(|(width, _)| *width > 0) {
            let prime = if width % 8 == word as u32 { Prime::new(3).unwrap() } else { any_prime(&mut rng, word) };
            let board = Board::new(width.into(), (width + rng.random_range(0..4)).into()).unwrap();
            let expected = by_zeta(width, board.length(), prime)[board.length() as usize - 1];
            let degree = field::degree(prime, PROOF_BITS);
            self.on_each_engine((width, word), Some(prime), &mut rng, |engine, case| {
                // A proof must leave the engine fit for the next prime.
                for _ in 0..1 + usize::from(width % 4 == 0) {
                    engine.start(prime, frame_of(board, 1)).unwrap();
                    for _ in 1..last_layer(board) {
                        engine.advance().unwrap();
                    }
                    let (residue, proof) = engine.prove(board).unwrap();
                    assert_eq!(residue, expected, "{board}, modulo {prime}, {case}");
                    assert_eq!(check(board, prime, residue, &proof), Ok(()), "{board}, modulo {prime}, {case}");
                    if width + 2 * degree.ilog2() <= PLAIN_PROOF_BITS {
                        let columns: Vec<u64> = proof.rounds.iter().map(|round| round.column).collect();
                        assert_eq!(plain::prove(board, prime, &columns), (residue, proof), "{board}, {case}");
                    }
                }
            });
        }
    }
}
