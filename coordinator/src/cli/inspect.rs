//! `dynlb inspect`.

use std::io;
use std::path::{Path, PathBuf};

use dynlb_inputs::inspect::Report;

use crate::error::{Error, Result};

const EXAMPLES: &str = "\
Examples:
  dynlb inspect examples/data/backbone.graphml
  dynlb inspect examples/data/office-contacts.csv --json
  dynlb inspect messages.txt.gz --columns u,v,t";

/// Say how a topology, a contact trace or a file of loads is read
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// An edge list, GraphML, GML, DOT, MatrixMarket, a contact trace or loads; gzip is fine
    file: PathBuf,
    /// The columns of a table, in order: u, v, t, start, end, state, w, node, load, or _ to skip
    #[arg(long, value_name = "t,u,v", allow_hyphen_values = true)]
    columns: Option<String>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn execute(self) -> Result<()> {
        let report = Report::of(&self.file, self.columns.as_deref())?;
        let mut out = io::stdout().lock();
        let written =
            if self.json { report.write_json(&mut out) } else { report.write_text(&mut out) };
        match written {
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
                Err(Error::writing(Path::new("standard output"), cause))
            }
            _ => Ok(()),
        }
    }
}
