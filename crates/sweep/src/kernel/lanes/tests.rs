//! Each back end's arithmetic against scalar arithmetic, leaning on the edges.

use std::array::from_fn;
use std::slice::from_ref;

use bytemuck::Zeroable;
use kings_core::modular::{Prime, Word};
use kings_core::testing::{prime_of_length, seeded};
use rand::RngExt;

use super::{Entry, Lanes, MAX_FACTOR};

/// Calls a function with each word of each back end that this CPU has, and names the back ends that it lacks.
macro_rules! on_each_back_end {
    ($test:ident) => {
        use $crate::kernel::lanes::portable::Portable;
        $test(Portable::<u64, 2>::default());
        $test(Portable::<u32, 4>::default());
        $test(Portable::<u16, 8>::default());
        $test(Portable::<u8, 16>::default());
        #[cfg(target_arch = "aarch64")]
        {
            use $crate::kernel::lanes::neon::Neon;
            $test(Neon::<u64>::default());
            $test(Neon::<u32>::default());
            $test(Neon::<u16>::default());
            $test(Neon::<u8>::default());
        }
        #[cfg(target_arch = "x86_64")]
        {
            use $crate::kernel::lanes::tests::cpu_has;
            use $crate::kernel::lanes::{avx2::Avx2, avx512::Avx512};
            if cpu_has("avx2", stringify!($test)) {
                $test(Avx2::<u64>::detect().unwrap());
                $test(Avx2::<u32>::detect().unwrap());
                $test(Avx2::<u16>::detect().unwrap());
                $test(Avx2::<u8>::detect().unwrap());
            }
            if cpu_has("avx512", stringify!($test)) {
                $test(Avx512::<u64>::detect().unwrap());
                $test(Avx512::<u32>::detect().unwrap());
                $test(Avx512::<u16>::detect().unwrap());
                $test(Avx512::<u8>::detect().unwrap());
            }
        }
    };
}
pub(crate) use on_each_back_end;

/// Asks the CPU, so that a back end whose own detection is broken fails its tests and is not skipped.
#[cfg(target_arch = "x86_64")]
pub fn cpu_has(back_end: &str, test: &str) -> bool {
    use std::io::Write;
    let has = match back_end {
        "avx2" => is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi2"),
        _ => is_x86_feature_detected!("avx512bw") && is_x86_feature_detected!("avx512dq"),
    };
    if !has {
        // Past the test harness, which shows nothing that a passing test prints.
        writeln!(std::io::stderr(), "NOT TESTED: {test} on {back_end}, which this CPU lacks").unwrap();
    }
    has
}

fn agrees_with_scalars<L: Lanes>(back_end: L) {
    let word = L::Entry::WORD;
    let mut rng = seeded(2);
    let of_each_length: Vec<Prime> = (2..=word.prime_bits()).map(|bits| prime_of_length(&mut rng, bits)).collect();
    for &prime in of_each_length.iter().chain(word.primes().iter().take(53)) {
        let lanes = back_end.modulo(prime);
        let p = prime.get();
        // In 64 bits, a back end may work modulo a multiple of the prime. One below the modulus is 0 - 1.
        let mut one = L::Vector::zeroed();
        bytemuck::cast_slice_mut::<_, L::Entry>(std::slice::from_mut(&mut one)).fill(Entry::truncated(1));
        let modulus = bytemuck::cast_slice::<_, L::Entry>(&[lanes.sub(Zeroable::zeroed(), one)])[0].into() + 1;
        assert!(
            modulus == p || (word.bits() == 64 && modulus % p == 0 && modulus >> 63 == 0),
            "the modulus {modulus} for {p}"
        );
        for _ in 0..200 {
            let small = [
                0,
                1,
                -1,
                -4096,
                rng.random_range(-9000..0),
                // Where a quotient times the prime's gap to 2^62 passes 16 bits.
                rng.random_range(-2..=2) - (1 << 15) / ((1 << 62) - p as i64),
                MAX_FACTOR - 1,
                1 - MAX_FACTOR,
                rng.random_range(-40..40),
                rng.random_range(-999_999..999_999),
            ];
            let small = small[rng.random_range(0..small.len())];
            let mut operands = [L::Vector::zeroed(); 2];
            for entry in bytemuck::cast_slice_mut::<_, L::Entry>(&mut operands) {
                *entry = Entry::truncated(
                    [0, 1, modulus / 2 - 1, modulus / 2, modulus - 1, rng.random_range(0..modulus)]
                        [rng.random_range(0..10).min(5)],
                );
            }
            let [a, b] = operands;
            let factor = lanes.factor(small);
            // Chained, so that each operation also meets the others' outputs.
            let compute = |lanes: L| {
                let sum = lanes.add(a, b);
                let difference = lanes.sub(a, b);
                let more = lanes.add_product(b, a, factor);
                let less = lanes.sub_product(sum, more, factor);
                [a, b, sum, difference, lanes.mul(a, factor), more, less, lanes.narrowed(a)]
            };
            for vectors in [compute(lanes), lanes.specialized(small..=small, compute)] {
                let entries: &[L::Entry] = bytemuck::cast_slice(&vectors);
                assert!(entries.iter().all(|&entry| entry.into() < modulus), "an output is not below {modulus}");
                assert!(entries[7 * L::COUNT..].iter().all(|&entry| entry.into() >> word.prime_bits() == 0));
                for lane in 0..L::COUNT {
                    let [a, b, found @ ..] = from_fn::<_, 8, _>(|j| entries[j * L::COUNT + lane].into() % p);
                    let sum = prime.add(a, b);
                    let times = |x| prime.mul(x, prime.reduce_signed(small));
                    let more = prime.add(b, times(a));
                    assert_eq!(
                        found,
                        [sum, prime.sub(a, b), times(a), more, prime.sub(sum, times(more)), a],
                        "{a} and {b} modulo {p}, times {small}, in {}",
                        std::any::type_name::<L>()
                    );
                }
            }
        }
    }
}

