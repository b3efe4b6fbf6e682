//! The first signal asks the workers to save and stop. A second one stops the process at once.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGUSR1, SIGXFSZ};
use signal_hook::flag;

static RECEIVED: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// For the commands that have work to save. Any other just dies of the signal.
pub fn catch_stop_requests() {
    let is_stopping = Arc::new(AtomicBool::new(false));
    // `nohup` and the Slurm script ignore these on purpose. A shell ignores SIGINT in any background job.
    let is_wanted = |&signal: &i32| !(matches!(signal, SIGHUP | SIGTERM) && is_ignored(signal));
    for signal in [SIGINT, SIGTERM, SIGHUP, SIGUSR1].into_iter().filter(is_wanted) {
        // The actions run in this order. Should one not register, the signal kills, which loses nothing saved.
        let _ = flag::register_conditional_shutdown(signal, 128 + signal, Arc::clone(&is_stopping))
            .and_then(|_| flag::register_usize(signal, Arc::clone(&RECEIVED), signal as usize))
            .and_then(|_| flag::register(signal, Arc::clone(&is_stopping)));
    }
}

pub fn received() -> Option<u8> {
    Some(RECEIVED.load(Ordering::Relaxed) as u8).filter(|&signal| signal != 0)
}

/// Makes a write beyond `ulimit -f` an error that we can report.
pub fn survive_file_size_limit() {
    let _ = flag::register(SIGXFSZ, Arc::default());
}

fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}
