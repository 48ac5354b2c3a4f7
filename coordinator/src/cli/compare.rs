//! `dynlb compare`.

use std::path::PathBuf;

use dynlb_results::report::compare;
use dynlb_results::sweep;
use dynlb_scenario::{Error, Result};
use tracing::warn;

/// Overlay runs and list the settings that differ, or say how two sweeps differ
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dynlb compare runs/ours-1 runs/theirs-1 --out comparison.html --label Ours --label Theirs
  dynlb compare runs/sweep-before runs/sweep-after")]
pub(super) struct Args {
    /// The folders of 2 to 7 runs, or of two sweeps
    #[arg(required = true, value_name = "RUN")]
    pub runs: Vec<PathBuf>,
    /// The page to write
    #[arg(long, value_name = "FILE.html", default_value = "comparison.html")]
    out: PathBuf,
    /// A name for each folder, in their order [default: its own]
    #[arg(long, value_name = "TEXT")]
    label: Vec<String>,
}

impl Args {
    pub fn execute(self) -> Result<String> {
        let (page, runs) = (self.out.display(), &self.runs);
        let Some(swept) = runs.iter().find(|folder| sweep::is_in(folder)) else {
            runs.iter().for_each(|folder| crate::verify::warn_if_edited(folder));
            compare::write(runs, &self.label, &self.out)?
                .iter()
                .for_each(|notice| warn!("{notice}"));
            return Ok(page.to_string());
        };
        match &runs[..] {
            [before, after] if runs.iter().all(|folder| sweep::is_in(folder)) => {
                let verdict =
                    sweep::compare([before, after].map(PathBuf::clone), &self.label, &self.out)?;
                Ok(format!("{page}\n{verdict}"))
            }
            _ => Err(Error::Input(format!(
                "{swept} holds a sweep; give it and one other sweep, or some of its runs, such as \
                 {swept}/runs/0001",
                swept = swept.display()
            ))),
        }
    }
}
