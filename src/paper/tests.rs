//! Arrangements by rank, judged by their pictures.

use std::collections::{HashMap, HashSet};

use rand::SeedableRng;
use rand_chacha::ChaCha20Rng;

use super::arrangement::Arrangements;
use super::picture;
use crate::board::Board;

fn arrangements(n: u64, m: u64) -> Arrangements {
    Arrangements::new(Board::new(n, m).unwrap(), &Default::default()).unwrap()
}

/// Whether these rows hold a king for every four squares, with no two touching.
fn is_full_and_legal(rows: &[String]) -> bool {
    let kings: Vec<_> =
        rows.iter().enumerate().flat_map(|(r, row)| row.match_indices('K').map(move |(c, _)| (r, c))).collect();
    let touches =
        |&(r, c): &(usize, usize)| kings.iter().filter(|&&(s, d)| r.abs_diff(s) <= 1 && c.abs_diff(d) <= 1).count() > 1;
    4 * kings.len() == rows.concat().len() && !kings.iter().any(touches)
}

#[test]
fn ranks_give_every_board_once() {
    // The counts are those of OEIS A350819.
    for (n, m, count) in [(3, 3, 3600usize), (2, 5, 7698), (1, 1, 4), (0, 3, 1)] {
        let all = arrangements(n, m);
        let boards: HashSet<_> = (0..count).map(|rank| picture::text(&all.at(&rank.into()).unwrap())).collect();
        assert!(boards.len() == count && boards.iter().all(|rows| is_full_and_legal(rows)));
    }
}

#[test]
fn the_sampler_is_uniform() {
    let all = arrangements(2, 2);
    let mut seen = HashMap::new();
    for seed in 0..79 * 200 {
        let strips = all.at(&all.random_rank(&mut ChaCha20Rng::seed_from_u64(seed))).unwrap();
        *seen.entry(picture::text(&strips)).or_insert(0.0) += 1.0;
    }
    let chi_square: f64 = seen.values().map(|times: &f64| (times - 200.0).powi(2) / 200.0).sum();
    println!("chi-square {chi_square:.1}");
    // 78 degrees of freedom have mean 78 and deviation 12.5.
    assert!(seen.len() == 79 && (chi_square - 78.0).abs() < 3.0 * 12.5);
}
