//! `matrix`, `strips` and `draw`.

use std::collections::{HashMap, HashSet};

use kings_crt::Board;
use kings_crt::internal::method::brown;
use kings_crt::internal::modular::Prime;
use kings_crt::internal::paper::{Arrangements, picture};
use rand::SeedableRng;
use rand_chacha::ChaCha20Rng;
use serde_json::Value;

use crate::harness::{P0, Sandbox, k};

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
fn a_checkpoint_reads_as_browns_layer() {
    let sandbox = Sandbox::new();
    let prime = Prime::new(P0.parse().unwrap()).unwrap();
    sandbox.kings("worker 12 --index 0 --stop-after-layer 4").exits(3);
    let printed = sandbox.kings("matrix --checkpoint checkpoints --json").exits(0).json();
    let by_brown = (1..4).fold(vec![vec![1; 1 << 12]; 13], |matrix, _| brown::step(matrix, prime));
    assert_eq!(printed["rows"].as_array().unwrap().len(), 1 << 12);
    for row in printed["rows"].as_array().unwrap() {
        let set: usize = row["set"].as_array().unwrap().iter().map(|j| 1 << (j.as_u64().unwrap() - 1)).sum();
        assert_eq!(row["entries"], by_brown.iter().map(|column| column[set].to_string()).collect::<Value>());
    }
}

#[test]
fn an_exact_matrix_sums_to_the_published_count() {
    let printed = Sandbox::new().kings("matrix 8 --layer 20").exits(0).stdout;
    let entries = printed.lines().skip(1).flat_map(|line| line.split_whitespace().skip(1));
    assert_eq!(entries.map(|entry| entry.parse::<u128>().unwrap()).sum::<u128>().to_string(), k(8, 20));
}

#[test]
fn the_strips_below_the_papers_example_fit_it() {
    let sandbox = Sandbox::new();
    let text = sandbox.kings("strips 8 --below 1,2,5,7,8:4").shows("B = {1,2,5,7}: p = 3, q = 5").stdout;
    let above: Vec<String> = text.lines().skip(1).take(2).map(|line| line.trim().to_owned()).collect();
    let strips = |arguments: &str| {
        let rows = sandbox.kings(arguments).json()["rows"].as_array().unwrap().clone();
        let of_row = |row: &Value| serde_json::from_value::<Vec<Vec<String>>>(row["strips"].clone()).unwrap();
        rows.iter().flat_map(of_row).collect::<Vec<_>>()
    };
    let mut fitting = strips("strips 8 --json");
    assert_eq!(fitting.len(), 9 << 8);
    fitting.retain(|below| is_full_and_legal(&[above.clone(), below.clone()].concat()));
    assert_eq!(strips("strips 8 --below 1,2,5,7,8:4 --json"), fitting);
    assert_eq!(sandbox.kings("strips 3 --svg -").stdout.matches("<use ").count(), 3 * 32);
}

#[test]
fn ranks_give_every_board_once() {
    for (n, m) in [(3, 3), (2, 5), (1, 1), (0, 3)] {
        let all = arrangements(n.into(), m.into());
        let count = k(n, m).parse::<usize>().unwrap();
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

#[test]
fn a_drawn_board_is_legal_and_its_rank_draws_it_again() {
    let sandbox = Sandbox::new();
    let drawn = sandbox.kings("draw 10 14 --seed 3 --json").exits(0).json();
    let rows: Vec<String> = serde_json::from_value(drawn["rows"].clone()).unwrap();
    assert!(is_full_and_legal(&rows) && drawn["count"] == k(10, 14));
    sandbox.kings(&format!("draw 14 10 --rank {}", drawn["rank"].as_str().unwrap())).prints(&rows.join("\n"));
    sandbox.kings("draw 4 --svg board.svg").exits(0);
    assert_eq!(sandbox.read("board.svg").matches("<use ").count(), 16);
}
