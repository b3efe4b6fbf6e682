//! `count`, against published values and against kings on squares.

use crate::harness::{P0, Sandbox, back_ends, k, published};

/// The most kings that fit, and the ways to place them: every square in turn gets a king or none.
fn brute_force(rows: usize, columns: usize, square: usize, kings: &mut Vec<(usize, usize)>) -> (usize, u64) {
    if square == rows * columns {
        return (kings.len(), 1);
    }
    let row = square / columns;
    let column = square % columns;
    let without = brute_force(rows, columns, square + 1, kings);
    if kings.iter().any(|&(r, c)| r.abs_diff(row) <= 1 && c.abs_diff(column) <= 1) {
        return without;
    }
    kings.push((row, column));
    let with = brute_force(rows, columns, square + 1, kings);
    kings.pop();
    if with.0 == without.0 { (with.0, with.1 + without.1) } else { with.max(without) }
}

#[test]
fn small_boards_agree_with_brute_force() {
    let sandbox = Sandbox::new();
    for (rows, columns) in
        (0..=9).flat_map(|rows| (0..=9).map(move |columns| (rows, columns))).filter(|(r, c)| r * c <= 42)
    {
        let (kings, ways) = brute_force(rows, columns, 0, &mut Vec::new());
        sandbox
            .kings(&format!("count --board {rows}x{columns}"))
            .prints(&ways.to_string())
            .says(&format!(", {kings} king"));
    }
}

#[test]
fn every_published_count_agrees_in_both_orders() {
    let sandbox = Sandbox::new();
    for (rows, columns, count) in published() {
        sandbox.kings(&format!("count --board {rows}x{columns}")).prints(count);
        if rows % 2 == 0 && columns % 2 == 0 {
            sandbox.kings(&format!("count {} {}", columns / 2, rows / 2)).prints(count);
        }
    }
    assert_eq!(sandbox.files(), [""; 0]);
}

#[test]
fn every_word_and_back_end_gives_the_published_squares() {
    let sandbox = Sandbox::new();
    for simd in back_ends() {
        for (word, n) in [64, 32, 16, 8].into_iter().flat_map(|word| (0..=14).map(move |n| (word, n))) {
            sandbox.kings(&format!("count {n} --word {word} --simd {simd} --threads {}", 1 + n % 4)).prints(k(n, n));
        }
    }
}

#[test]
fn all_five_methods_agree() {
    let sandbox = Sandbox::new();
    for (n, m) in (0..=8).flat_map(|n| (n..=9).map(move |m| (n, m))).chain([(3, 2000)]) {
        let by_sweep = sandbox.kings(&format!("count {n} {m}")).exits(0).stdout;
        for method in ["zeta", "brown", "wilf", "knuth"] {
            sandbox.kings(&format!("count {n} {m} --method {method}")).prints(by_sweep.trim());
        }
    }
}

#[test]
fn a_prime_gives_the_residue_alone() {
    let sandbox = Sandbox::new();
    let count = k(12, 12).parse::<u128>().unwrap();
    for prime in ["3", "5", "11", "251", "65537", "1000000007", P0] {
        sandbox
            .kings(&format!("count 12 --prime {prime}"))
            .prints(&(count % prime.parse::<u128>().unwrap()).to_string());
    }
    sandbox.kings("count --board 5x8 --prime 7").prints(&(125 % 7).to_string());
}

#[test]
fn a_board_reads_as_people_write_it() {
    for board in ["8x8", "8X8", "8×8", "'8 x 8'"] {
        Sandbox::new().shell(&format!("kings count --board {board}")).prints(k(4, 4)).says("8 × 8 board, 16 kings");
    }
}

#[test]
fn json_has_large_integers_as_strings_and_quiet_is_quiet() {
    let outcome = Sandbox::new().kings("count 13 11 --json --quiet --spare 2").exits(0);
    assert_eq!(outcome.stderr, "");
    assert_eq!((&outcome.json()["n"], &outcome.json()["primes"][0]), (&11.into(), &P0.into()));
    assert_eq!(Sandbox::new().kings("run 11 --json").json()["count"], k(11, 11));
}

#[test]
fn a_long_board_says_which_layers_are_checked() {
    Sandbox::new().kings("count 14 400 --prime 101").exits(0).says("checking layers 1 to ");
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let outcome = Sandbox::new().shell("(kings primes --count 4096; echo exit $? >&2) | head -1").prints(P0);
    assert_eq!(outcome.stderr, "exit 0\n");
}
