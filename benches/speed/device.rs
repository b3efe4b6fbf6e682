//! The section on OpenCL devices.

use kings_crt::Board;
use kings_crt::internal::bench::{
    BackEnd, Job, Ranks, Simd, Word, check_proof, device_back_end, frame_of, last_layer, vector_back_end, widest_board,
};
use kings_crt::{DeviceKind, devices};

use crate::kernel::known_square;
use crate::race::{race, seconds};

/// A card gets the widest square that it holds, up to the record. Any other device gets this one, beside the CPU.
const SMALL_WIDTH: u32 = 21;
const RECORD: u32 = 32;

pub fn primes() {
    let devices = devices().unwrap();
    if devices.is_empty() {
        return println!("\nDevices: left out, for want of one");
    }
    for device in devices {
        for word in Word::ALL {
            let Some(widest) = widest_board(device, word) else { continue };
            let is_card = device.kind == DeviceKind::Gpu;
            let mut back_ends = vec![device_back_end(&[device])];
            back_ends.extend((!is_card).then(|| vector_back_end(Simd::best())));
            one_prime(&back_ends, widest.min(if is_card { RECORD } else { SMALL_WIDTH }), word);
        }
    }
}

/// With the join and with a proof, on each back end.
fn one_prime(back_ends: &[&dyn BackEnd], width: u32, word: Word) {
    let board = Board::square(width.into()).unwrap();
    let prime = word.primes()[0];
    let right = prime.reduce_big(&known_square(width.into()));
    let job = Job { board, word, threads: rayon::current_num_threads(), ranks: 1, proved: Some(prime), spill: None };
    let open = |back_end: &&dyn BackEnd| back_end.open(&job, 1, Ranks::alone(), None).unwrap()().unwrap();
    let mut engines: Vec<_> = back_ends.iter().map(open).collect();
    let mut time = |runner: usize| {
        let engine = &mut engines[runner / 2];
        let mut proof = None;
        let time = seconds(|| {
            engine.start(prime, frame_of(board, 1)).unwrap();
            for _ in 1..last_layer(board) {
                engine.advance().unwrap();
            }
            let residue = if runner.is_multiple_of(2) {
                engine.join().unwrap()
            } else {
                proof.insert(engine.prove(board).unwrap()).0
            };
            assert_eq!(residue, right);
        });
        assert!(proof.is_none_or(|(_, proof)| check_proof(board, prime, right, &proof).is_ok()));
        time
    };
    // The first runs compile the kernels.
    time(0);
    time(1);
    let names = ["the device", "the device, with a proof", "the CPU", "the CPU, with a proof"];
    race(
        &format!("{}: one prime at n = {width}, in {word} bits", back_ends[0].name()),
        &names[..2 * back_ends.len()],
        time,
    );
}
