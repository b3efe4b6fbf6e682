//! The signals of Linux and macOS.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use kings_machine::os::{POWER_SIGNALS, is_from_terminal, is_signal_ignored};
use libc::{SIGALRM, SIGHUP, SIGINT, SIGPROF, SIGQUIT, SIGTERM, SIGURG, SIGUSR1, SIGUSR2, SIGVTALRM, SIGXCPU, SIGXFSZ};
use signal_hook::iterator::SignalsInfo;
use signal_hook::iterator::exfiltrator::WithRawSiginfo;
use signal_hook::{flag, low_level};

use super::request::{Listener, RECEIVED};

/// Terminals, `timeout`, and the warnings of Slurm, Grid Engine, LSF, PBS and `ulimit -t`.
const STOPPING: &[i32] =
    &[SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2, SIGXCPU, SIGURG, SIGALRM, SIGVTALRM, SIGPROF];

static WAS_CTRL_C: AtomicBool = AtomicBool::new(false);

/// For the commands that have work to save. Any other just dies of the signal.
pub fn catch_stop_requests(say: impl Fn(&str) + Send + 'static) {
    // `nohup` ignores a signal on purpose. A shell ignores SIGINT in any background job.
    let is_wanted = |&signal: &i32| matches!(signal, SIGINT | SIGUSR1) || !is_signal_ignored(signal);
    let wanted: Vec<i32> = STOPPING.iter().chain(POWER_SIGNALS).copied().filter(is_wanted).collect();
    if let Ok(signals) = SignalsInfo::<WithRawSiginfo>::new(&wanted)
        && std::thread::Builder::new().spawn(move || listen(signals, say)).is_ok()
    {
        return;
    }
    // Without a thread a request still saves, in silence.
    for signal in wanted {
        let _ = flag::register_usize(signal, Arc::clone(&RECEIVED), signal as usize);
    }
}

fn listen(mut signals: SignalsInfo<WithRawSiginfo>, say: impl Fn(&str)) {
    let mut listener = Listener::default();
    for info in &mut signals {
        let signal = info.si_signo;
        WAS_CTRL_C.fetch_or(signal == SIGINT && is_from_terminal(&info), Ordering::SeqCst);
        if listener.hear(signal, low_level::signal_name(signal).unwrap_or("signal"), &say) {
            end_if_ctrl_c();
            low_level::exit(128 + SIGINT);
        }
    }
}

/// A shell leaves its loop only for a command that died of the Ctrl-C.
pub fn end_if_ctrl_c() {
    if WAS_CTRL_C.load(Ordering::SeqCst) {
        let _ = low_level::emulate_default_handler(SIGINT);
    }
}

/// Makes a write beyond `ulimit -f` an error that we can report.
pub fn survive_file_size_limit() {
    let _ = flag::register(SIGXFSZ, Arc::default());
}
