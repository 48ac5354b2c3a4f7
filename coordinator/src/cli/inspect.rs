//! `dynlb inspect`.

use std::io;
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use dynlb_inputs::inspect::Report;
use dynlb_inputs::{DateOrder, Format, Options, Separator};
use dynlb_scenario::{Error, Result};

const EXAMPLES: &str = "\
Examples:
  dynlb init --example contacts
  dynlb inspect data/office-contacts.csv
  dynlb inspect data/office-contacts.csv --json
  dynlb inspect FILE --columns u,v,t";

/// Say how a topology, a contact trace or a file of loads is read
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// A graph, a contact trace or loads; gzip, bzip2, xz and zip are fine
    file: PathBuf,
    /// The columns of a table, in order: u, v, t, start, end, duration, state, w, node, load, or _
    #[arg(long, value_name = "t,u,v", allow_hyphen_values = true)]
    columns: Option<String>,
    /// The format, if the content leaves it open
    #[arg(long, value_parser = one_of(Format::NAMES))]
    format: Option<Format>,
    /// What parts the cells of a row, by name or as the character
    #[arg(long, value_parser = one_of(Separator::NAMES))]
    separator: Option<Separator>,
    /// How to read a date such as 01/02/2024
    #[arg(long, value_parser = one_of(DateOrder::NAMES))]
    dates: Option<DateOrder>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn execute(self) -> Result<()> {
        let Self { file, columns, format, separator, dates, json } = self;
        let report = Report::of(&file, &Options { format, separator, columns, dates })?;
        let mut out = io::stdout().lock();
        let written = if json { report.write_json(&mut out) } else { report.write_text(&mut out) };
        match written {
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
                Err(Error::writing(Path::new("standard output"), cause))
            }
            _ => Ok(()),
        }
    }
}

fn one_of<T: Copy + Send + Sync>(
    choices: &'static [(&str, T)],
) -> impl TypedValueParser<Value = T> {
    let names = choices.iter().map(|&(name, _)| PossibleValue::new(name).hide(name.len() == 1));
    PossibleValuesParser::new(names).try_map(move |given| {
        let found = choices.iter().find(|(name, _)| *name == given);
        found.map(|&(_, choice)| choice).ok_or("unknown choice")
    })
}
