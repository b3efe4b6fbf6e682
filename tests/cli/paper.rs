//! `matrix`, `strips` and `draw`.

use serde_json::Value;

use crate::harness::{P0, Sandbox, k};

/// Whether these rows hold a king for every four squares, with no two touching.
fn is_full_and_legal(rows: &[String]) -> bool {
    let kings: Vec<_> =
        rows.iter().enumerate().flat_map(|(r, row)| row.match_indices('K').map(move |(c, _)| (r, c))).collect();
    let touches =
        |&(r, c): &(usize, usize)| kings.iter().filter(|&&(s, d)| r.abs_diff(s) <= 1 && c.abs_diff(d) <= 1).count() > 1;
    4 * kings.len() == rows.concat().len() && !kings.iter().any(touches)
}

#[test]
fn a_checkpoint_reads_as_the_papers_layer() {
    let sandbox = Sandbox::new();
    sandbox.kings("worker 12 --index 0 --stop-after-layer 4").exits(3);
    let printed = sandbox.kings("matrix --checkpoint checkpoints --json").exits(0).json();
    assert_eq!(printed["rows"].as_array().unwrap().len(), 1 << 12);
    // That matrix comes from `zeta`, which the library's tests hold against Brown's own recurrence.
    assert_eq!(printed, sandbox.kings(&format!("matrix 12 --layer 4 --prime {P0} --json")).json());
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
fn a_drawn_board_is_legal_and_its_rank_draws_it_again() {
    let sandbox = Sandbox::new();
    let drawn = sandbox.kings("draw 10 14 --seed 3 --json").exits(0).json();
    let rows: Vec<String> = serde_json::from_value(drawn["rows"].clone()).unwrap();
    assert!(is_full_and_legal(&rows) && drawn["count"] == k(10, 14));
    sandbox.kings(&format!("draw 14 10 --rank {}", drawn["rank"].as_str().unwrap())).prints(&rows.join("\n"));
    sandbox.kings("draw 4 --svg board.svg").exits(0);
    assert_eq!(sandbox.read("board.svg").matches("<use ").count(), 16);
}

#[test]
fn many_samples_start_with_the_one_of_their_seed() {
    let sandbox = Sandbox::new();
    let lines = sandbox.kings("draw 5 7 --seed 3 --count 20 --json").exits(0).stdout;
    let samples: Vec<serde_json::Value> = lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!((samples.len(), &samples[0]), (20, &sandbox.kings("draw 5 7 --seed 3 --json").json()));
    let last = sandbox.kings(&format!("draw 5 7 --rank {}", samples[19]["rank"].as_str().unwrap())).stdout;
    assert!(sandbox.kings("draw 5 7 --seed 3 --count 20").stdout.ends_with(&format!("\n\n{last}")));
    sandbox.kings("draw 3 --count 2 --svg -").fails(2, "one arrangement");
}

#[test]
fn a_density_is_laid_out_as_a_drawn_board_is() {
    let sandbox = Sandbox::new();
    let density = sandbox.kings("density 3 2 --json").exits(0).json();
    let mut tally = [[0; 4]; 6];
    for rank in 0..408 {
        for (row, line) in sandbox.kings(&format!("draw 3 2 --rank {rank}")).stdout.lines().enumerate() {
            line.match_indices('K').for_each(|(column, _)| tally[row][column] += 1);
        }
    }
    assert_eq!(density["rows"], serde_json::json!(tally.map(|row| row.map(|ways| ways.to_string()))));
    assert_eq!(density["count"], "408");
    sandbox.kings("density 0 --svg -").exits(0);
    sandbox.kings("density 18 --max-memory 100MB").fails(2, "--max-memory allows");
}
