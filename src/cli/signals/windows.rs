//! Ctrl-C and Ctrl-Break. A console that is closed ends the process, as a kill does.

use super::request::{INTERRUPT, Listener};

/// For the commands that have work to save. Any other just dies of the key.
pub fn catch_stop_requests(say: impl Fn(&str) + Send + 'static) {
    let mut listener = Listener::default();
    // Without a handler the key ends the process, which harms no checkpoint.
    let _ = ctrlc::set_handler(move || {
        if listener.hear(INTERRUPT, "Ctrl-C", &say) {
            std::process::exit(128 + INTERRUPT);
        }
    });
}

/// The shell hears the key itself.
pub fn end_if_ctrl_c() {}

/// There is no such limit.
pub fn survive_file_size_limit() {}
