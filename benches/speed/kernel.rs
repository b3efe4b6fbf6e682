//! The sections on counting.

use std::hint::black_box;

use kings_crt::internal::bench::{
    Counter, Engine, Method, Pages, Prime, Settings, Silent, Simd, Word, engine_memory, new_engine, new_floor,
    zeta_layers,
};
use kings_crt::{BigUint, Board, DeviceChoice};
use rayon::prelude::*;

use crate::race::{median, race, seconds};

pub fn known_square(n: u64) -> BigUint {
    let b_file = std::fs::read_to_string("results/b018807.txt").expect("run this in the repository");
    b_file.lines().find_map(|line| line.strip_prefix(&format!("{n} "))?.parse().ok()).unwrap()
}

/// Times one prime of a square on the CPU, with no proof, and checks it against the b-file.
fn time_square(n: u64, method: Method, settings: Settings) -> f64 {
    let term = known_square(n);
    let counter = Counter { method, settings: Settings { device: DeviceChoice::Cpu, ..settings }, observer: &Silent };
    let prime = settings.word.primes()[0];
    seconds(|| assert_eq!(counter.residues(Board::square(n).unwrap(), &[prime]).unwrap(), [prime.reduce_big(&term)]))
}

/// K(n,l), from the board turned on its side.
fn narrow_count(width: u32, layer: u32, prime: Prime) -> u64 {
    zeta_layers(layer, prime).counts(width)[width as usize - 1]
}

/// Times the second layer of a square's run, and checks it.
fn time_layer(engine: &mut dyn Engine, width: u32) -> f64 {
    let prime = Word::U64.primes()[0];
    let mut count = 0;
    engine.start(prime, 1 - i64::from(width)).unwrap();
    let time = seconds(|| count = engine.advance().unwrap());
    assert_eq!(count, narrow_count(width, 2, prime));
    time
}

pub fn methods() {
    let names = Method::ALL.map(|method| method.to_string());
    race("Methods: one prime at n = 11", &names, |i| time_square(11, Method::ALL[i], Settings::default()));
}

pub fn back_ends() {
    let simds: Vec<Simd> = Simd::available().collect();
    race("Back ends: one prime at n = 23", &simds.iter().map(|simd| simd.to_string()).collect::<Vec<_>>(), |i| {
        time_square(23, Method::Sweep, Settings { simd: simds[i], ..Settings::default() })
    });
}

pub fn threads() {
    let names = ["2 threads", "1 thread"];
    race("Threads: one prime at n = 23", &names, |i| {
        time_square(23, Method::Sweep, Settings { threads: 2 - i, ..Settings::default() })
    });
    let arithmetic = |rounds: usize| {
        let mut lanes = [1u32; 32];
        for _ in 0..rounds {
            lanes = lanes.map(|x| x.wrapping_add(x >> 3) ^ 5);
        }
        black_box(lanes);
    };
    race("Threads: a plain arithmetic loop", &names, |i| {
        seconds(|| {
            std::thread::scope(|scope| {
                (0..2 - i).for_each(|_| drop(scope.spawn(move || arithmetic(black_box(100_000_000 << i)))))
            })
        })
    });
}

pub fn checks() {
    race("Layer checks: one prime at n = 24", &["off", "on"], |i| {
        time_square(24, Method::Sweep, Settings { layer_checks: i == 1, ..Settings::default() })
    });
}

pub fn layer() {
    let bytes = engine_memory(26, Word::U64, Simd::best(), rayon::current_num_threads());
    let mut memory = Pages::<u64>::new(bytes as usize / 8).unwrap();
    let mut engine = new_engine(26, Word::U64, Simd::best()).unwrap();
    let mut pass = || memory.par_chunks_mut(1 << 18).for_each(|words| words.iter_mut().for_each(|word| *word += 1));
    pass();
    race("A layer at n = 26", &["read and write its memory", "the sweep"], |i| match i {
        0 => seconds(&mut pass),
        _ => time_layer(&mut *engine, 26),
    });
    assert!(memory[0] > 1 && memory.iter().all(|&word| word == memory[0]));
}

pub fn floor() {
    for word in [Word::U64, Word::U8] {
        let mut engine = new_engine(26, word, Simd::best()).unwrap();
        let prime = word.primes()[0];
        let bare_steps = new_floor(26, word, Simd::best()).unwrap().unwrap();
        // The first call also maps the memory.
        bare_steps().unwrap();
        race(&format!("A layer at n = 26, in {word} bits"), &["its bare steps", "the sweep"], |i| {
            engine.start(prime, -25).unwrap();
            seconds(|| match i {
                0 => bare_steps().unwrap(),
                _ => assert_eq!(engine.advance().unwrap(), narrow_count(26, 2, prime)),
            })
        });
    }
}

pub fn words() {
    let name = |word| {
        format!(
            "{word} bits, {:.2} GB",
            engine_memory(26, word, Simd::best(), rayon::current_num_threads()) as f64 / 1e9
        )
    };
    race("Words: one prime at n = 26", &Word::ALL.map(name), |i| {
        time_square(26, Method::Sweep, Settings { word: Word::ALL[i], ..Settings::default() })
    });
}

pub fn growth() {
    println!("\nGrowth: a layer's time over n 2^n");
    let mut first = None;
    for width in 20..=27 {
        let mut engine = new_engine(width, Word::U64, Simd::best()).unwrap();
        let time = median((0..if width < 25 { 7 } else { 3 }).map(|_| time_layer(&mut *engine, width)).collect());
        let each = time / f64::from(width) / f64::from(width).exp2();
        println!("  n = {width:<24} {:>8.3} ns  {:>8.2}×", each * 1e9, each / *first.get_or_insert(each));
    }
}

/// No count of the long board is published, so its answer is checked layer by layer, and against itself.
pub fn length() {
    let settings = Settings { device: DeviceChoice::Cpu, ..Settings::default() };
    let counter = Counter { method: Method::Sweep, settings, observer: &Silent };
    let prime = Word::U64.primes()[0];
    let mut answers = Vec::new();
    race("Length: one prime on a board 24 wide", &["24 rows of kings", "240 rows of kings"], |i| match i {
        0 => time_square(24, Method::Sweep, Settings::default()),
        _ => seconds(|| answers.push(counter.residues(Board::new(24, 240).unwrap(), &[prime]).unwrap())),
    });
    assert!(answers.iter().all(|answer| *answer == answers[0]));
}
