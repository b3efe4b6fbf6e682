//! `--mpi`: joining the other ranks, and leaving them.

use kings_core::error::Result;
use kings_core::refuse;
use kings_core::text::counted;
use kings_machine::host::Seat;
use kings_machine::ranks::Ranks;

use crate::observer::Observer;
use crate::settings::Settings;

/// How many copies of this process a launcher has started, as Slurm, Open MPI, and MPICH or Intel MPI tell it.
fn launched_tasks() -> u64 {
    let counts = ["SLURM_STEP_NUM_TASKS", "OMPI_COMM_WORLD_SIZE", "PMI_SIZE"].map(std::env::var);
    counts.into_iter().filter_map(|count| count.ok()?.parse().ok()).max().unwrap_or(1)
}

/// For a command that works alone. A launcher may well give each task a prime of its own, so this refuses nothing.
pub fn warn_if_launched(observer: &dyn Observer) {
    let tasks = launched_tasks();
    if tasks > 1 {
        observer.warn(&format!(
            "a launcher started {tasks} tasks, and each works alone. To share one prime among them, use \
             `kings worker` with --mpi"
        ));
    }
}

/// Gives this rank its part of its host's memory, and of its CPUs unless the user chose a number of threads.
pub fn divide_host(
    settings: Settings,
    chosen_threads: Option<u64>,
    ranks: &Ranks,
    observer: &dyn Observer,
) -> Result<Settings> {
    let own = Seat::own();
    let all = ranks.together().gather(own.clone())?;
    let threads = chosen_threads.map_or(settings.threads / own.ranks_on_cpus(&all), |threads| threads as usize).max(1);
    let is_as_asked = std::env::var("SLURM_CPUS_PER_TASK").is_ok_and(|cpus| cpus == own.cpus.len().to_string());
    let complaint = (own.is_cramped(&all, threads) && !is_as_asked).then(|| {
        format!(
            "{}, is bound to {} of {}, so the others stay idle: give mpirun --bind-to none, or srun --cpus-per-task",
            ranks.place(),
            own.cpus.len(),
            counted(own.unbound_cpus as u64, "CPU")
        )
    });
    if let Some(complaint) = ranks.together().gather(complaint)?.into_iter().flatten().next() {
        observer.warn(&complaint);
    }
    Ok(Settings { threads, ranks_on_host: own.ranks_on_host(&all), ..settings })
}

#[cfg(feature = "mpi")]
thread_local! {
    static SESSION: std::cell::Cell<Option<kings_machine::mpi::Session>> = const { std::cell::Cell::new(None) };
}

#[cfg(feature = "mpi")]
pub fn join() -> Result<&'static Ranks> {
    use kings_machine::mpi::Session;

    let (session, ranks) = Session::start()?;
    SESSION.set(Some(session));
    // A rank that just died would leave the others waiting.
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        usual(panic);
        Session::abort(101)
    }));
    if ranks.count() == 1 && launched_tasks() > 1 {
        refuse!(
            "the launcher's tasks did not find each other: give srun --mpi=pmix, or use the mpirun of the library that kings was built with"
        );
    }
    Ok(Box::leak(Box::new(ranks)))
}

#[cfg(not(feature = "mpi"))]
pub fn join() -> Result<&'static Ranks> {
    if cfg!(windows) {
        refuse!("--mpi needs Linux");
    }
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
