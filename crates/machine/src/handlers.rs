//! Keeps a process's signal handlers from a library that sets its own.
#![allow(unsafe_code)]

/// Runs `work`, and then puts back the handler of each signal that can ask a process to stop.
///
/// LLVM, with which several OpenCL drivers compile, takes most of them for itself, once. It then swallows SIGUSR1.
#[cfg(unix)]
pub fn preserved<T>(work: impl FnOnce() -> T) -> T {
    use std::mem::MaybeUninit;
    use std::ptr::{null, null_mut};
    use std::sync::{Mutex, PoisonError};

    use libc::{SIGHUP, SIGINT, SIGPIPE, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ, sigaction};

    // Another thread must not take the library's handlers for the process's own.
    static ALONE: Mutex<()> = Mutex::new(());
    let _alone = ALONE.lock().unwrap_or_else(PoisonError::into_inner);
    let mut before = Vec::new();
    for signal in [SIGHUP, SIGINT, SIGPIPE, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ] {
        let mut action = MaybeUninit::<sigaction>::zeroed();
        // SAFETY: with no new action, this only fills in the old one.
        if unsafe { sigaction(signal, null(), action.as_mut_ptr()) } == 0 {
            before.push((signal, action));
        }
    }
    let outcome = work();
    for (signal, action) in before {
        // SAFETY: the system gave us this action for this signal.
        unsafe { sigaction(signal, action.as_ptr(), null_mut()) };
    }
    outcome
}

#[cfg(not(unix))]
pub fn preserved<T>(work: impl FnOnce() -> T) -> T {
    work()
}
