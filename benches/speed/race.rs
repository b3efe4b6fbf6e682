//! Medians of alternating runs, so that a noisy moment hits every runner alike.

use std::time::Instant;

fn rounds() -> usize {
    std::env::var("KINGS_BENCH_ROUNDS").map_or(3, |rounds| rounds.parse().expect("KINGS_BENCH_ROUNDS is a number"))
}

pub fn seconds(work: impl FnOnce()) -> f64 {
    let began = Instant::now();
    work();
    began.elapsed().as_secs_f64()
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Prints each runner's median time, and its ratio to the first one's. `run(i)` times runner i.
pub fn race(title: &str, names: &[impl AsRef<str>], mut run: impl FnMut(usize) -> f64) {
    let mut times = vec![Vec::new(); names.len()];
    for runner in (0..rounds()).flat_map(|_| 0..names.len()) {
        times[runner].push(run(runner));
    }
    let medians: Vec<f64> = times.into_iter().map(median).collect();
    println!("\n{title}");
    for (name, time) in names.iter().zip(&medians) {
        println!("  {:<28} {time:>9.4} s  {:>8.2}×", name.as_ref(), time / medians[0]);
    }
}
