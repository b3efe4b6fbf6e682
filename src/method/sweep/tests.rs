//! The sweep against `zeta` and `frames`, in every word and on every back end that this CPU has.
//!
//! Widths up to 17 lie on both sides of each back end's first vector, first two blocks and first high step.

use rand::RngExt;
use rand::rngs::ChaCha8Rng;

use crate::board::Board;
use crate::machine::simd::Simd;
use crate::method::choice::new_engine;
use crate::method::engine::{Engine, LayerMaker};
use crate::method::frames::Frames;
use crate::method::layer::{Order, frame_of, last_layer};
use crate::method::plain::zeta;
use crate::method::tally::Tally;
use crate::modular::{Prime, Word};
use crate::proof::checker::check;
use crate::testing::{any_prime, prime_of_length, seeded};

fn by_zeta(width: u32, length: u32, prime: Prime) -> Vec<u64> {
    zeta::layers(width, prime).counts(length)
}

/// Runs `test` on an engine of each back end, with 1 to 4 threads.
fn on_each_engine(width: u32, word: Word, rng: &mut ChaCha8Rng, test: impl Fn(&mut dyn Engine, &str) + Sync) {
    for simd in Simd::available() {
        let threads = rng.random_range(1..=4);
        let case = format!("width {width}, word {word}, {simd}, {threads} threads");
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| test(&mut *new_engine(width, word, simd).unwrap(), &case));
    }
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

#[test]
fn layers_and_joins_agree_with_zeta() {
    let mut rng = seeded(3);
    for (width, word) in (0..=17).flat_map(|width| Word::ALL.map(|word| (width, word))) {
        let prime = any_prime(&mut rng, word);
        let expected = by_zeta(width, if width < 15 { rng.random_range(2..14) } else { 6 }, prime);
        on_each_engine(width, word, &mut rng, |engine, case| {
            // An odd length and an even one, in the same memory.
            assert_joins(engine, prime, &expected, case);
            assert_joins(engine, prime, &expected[..expected.len() - 1], case);
        });
    }
}

#[test]
fn primes_of_every_length_agree_with_zeta() {
    let mut rng = seeded(4);
    for (word, bits) in Word::ALL.into_iter().flat_map(|word| (2..=word.prime_bits()).map(move |bits| (word, bits))) {
        let prime = prime_of_length(&mut rng, bits);
        let width = 14 - 2 * word.bytes().ilog2() + bits % 2;
        let expected = by_zeta(width, rng.random_range(5..12), prime);
        on_each_engine(width, word, &mut rng, |engine, case| assert_joins(engine, prime, &expected, case));
    }
}

#[test]
fn boards_thousands_of_rows_long_agree_with_zeta() {
    let mut rng = seeded(5);
    for (width, word, length) in
        [(3, Word::U64, 9001), (8, Word::U64, 4000), (10, Word::U32, 2001), (12, Word::U16, 1000), (14, Word::U8, 520)]
    {
        let prime = word.primes()[1];
        let expected = by_zeta(width, length, word.primes()[1]);
        on_each_engine(width, word, &mut rng, |engine, case| assert_joins(engine, prime, &expected, case));
    }
}

#[test]
fn every_engine_stores_the_same_bytes_and_resumes_from_them() {
    let mut rng = seeded(6);
    for (width, word) in (0..=16).flat_map(|width| Word::ALL.map(|word| (width, word))) {
        let prime = any_prime(&mut rng, word);
        let frame = rng.random_range(-20..0);
        let order = Order { width };
        let mut frames = Frames::new(width, word);
        let counts = [frames.start(prime, frame), frames.advance(), frames.advance()].map(Result::unwrap);
        let mut stored = vec![0; order.entries() as usize * word.bytes()];
        frames.export(0, &mut stored).unwrap();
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

        on_each_engine(width, word, &mut rng, |engine, case| {
            assert_eq!(
                [engine.start(prime, frame), engine.advance(), engine.advance()].map(Result::unwrap),
                counts,
                "{case}"
            );
            let mut exported = vec![0; stored.len()];
            for (first, words) in firsts.clone().zip(exported.chunks_mut(piece_bytes)) {
                engine.export(first, words).unwrap();
            }
            assert!(exported == stored, "{case}");
            engine.start(word.primes()[2], 0).unwrap();
            for (first, words) in firsts.clone().zip(stored.chunks(piece_bytes)) {
                engine.import(first, words).unwrap();
            }
            assert_eq!(
                [engine.resume(prime, frame + 4), engine.advance()].map(Result::unwrap),
                [counts[2], next_count],
                "{case}"
            );
        });
    }
}

#[test]
fn a_fingerprint_sees_each_entry_in_each_frame() {
    // Modulo 3 a count is blind in frame -2, and at this width it gives the anchor no weight in any frame.
    let order = Order { width: 5 };
    let word = Word::U8;
    let prime = Prime::new(3).unwrap();
    for frame in -3..=0 {
        let mut frames = Frames::new(5, word);
        let mut stored = vec![0; order.entries() as usize];
        frames
            .start(prime, frame - 2)
            .and_then(|_| frames.advance())
            .and_then(|_| frames.export(0, &mut stored))
            .unwrap();
        let tally = Tally::fingerprint(order, word, prime, frame, 2, 1);
        for entry in 0..stored.len() {
            let mut wrong = stored.clone();
            wrong[entry] = (wrong[entry] + 1) % 3;
            assert!(!tally.holds([tally.subtotal(0, &wrong)].iter()), "entry {entry} in frame {frame}");
        }
    }
}

/// Each width lies on one side or the other of some back end's first vector, or of its first group of blocks.
#[test]
fn proofs_hold_and_their_residues_agree_with_zeta() {
    let mut rng = seeded(13);
    for (width, word) in (1..=17).flat_map(|width| Word::ALL.map(|word| (width, word))) {
        let prime = if width % 8 == word as u32 { Prime::new(3).unwrap() } else { any_prime(&mut rng, word) };
        let board = Board::new(width.into(), (width + rng.random_range(0..4)).into()).unwrap();
        let expected = by_zeta(width, board.length(), prime)[board.length() as usize - 1];
        on_each_engine(width, word, &mut rng, |engine, case| {
            // A proof must leave the engine fit for the next prime.
            for _ in 0..1 + usize::from(width % 4 == 0) {
                engine.start(prime, frame_of(board, 1)).unwrap();
                for _ in 1..last_layer(board) {
                    engine.advance().unwrap();
                }
                let (residue, proof) = engine.prove(board).unwrap();
                assert_eq!(residue, expected, "{board}, modulo {prime}, {case}");
                assert_eq!(check(board, prime, residue, &proof), Ok(()), "{board}, modulo {prime}, {case}");
            }
        });
    }
}
