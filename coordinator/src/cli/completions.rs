//! `dynlb completions`.

use std::path::PathBuf;

use clap_complete::Shell;

/// Print the script that lets a shell complete dynlb's commands and flags
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  echo 'source <(dynlb completions bash)' >> ~/.bashrc
  dynlb completions fish > ~/.config/fish/completions/dynlb.fish")]
pub(super) struct Args {
    /// The shell to write it for
    shell: Shell,
}

impl Args {
    pub fn execute(self, mut command: clap::Command) -> String {
        // A crate that adds an algorithm has a name of its own.
        let program = PathBuf::from(std::env::args_os().next().unwrap_or_default());
        let name = program.file_name().map_or("dynlb".into(), |name| name.to_string_lossy());
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, name, &mut script);
        String::from_utf8_lossy(&script).into_owned()
    }
}
