//! What the `kings` program, its tests, its benchmark and its fuzzers are built from.
//!
//! It is no part of the public API, and any release may change it. Each item is named, so that the compiler can tell
//! which others are dead.

pub mod audit {
    pub use crate::audit::combine::{ResidueFile, ResidueSet, Standing, stored_counts};
    pub use crate::audit::evidence::Evidence;
    pub use crate::audit::review::{Finding, Kind, number_list, review};
    pub use crate::audit::status::{BoardStatus, PrimeState, PrimeStatus, of_path};
    pub use crate::audit::verify::{Report, Verifier};
}

pub mod board {
    pub use crate::board::{MAX_LENGTH, MAX_WIDTH};
    pub use crate::sides::{Parity, Power, Sides};
    pub use crate::strip::{Set, Strip, in_paper_order, subsets};
}

pub mod error {
    pub use crate::error::{IoContext, Result};
}

pub mod machine {
    pub use crate::machine::allocator::Guarded;
    pub use crate::machine::memory::{has_room_for_threads, is_limited};
    #[cfg(feature = "mpi")]
    pub use crate::machine::mpi::Session;
    pub use crate::machine::os::{POWER_SIGNALS, is_from_terminal, is_signal_ignored, uncache};
    pub use crate::machine::ranks::Ranks;
    pub use crate::machine::scratch::{Medium, ScratchFile};
}

pub mod method {
    pub use crate::method::choice::{Method, engine_memory, new_engine, new_engine_at};
    pub use crate::method::engine::{Engine, Portion};
    pub use crate::method::layer::{frame_of, last_layer};
    pub use crate::method::sweep::{Footprint, Pages, Placement, Simd, Spill};

    pub mod brown {
        pub use crate::method::brown::{p, q, step};
    }

    pub mod zeta {
        pub use crate::method::zeta::layers;
    }
}

pub mod modular {
    pub use crate::modular::crt::Remainders;
    pub use crate::modular::{Prime, Word};
}

pub mod number {
    pub use crate::number::parse;
}

pub mod paper {
    pub use crate::paper::arrangement::Arrangements;
    pub use crate::paper::matrix::{ExactLayers, Layer, exact_primes, of_checkpoint};

    pub mod picture {
        pub use crate::paper::picture::{board_svg, table_svg, text};
    }
}

pub mod plan {
    pub use crate::plan::forecast::{Forecast, Plan, WordForecast};
    pub use crate::plan::submit::Submission;

    pub mod emit {
        pub use crate::plan::emit::{commands, slurm};
    }
}

pub mod proof {
    pub use crate::proof::checker::check;
    pub use crate::proof::protocol::is_provable;
}

pub mod run {
    pub use crate::run::count::Counter;
    pub use crate::run::load::{import, load_into};
    pub use crate::run::observer::{Observer, Silent};
    pub use crate::run::rebuild::Count;
    pub use crate::run::resumable::Run;
    pub use crate::run::sequence::{Sequence, Term};
    pub use crate::run::settings::{Cadence, MAX_THREADS, Proofs, Settings, Storage};
    pub use crate::run::symmetry::{Symmetry, mirrored};
    pub use crate::run::table::Table;
}

pub mod store {
    pub use crate::store::folder::intended_dir;
    pub use crate::store::manifest::{Label, Manifest};
    pub use crate::store::proof::StoredProof;
    pub use crate::store::residue::Residue;

    pub mod bfile {
        pub use crate::store::bfile::{OEIS_DIGITS, parse, sequence_in_name};
    }

    pub mod collection {
        pub use crate::store::collection::{decode, resemblance};
    }

    pub mod compression {
        pub use crate::store::compression::read;
    }

    pub mod checkpoint {
        pub use crate::store::checkpoint::{Scrutiny, size, write};
    }

    pub mod disk {
        pub use crate::store::disk::dead_link;
    }

    pub mod shard {
        pub use crate::store::shard::{decode, encode};
    }

    pub mod walk {
        pub use crate::store::walk::find;
    }
}

pub mod text {
    pub use crate::text::{argument, arguments, counted, duration, excerpt, is_control, listed, printable, size};
}
