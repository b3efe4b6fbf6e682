//! Each step that is compiled for one shift, against the same step with its shift in a register.
//!
//! Boards use the shifts 6 and 7 only from n = 28 and n = 32, so no other test reaches them.

use bytemuck::Zeroable;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::lanes::tests::on_each_back_end;
use super::lanes::{Entry, Lanes};
use super::modes::{FINISHING, INSIDE, PLAIN};
use super::multipliers::Multipliers;
use super::octet::Tile;
use super::step::Step;
use crate::method::sweep::memory::Lookahead;
use crate::modular::Prime;
use crate::testing::{prime_of_length, seeded};

type Kernel<L> = fn(&Multipliers<L>, &mut Tile<<L as Lanes>::Vector>, Step<<L as Lanes>::Vector>, &mut Lookahead);

fn random_vectors<L: Lanes>(rng: &mut ChaCha8Rng, prime: Prime, len: usize) -> Vec<L::Vector> {
    let mut vectors = vec![L::Vector::zeroed(); len];
    for entry in bytemuck::cast_slice_mut::<_, L::Entry>(&mut vectors) {
        *entry = Entry::truncated(rng.random_range(0..prime.get()));
    }
    vectors
}

/// Every array of a tile and its step, after the kernel.
fn outcome<L: Lanes>(
    kernel: Kernel<L>,
    multipliers: &Multipliers<L>,
    shift: u32,
    before: &[Vec<L::Vector>; 5],
) -> Vec<u8> {
    let mut arrays = before.clone();
    let [u, sum, amplitudes, difference, next_difference] = &mut arrays;
    kernel(
        multipliers,
        &mut Tile { u, sum, amplitudes },
        Step { shift, difference, next_difference },
        &mut Lookahead::default(),
    );
    bytemuck::cast_slice(&arrays.concat()).to_vec()
}

fn unrolled_steps_agree<L: Lanes>(back_end: L) {
    let word = L::Entry::WORD;
    let mut rng = seeded(10);
    let kernels: [(&str, Kernel<L>); 3] = [
        ("backward", Multipliers::backward),
        ("forward", Multipliers::forward::<INSIDE, PLAIN>),
        ("finishing forward", Multipliers::forward::<INSIDE, FINISHING>),
    ];
    // Bytes have a second set of steps for primes below 128, and so has AVX2's widest word for positive frames.
    for (prime, sign) in [(word.primes()[0], -1), (prime_of_length(&mut rng, word.prime_bits() - 1), 1)] {
        let unrolled = Multipliers::new(back_end.modulo(prime), sign * rng.random_range(5..40));
        let mut plain = unrolled;
        plain.unrolled = false;
        for (shift, higher_columns) in (0..=8).flat_map(|shift| [(shift, 0), (shift, 2)]) {
            let octets = 1 << (shift + higher_columns);
            let mut arrays: [Vec<L::Vector>; 5] = Default::default();
            for (array, len) in arrays.iter_mut().zip([8, 8, 2, 3, 3]) {
                *array = random_vectors::<L>(&mut rng, prime, len * octets);
            }
            for (name, kernel) in kernels {
                assert!(
                    outcome(kernel, &unrolled, shift, &arrays) == outcome(kernel, &plain, shift, &arrays),
                    "the {name} step of shift {shift}, modulo {prime}, in {}",
                    std::any::type_name::<L>()
                );
            }
        }
    }
}

#[test]
#[cfg_attr(debug_assertions, ignore = "only `cargo test --release` compiles the unrolled steps")]
fn each_unrolled_step_is_the_plain_one() {
    on_each_back_end!(unrolled_steps_agree);
}
