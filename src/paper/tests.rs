//! Arrangements by rank, judged by their pictures.

use std::collections::{HashMap, HashSet};

use kings_core::board::Board;
use num_bigint::BigUint;

use super::density::Density;
use super::sampler::Sampler;
use crate::observer::Silent;

fn arrangements(n: u64, m: u64) -> Sampler {
    Sampler::new(Board::new(n, m).unwrap(), &Default::default(), &Silent).unwrap()
}

fn density(n: u64, m: u64) -> Density {
    Density::new(Board::new(n, m).unwrap(), &Default::default(), &Silent).unwrap()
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
        let boards: HashSet<_> = (0..count).map(|rank| all.at(&rank.into()).unwrap().lines()).collect();
        assert!(boards.len() == count && boards.iter().all(|rows| is_full_and_legal(rows)));
    }
}

#[test]
fn the_sampler_is_uniform() {
    let all = arrangements(2, 2);
    let mut seen = HashMap::new();
    for seed in 0..79 * 200 {
        *seen.entry(all.samples(Some(seed)).next().unwrap().kings).or_insert(0.0) += 1.0;
    }
    let chi_square: f64 = seen.values().map(|times: &f64| (times - 200.0).powi(2) / 200.0).sum();
    println!("chi-square {chi_square:.1}");
    // 78 degrees of freedom have mean 78 and deviation 12.5.
    assert!(seen.len() == 79 && (chi_square - 78.0).abs() < 3.0 * 12.5);
}

/// Tries each square of each cell of 2 × 2 squares in turn, and adds every full board to the tally.
fn place_kings(kings: &mut Vec<(usize, usize)>, tally: &mut [Vec<u32>]) {
    let cells_a_strip = tally[0].len() / 2;
    if kings.len() == cells_a_strip * tally.len() / 2 {
        return kings.iter().for_each(|&(row, column)| tally[row][column] += 1);
    }
    for square in 0..4 {
        let row = kings.len() / cells_a_strip * 2 + square / 2;
        let column = kings.len() % cells_a_strip * 2 + square % 2;
        if kings.iter().all(|&(r, c)| r.abs_diff(row) > 1 || c.abs_diff(column) > 1) {
            kings.push((row, column));
            place_kings(kings, tally);
            kings.pop();
        }
    }
}

#[test]
fn densities_are_those_of_brute_force() {
    for (n, m) in [(1, 1), (1, 2), (1, 5), (2, 2), (2, 3), (2, 4), (3, 3), (3, 4), (4, 4)] {
        let mut tally = vec![vec![0; 2 * n]; 2 * m];
        place_kings(&mut Vec::new(), &mut tally);
        let expected: Vec<Vec<BigUint>> =
            tally.iter().map(|row| row.iter().map(|&ways| ways.into()).collect()).collect();
        let density = density(n as u64, m as u64);
        assert_eq!(density.rows, expected);
        assert_eq!(density.rows.iter().flatten().sum::<BigUint>(), density.count * n * m);
    }
}

#[test]
fn the_samples_of_a_large_board_are_legal_and_fit_its_density() {
    const SAMPLES: usize = 4000;
    let density = density(9, 12);
    let mut tally = vec![vec![0.0; 18]; 24];
    for (number, arrangement) in arrangements(9, 12).samples(Some(30)).take(SAMPLES).enumerate() {
        assert!(number > 50 || is_full_and_legal(&arrangement.lines()));
        arrangement.kings.iter().for_each(|&(row, column)| tally[row as usize][column as usize] += 1.0);
    }
    for (times, ways) in tally.iter().flatten().zip(density.rows.iter().flatten()) {
        let share = f64::from(u32::try_from((ways << 30u32) / &density.count).unwrap()) / f64::from(1 << 30);
        let deviation = (SAMPLES as f64 * share * (1.0 - share)).sqrt();
        assert!((times - SAMPLES as f64 * share).abs() < 4.5 * deviation);
    }
}
