//! `--mpi`: joining the other ranks, and leaving them.

use crate::error::Result;
use crate::machine::ranks::Ranks;
use crate::refuse;

#[cfg(feature = "mpi")]
thread_local! {
    static SESSION: std::cell::Cell<Option<crate::machine::mpi::Session>> = const { std::cell::Cell::new(None) };
}

#[cfg(feature = "mpi")]
pub fn join() -> Result<&'static Ranks> {
    use crate::machine::mpi::Session;

    let (session, ranks) = Session::start()?;
    SESSION.set(Some(session));
    // A rank that just died would leave the others waiting.
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        usual(panic);
        Session::abort(101)
    }));
    let started = ["SLURM_STEP_NUM_TASKS", "OMPI_COMM_WORLD_SIZE", "PMI_SIZE"].map(std::env::var);
    if ranks.count() == 1 && started.into_iter().flatten().any(|tasks| tasks != "1") {
        refuse!(
            "the launcher's tasks did not find each other: give srun --mpi=pmix, or use the mpirun of the library that kings was built with"
        );
    }
    Ok(Box::leak(Box::new(ranks)))
}

#[cfg(not(feature = "mpi"))]
pub fn join() -> Result<&'static Ranks> {
    refuse!(
        "this kings was built without MPI. Install an MPI library and libclang (on Debian: libopenmpi-dev openmpi-bin \
         libclang-dev), and build it again, by cargo install with --features mpi"
    )
}

/// Once all is printed.
pub fn leave() {
    #[cfg(feature = "mpi")]
    drop(SESSION.take());
}