fn products_are_exact<L: Lanes>(lanes: L) {
    assert_exact_products(lanes);
    lanes.fused(assert_exact_products);
}

fn assert_exact_products<L: Lanes>(lanes: L) {
    let mut rng = seeded(17);
    for _ in 0..100 {
        let mut vectors = [L::Vector::zeroed(); 3];
        for number in bytemuck::cast_slice_mut::<_, u16>(&mut vectors) {
            *number = rng.random_range(0..1u16 << 15) | [0, 0x7FFF][rng.random_range(0..2)];
        }
        let found = [lanes.add_pair_products(vectors[0], vectors[1], vectors[2])];
        let [sums, a, b] = vectors.each_ref().map(|vector| bytemuck::cast_slice::<_, u32>(from_ref(vector)));
        for (j, &found) in bytemuck::cast_slice::<_, u32>(&found).iter().enumerate() {
            assert_eq!(found, sums[j] + (a[j] & 0xFFFF) * (b[j] & 0xFFFF) + (a[j] >> 16) * (b[j] >> 16));
        }

        for byte in bytemuck::cast_slice_mut::<_, u8>(&mut vectors[1..]) {
            *byte = [rng.random(), 127, 128, 255][rng.random_range(0..4)];
        }
        let found = [lanes.add_byte_products(vectors[0], vectors[1], vectors[2])];
        let [sums, a, b] = vectors.each_ref().map(|vector| bytemuck::cast_slice::<_, i32>(from_ref(vector)));
        for (j, &found) in bytemuck::cast_slice::<_, i32>(&found).iter().enumerate() {
            let products = [0, 8, 16, 24].map(|shift| (a[j] >> shift & 255) * i32::from((b[j] >> shift) as i8));
            assert_eq!(found, sums[j].wrapping_add(products.iter().sum()));
        }

        for (vector, bits) in vectors.iter_mut().zip([63, 31, 21]) {
            for number in bytemuck::cast_slice_mut::<_, u64>(std::slice::from_mut(vector)) {
                *number = [rng.random(), u64::MAX][rng.random_range(0..2)] >> (64 - bits);
            }
        }
        let found = [lanes.add_wide_products(vectors[0], vectors[1], vectors[2])];
        let [sums, a, b] = vectors.each_ref().map(|vector| bytemuck::cast_slice::<_, u64>(from_ref(vector)));
        for (j, &found) in bytemuck::cast_slice::<_, u64>(&found).iter().enumerate() {
            assert_eq!(found, sums[j] + a[j] * b[j]);
        }
    }
}

#[test]
fn lanes_agree_with_scalars() {
    on_each_back_end!(agrees_with_scalars);
}

#[test]
fn lanes_agree_on_unreduced_products() {
    on_each_back_end!(products_are_exact);
}

#[test]
fn a_dot_product_of_the_largest_entries_loses_no_carry() {
    let prime = Word::U64.primes()[0];
    let entries = [(1u64 << 63) - 1; 100];
    let entry = entries[0] % prime.get();
    assert_eq!(prime.reduce(u64::dot_reversed(&entries, &entries, prime)), prime.mul(100, prime.mul(entry, entry)));
}
