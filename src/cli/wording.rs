//! The library's refusals and hints, with the flags that answer them.

use kings_core::error::Error;
use kings_core::error::refusal::{LayerTooLarge, Limit, LimitSource, Refusal, Remedy};
use kings_core::modular::Word;
use kings_core::text::{argument, arguments, counted, duration, listed, size};

use crate::observer::Hint;

const SAVE_NONE: &str = ". --checkpoint-every never needs next to none, but saves only on a signal";

pub fn error(error: &Error) -> String {
    match error {
        Error::Refusal(typed) => refusal(typed),
        Error::WrongResidue { cause, suspects } => {
            format!("{cause}. `kings verify --recompute {}` finds what is wrong; remove that", arguments(suspects))
        }
        other => other.to_string(),
    }
}

pub fn refusal(cause: &Refusal) -> String {
    match cause {
        Refusal::Memory { what, need, limit, remedy } => {
            format!("{what} needs {} of memory, and {}: {}", size(*need), with_its_flag(limit), advice(remedy))
        }
        Refusal::Layer(layer) => layer_too_large(layer),
        Refusal::TooFewPrimes { count, word, primes, bits, bound_bits, spare } => {
            let wider = if *word == Word::U64.bits() { "a shorter board" } else { "a wider --word" };
            format!(
                "the {primes} primes of --word {word} give {bits:.0} bits, too few for the {bound_bits:.0} bits of the \
                 bound on {count} and {}: use {wider}, or a smaller --spare",
                counted(*spare as u64, "spare prime"),
            )
        }
        Refusal::NoExactCount { .. } => format!("{cause}: use a smaller board, or --prime"),
        Refusal::PrimeTooLarge { narrowest_word, .. } => format!("{cause}: use --word {narrowest_word}"),
        Refusal::MissingInstructions { wanted, best } => {
            format!("this CPU lacks the instructions for --simd {wanted}: leave the flag out, or use --simd {best}")
        }
        Refusal::SlowMethod { widest, .. } => format!("{cause}: {}", advice(&Remedy::Sweep { widest: *widest })),
        Refusal::NoSuchLayer { .. } => format!("--stop-after-layer {cause}"),
        Refusal::PrimeInUse { .. } => format!("{cause}. Wait for it, or choose another prime or --dir"),
        Refusal::UnsharedFolder { .. } => {
            format!("{cause}: all ranks need the same --dir, on a file system that they share")
        }
        Refusal::CheckpointTooLarge { .. } => format!("{cause}: use --checkpoint-every never"),
        Refusal::Disk { saves_layers, leftovers, .. } => {
            let mut message = format!("{cause}: free some, or use another --dir");
            if !leftovers.is_empty() {
                message += &format!(". Unless a worker is writing them, you may delete {}", listed(leftovers));
            }
            message + if *saves_layers { SAVE_NONE } else { "" }
        }
        Refusal::Scratch { .. } => format!("{cause}: give --scratch a folder on a disk that has the room"),
        Refusal::OnlyOnCpu { uses_ranks } => {
            format!(
                "{} only with the CPU: leave out that, or --device",
                if *uses_ranks { "--mpi and --nodes work" } else { "--scratch works" }
            )
        }
        Refusal::Device { .. } => format!("{cause}. `kings devices` lists the devices, and --device cpu needs none"),
        Refusal::DeviceMemory { fitting_word: Some(word), .. } => {
            format!("{cause}. Give --word {word}, or --device cpu")
        }
        Refusal::DeviceMemory { .. } => format!("{cause}, and no narrower word serves: give --device cpu"),
        Refusal::SeveralBoards { first: [n, m], .. } => format!("{cause}, as with --only {n}x{m}"),
        Refusal::OnRank { place, refusal: own } => format!("{} (on {place})", refusal(own)),
    }
}

fn with_its_flag(limit: &Limit) -> String {
    match limit.source {
        LimitSource::Chosen => format!("--max-memory allows {}", size(limit.bytes)),
        LimitSource::Node => format!("--node-memory is {}", size(limit.bytes)),
        _ => limit.to_string(),
    }
}

