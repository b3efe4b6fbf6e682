//! The plain methods against the paper and against each other.

use kings_core::board::strip::in_paper_order;
use kings_core::modular::{Prime, Word};
use kings_core::testing::{any_prime, seeded};
use rand::RngExt;

use super::engine::{Engine, LayerMaker};
use super::frames::Frames;
use super::layer::Order;
use super::plain::matrix::{Layers, total};
use super::plain::{brown, wilf, zeta};
use super::tally::Tally;

/// Example 2 of arXiv:2111.10331.
#[test]
fn brown_gives_the_papers_matrices() {
    let second =
        [[32; 4], [12, 16, 16, 16], [14; 4], [16, 16, 16, 12], [7, 7, 8, 8], [6, 8, 8, 6], [8, 8, 7, 7], [4; 4]];
    let third = [
        [408; 4],
        [88, 134, 134, 134],
        [110; 4],
        [134, 134, 134, 88],
        [38, 38, 46, 46],
        [30, 44, 44, 30],
        [46, 46, 38, 38],
        [16; 4],
    ];
    let mut layers = Layers::new(3, Word::U64.primes()[0], brown::step);
    for printed in [[[1; 4]; 8], second, third] {
        let matrix = layers.next_layer();
        let rows: Vec<_> = in_paper_order(0..8).into_iter().map(|set| [0, 1, 2, 3].map(|k| matrix[k][set])).collect();
        assert_eq!(rows, printed);
    }
}

/// Example 1 of the paper, with n = 8.
#[test]
fn p_and_q_are_the_papers() {
    let a = 0b1101_0011;
    let b = 0b0101_0011;
    assert_eq!((brown::p(a, b, 4), brown::q(a, b, 4, 8)), (3, 5));
}

#[test]
fn zeta_and_frames_give_browns_matrices() {
    let mut rng = seeded(1);
    for width in 0..=9 {
        let prime = any_prime(&mut rng, Word::U64);
        let frame = rng.random_range(-12..4);
        let mut frames = Frames::new(width, Word::U64);
        let mut count = frames.start(prime, frame).unwrap();
        let mut browns = Layers::new(width, prime, brown::step);
        let mut zetas = zeta::layers(width, prime);
        for _ in 0..7 {
            let by_brown = browns.next_layer();
            let by_zeta = zetas.next_layer();
            assert_eq!(by_zeta, by_brown, "width {width}, modulo {prime}");
            assert_eq!(&frames.unframed(), by_brown, "width {width}, modulo {prime}, from frame {frame}");
            assert_eq!(count, total(by_brown, prime));
            count = frames.advance().unwrap();
        }
    }
}

#[test]
fn wilfs_matrix_has_no_more_ones_than_its_estimate() {
    for width in 0..=14 {
        let prime = Word::U64.primes()[0];
        let ones = zeta::layers(width, prime).counts(2)[1];
        assert!(ones as f64 <= wilf::cost(width), "width {width}");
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
