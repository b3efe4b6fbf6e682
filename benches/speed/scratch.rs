//! A layer that is mostly on a disk, beside the two things that bound its time.

use std::sync::Arc;

use kings_crt::internal::bench::{
    Footprint, Medium, Pages, Placement, ScratchFile, Simd, Spill, Word, new_engine, new_engine_at,
};

use crate::race::{race, seconds};

pub fn layer() {
    for (width, word, percent) in [(25, Word::U64, 90), (25, Word::U64, 15), (28, Word::U8, 90)] {
        let footprint = Footprint::new(width, word, Simd::best(), 1).unwrap();
        let prime = word.primes()[0];
        let spill = Spill {
            resident: footprint.blocks * (100 - percent) / 100,
            ..footprint.least(rayon::current_num_threads(), 1)
        };
        let bytes = footprint.scratch_bytes(spill) as u64;
        let [plain, file] = [(); 2].map(|()| ScratchFile::new(env!("CARGO_TARGET_TMPDIR").as_ref(), bytes).unwrap());
        let placement = Placement { scratch: Some((spill, Arc::new(file))), ..Placement::in_memory() };
        let mut engines = [new_engine(width, word, Simd::best()), new_engine_at(width, word, Simd::best(), placement)]
            .map(Result::unwrap);
        let mut counts = engines.each_mut().map(|engine| vec![engine.start(prime, 1 - i64::from(width)).unwrap()]);

        let mut piece = Pages::<u8>::new(8 << 20).unwrap();
        rand::fill(&mut piece[..]);
        let offsets = (0..bytes - piece.len() as u64).step_by(piece.len());
        offsets.clone().for_each(|offset| plain.write(offset, &piece).unwrap());
        let title = format!("A layer at n = {width} in {word} bits, with {:.2} GB on a disk", bytes as f64 / 1e9);
        race(&title, &["in memory", "with scratch", "a plain read and write", "that beside a layer"], |i| {
            let mut pass = || {
                offsets.clone().for_each(|offset| {
                    plain.read(offset, &mut piece).and_then(|()| plain.write(offset, &piece)).unwrap()
                })
            };
            seconds(|| match i {
                2 => pass(),
                // A virtual disk may run on the same cores as we do.
                3 => std::thread::scope(|scope| {
                    scope.spawn(pass);
                    counts[0].push(engines[0].advance().unwrap());
                }),
                _ => counts[i].push(engines[i].advance().unwrap()),
            })
        });
        assert!(counts[0].starts_with(&counts[1]));
    }
}