fn advice(remedy: &Remedy) -> String {
    match remedy {
        Remedy::None => "allow more".into(),
        Remedy::FewerThreads => "allow more, or use fewer --threads".into(),
        Remedy::SmallerBoard => "choose a smaller board".into(),
        Remedy::FewerTerms => "ask for fewer at a time, by --from and --to".into(),
        Remedy::MoreHosts => "use more hosts, or a narrower --word".into(),
        Remedy::NoProof { need } => {
            format!(
                "allow more, or use a narrower --word. With --no-proof, {} would do, but no proof checks it",
                size(*need)
            )
        }
        Remedy::Sweep { widest } => {
            format!("this method reaches a shorter half side of {widest}, and --method sweep goes further")
        }
        Remedy::OnlyVerify { checkpoint } => {
            format!("`kings verify {}` checks it in little memory", argument(checkpoint))
        }
        Remedy::DirOnDisk { dir, saves_layers } => {
            let or_none = if *saves_layers { SAVE_NONE } else { "" };
            format!("{dir} is a tmpfs, whose files are kept in memory, so use a --dir on a disk{or_none}")
        }
        Remedy::ScratchOnDisk { folder } => {
            format!("{folder} is a tmpfs, whose files are kept in memory, so use a --scratch on a disk")
        }
    }
}

fn layer_too_large(layer: &LayerTooLarge) -> String {
    let LayerTooLarge { count, word, need, limit, .. } = layer;
    let and_scratch = if layer.uses_scratch { " and --scratch" } else { "" };
    let mut message = format!(
        "{count} needs {} of memory with --word {word}{and_scratch}, and {}: ",
        size(*need),
        with_its_flag(limit)
    );
    message += &match (layer.fitting_word, layer.fitting_width) {
        (Some((word, need)), _) => format!("--word {word} would fit, in {}", size(need)),
        (None, Some(width)) => {
            format!("no narrower word serves; with this one, a shorter half side of {width} would fit")
        }
        (None, None) => "no board fits in that".into(),
    };
    if let Some((memory, disk)) = layer.with_scratch {
        message += &format!(
            ". Or give --scratch DIR, with which {} of memory and {} of disk would do",
            size(memory),
            size(disk)
        );
    }
    message
}

/// The others are notes, which `--quiet` leaves out.
pub fn is_warning(hint: &Hint) -> bool {
    matches!(hint, Hint::DeviceUnusable { .. } | Hint::UnusedCheckpoint { .. })
}

pub fn hint(hint: Hint) -> String {
    match hint {
        Hint::TooLongForProofs => {
            "this board is too long for proofs; the flag --recompute of verify checks its residues".into()
        }
        Hint::UnusedCheckpoint { path, dir, board, prime, word } => format!(
            "this run needs no residue modulo {prime}, so it does not resume {}. Delete that, or finish it by `kings \
             worker {} {} --word {word} --prime {prime} --dir {}`",
            path.display(),
            board.width(),
            board.length(),
            argument(&dir)
        ),
        Hint::OnDevice { name, seconds: None } => format!("counting on {name}"),
        Hint::OnDevice { name, seconds: Some([there, on_cpu]) } => {
            let on_cpu =
                if on_cpu.is_finite() { format!("take {}", duration(on_cpu)) } else { "lack the memory".into() };
            format!("counting on {name}, in about {}; --device cpu would {on_cpu}", duration(there))
        }
        Hint::TooNarrowForDevice { narrowest } => {
            format!("a shorter half side below {narrowest} is too narrow for a device, so the CPU counts it")
        }
        Hint::StaysOnCpu { refusal: Refusal::OnlyOnCpu { uses_ranks } } => {
            format!("{} stays with the CPU, so no card is looked for", if uses_ranks { "--mpi" } else { "--scratch" })
        }
        Hint::StaysOnCpu { refusal: Refusal::DeviceMemory { device, fitting_word: Some(word), .. } } => {
            format!("this word is too wide for {device}, so the work stays with the CPU; --word {word} would fit there")
        }
        Hint::StaysOnCpu { refusal } => format!("the work stays with the CPU, since {refusal}"),
        Hint::DeviceUnusable { cause } => format!("going on without that device, since {cause}"),
        Hint::FinishingInstead { prime } => format!("prime {prime}: finishing it, which is quicker than a save"),
        Hint::DoneWithoutProof { prime } => {
            format!("prime {prime}: already done, with no proof; --add-proofs makes one")
        }
        Hint::CheckpointsDominate { seconds, with_auto, assumed_disk } => format!(
            "checkpoints take most of this run's time: {}about {} as it is, and {} with --checkpoint-every auto",
            assumed_disk.map(|rate| format!("on a disk of {}/s, ", size(rate as u128))).unwrap_or_default(),
            duration(seconds),
            duration(with_auto)
        ),
    }
}
