//! The sizes and the arithmetic on any machine, and the suite on a device.

use kings_core::board::Board;
use kings_core::modular::{Prime, Word};
use kings_method::back_end::Job;
use kings_method::suite::Suite;

use crate::constants::Arithmetic;
use crate::driver::queue::{GROUP, Grid, slices};
use crate::shape::{ANCHOR, LANES, Shape};
use crate::sizes::Sizes;
use crate::{Device, back_end, devices};

pub fn device() -> &'static Device {
    &devices().unwrap()[std::env::var("KINGS_TEST_DEVICE").map_or(0, |index| index.parse().unwrap())]
}

/// The widths have each length of turn and each parity, one block and many, and one or two passes above the turn.
fn suite() -> Suite {
    Suite {
        back_ends: vec![back_end(&[device()])],
        cases: (12..=19).flat_map(|width| Word::ALL.map(|word| (width, word))).collect(),
        narrow: |_| 12,
    }
}

kings_method::test_suite!(
    #[ignore = "needs an OpenCL device"]
    suite
);

fn sizes(width: u32, word: Word, prime: u64) -> Sizes {
    let board = Board::square(width.into()).unwrap();
    Sizes::of(&Job { board, word, threads: 1, ranks: 1, proved: Some(Prime::new(prime).unwrap()), spill: None })
}

#[test]
fn a_proof_takes_at_most_a_fortieth_beside_the_layer() {
    for width in 28..=40 {
        for word in Word::ALL {
            // The layer's (2.125 + 3w/8) 2^n words, from "One pass over memory" in docs/method.md.
            let layer = ((17 + 3 * u128::from(width / 2)) << (width - 3)) * word.bytes() as u128;
            for prime in [word.primes()[0].get(), 13, 3] {
                let sizes = sizes(width, word, prime);
                assert_eq!(sizes.layer_bytes(), layer);
                assert!(sizes.total() <= layer + layer / 40, "{width}, {word}, {prime}");
            }
        }
    }
}

#[test]
fn a_lane_holds_each_slot_once() {
    for width in 12..=17 {
        let shape = Shape { width };
        let mut slots: Vec<_> = shape.slots().iter().map(|slot| (slot.array, slot.cell)).collect();
        slots.sort();
        assert!(slots.into_iter().eq(shape.order().slots().map(|slot| (slot.array, slot.cell))));
    }
}

#[test]
fn the_slices_of_an_array_past_4_gib_cover_it_once() {
    let shape = Shape { width: 35 };
    let words = shape.blocks() * LANES * shape.lane_words(ANCHOR);
    assert_eq!(words, 1 << 35);
    for (threads, cost) in [(words / 4, 4), (words / 16 + 5, 0), (words / 32, 448)] {
        let mut next = 0;
        for (first, count) in slices(Grid::of(threads, cost), 5_000_000_000) {
            assert!(first == next && first % GROUP == 0 && count < 1 << 31 && count * cost <= 5_000_000_000);
            next += count;
        }
        assert_eq!(next, threads);
    }
}

/// The formula is that of `reduce` in `words.cl`. Its error grows with the size, so each residue is tried at both ends.
#[test]
fn bytes_reduce_within_their_stated_bounds() {
    for &prime in Word::U8.primes() {
        let p = prime.get() as i64;
        let inverse = Arithmetic { word: Word::U8, prime }.inverse() as i64;
        assert!(inverse < 1 << 31);
        for (bound, results) in [(1 << 25, 0..=p), (1 << 30, -p..=2 * p)] {
            for a in (bound - p..=bound).flat_map(|size| [size, -size]) {
                assert!(results.contains(&(a - p * ((a * inverse) >> 32))), "{a} modulo {p}");
            }
        }
    }
}
