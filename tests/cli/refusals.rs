//! What is refused before any work.

use crate::harness::{Sandbox, back_ends};

#[test]
fn bad_arguments_get_exit_2_and_their_cause() {
    let sandbox = Sandbox::new();
    let cases = [
        ("count 5 --prime 91", "composite"),
        ("worker 5 --prime 10", "even"),
        ("count 5 --prime 2", "even"),
        ("count 5 --prime 4611686018427388039", "too large"),
        ("count 5 --prime 99999999999999999999999", "too large"),
        ("count 5 --prime 4611686018427387904", "too large"),
        ("count 5 --prime 4611686018427387000", "floating point"),
        ("count 5 --prime 4.611686018427388e18", "floating point"),
        ("count 5 --prime 257 --word 8", "use --word 16"),
        ("count -3", "negative"),
        ("run 3 -3", "negative"),
        ("run three", "not a number"),
        ("count 64", "memory"),
        ("run 40", "memory"),
        ("worker 64 --index 0", "memory"),
        ("count 65", "limit"),
        ("count 3 1000000000", "too long"),
        ("count 3 1000000", "too few"),
        ("count 3 200 --word 8", "too few"),
        ("plan 34 --word 8 --no-proof", "too few"),
        ("count 40 --method brown", "--method sweep"),
        ("count 20 2000 --method knuth", "would take"),
        ("count 22 --method wilf", "memory"),
        ("count 22 --max-memory 150MB", "--word 32 would fit"),
        ("count 5 --threads 0", "from 1"),
        ("count --board 8", "such as 8x8"),
        ("count --board 1999999x2000000", "digits"),
        ("primes --count 1000000000000", "at most 4096"),
        ("worker 5 --index 53 --word 8", "ends at 52"),
        ("run 8 --stop-after-layer 5", "layer 4"),
        ("run 8 --checkpoint-every often", "duration"),
        ("combine nowhere", "nowhere"),
        ("table --to 50", "memory"),
        ("table --from 5 --to 4", "beyond"),
        ("matrix 40", "memory"),
        ("draw 40", "memory"),
        ("draw 3 --rank 3600", "3599"),
        ("strips 30", "limit"),
        ("strips 7 --below 1,2,5,7,8:4", "from 1 to 7"),
    ];
    for (arguments, cause) in cases {
        sandbox.kings(arguments).fails(2, cause);
    }
    assert_eq!(sandbox.files(), [""; 0]);
}

#[cfg(target_os = "linux")]
#[test]
fn the_address_space_limit_counts_as_memory() {
    for arguments in ["count 27", "count 30 --method brown"] {
        Sandbox::new().shell(&format!("ulimit -v 2097152; kings {arguments}")).fails(2, "address-space limit");
    }
}

/// On a CPU with every back end this refuses none, so `tests/older-cpus` does the same under an emulator.
#[test]
fn just_the_back_ends_that_the_cpu_has_are_accepted() {
    for simd in ["avx512", "avx2", "neon", "portable"] {
        Sandbox::new().kings(&format!("count 9 --simd {simd}")).exits(if back_ends().contains(&simd) { 0 } else { 2 });
    }
}
