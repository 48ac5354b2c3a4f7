//! `dynlb compare`.

use std::path::PathBuf;

use dynlb_results::report::compare;
use dynlb_results::sweep;
use dynlb_scenario::{Error, Result};

/// Overlay the gap, potential and round time of runs, and list the settings that differ
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  dynlb compare runs/ours-1 runs/theirs-1 --out comparison.html --label Ours --label Theirs")]
pub(super) struct Args {
    /// The folders that the runs wrote
    #[arg(required = true, value_name = "RUN")]
    runs: Vec<PathBuf>,
    /// The page to write
    #[arg(long, value_name = "FILE.html", default_value = "comparison.html")]
    out: PathBuf,
    /// A name for each run, in their order [default: its folder's]
    #[arg(long, value_name = "TEXT")]
    label: Vec<String>,
}

impl Args {
    pub fn execute(self) -> Result<String> {
        if let Some(folder) = self.runs.iter().find(|folder| sweep::is_in(folder)) {
            let folder = folder.display();
            return Err(Error::Input(format!(
                "{folder} holds a sweep; give some of its runs, such as {folder}/runs/0001"
            )));
        }
        compare::write(&self.runs, &self.label, &self.out)?;
        Ok(self.out.display().to_string())
    }
}
