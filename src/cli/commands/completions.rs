//! `kings completions`.

use kings_core::error::Result;

use crate::cli::output;

/// Print the completions for a shell
#[derive(clap::Args)]
#[command(after_help = "Examples:
  kings completions bash > ~/.local/share/bash-completion/completions/kings
  kings completions fish > ~/.config/fish/completions/kings.fish")]
pub struct Args {
    /// The shell
    shell: clap_complete::Shell,
}

impl Args {
    pub fn run(self, mut program: clap::Command) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut program, "kings", &mut script);
        output::line(String::from_utf8_lossy(&script).trim_end())
    }
}
