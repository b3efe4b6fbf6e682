//! The suite, in every word and with each set of vector instructions that this CPU has.

use kings_core::modular::Word;
use kings_core::simd::Simd;
use kings_method::suite::Suite;

use crate::back_end;

/// Widths up to 17 lie on both sides of each set's first vector, first two blocks and first high step.
fn suite() -> Suite {
    Suite {
        back_ends: Simd::available().map(back_end).collect(),
        cases: (0..=17).flat_map(|width| Word::ALL.map(|word| (width, word))).collect(),
        narrow: |word| 14 - 2 * word.bytes().ilog2(),
    }
}

kings_method::test_suite!(suite);
