//! What `main.rs`, the Python wheel's `kings` script, the benchmark and the fuzzers are built from.
//!
//! It is no part of the public API, and any release may change it.

pub mod program {
    pub use crate::cli::invocation::set_by_script;
    pub use crate::cli::limits::ALLOCATOR;
    pub use crate::cli::program::main;
    pub use crate::machine::allocator::Guarded;
}

pub mod bench {
    pub use crate::machine::os::uncache;
    pub use crate::machine::scratch::{Medium, ScratchFile};
    pub use crate::machine::simd::Simd;
    pub use crate::method::checks::Scrutiny;
    pub use crate::method::choice::{Method, engine_memory, new_engine, new_engine_at};
    pub use crate::method::engine::Engine;
    pub use crate::method::layer::frame_of;
    pub use crate::method::plain::zeta::layers as zeta_layers;
    pub use crate::method::sweep::{Footprint, Pages, Placement, Spill, new_floor};
    pub use crate::modular::{Prime, Word};
    pub use crate::observer::Silent;
    pub use crate::run::count::Counter;
    pub use crate::run::load::{import, load_into};
    pub use crate::settings::Settings;
    pub use crate::store::checkpoint::write as write_checkpoint;
    pub use crate::store::checkpoint_size::disk_bytes as checkpoint_size;
    pub use crate::store::manifest::{Label, Manifest};
}

pub mod fuzz {
    pub use crate::import::collection::{decode as decode_residues, resemblance};
    pub use crate::import::terms::parse as parse_terms;
    pub use crate::method::plain::zeta::layers as zeta_layers;
    pub use crate::modular::Word;
    pub use crate::number::parse as parse_number;
    pub use crate::observer::Silent;
    pub use crate::oeis::check::check as check_terms;
    pub use crate::oeis::review::Range;
    pub use crate::oeis::sequence::Sequence;
    pub use crate::oeis::table::Table;
    pub use crate::proof::checker::check as check_proof;
    pub use crate::proof::stored::StoredProof;
    pub use crate::residue::Residue;
    pub use crate::run::count::Counter;
    pub use crate::settings::Settings;
    pub use crate::store::manifest::{Label, Manifest};
    pub use crate::store::shard::{decode as decode_shard, encode as encode_shard, len as shard_len};
}
