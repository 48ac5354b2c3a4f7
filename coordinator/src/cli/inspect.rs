//! `dynlb inspect`.

use std::io;
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use dynlb_inputs::inspect::Report;
use dynlb_inputs::{DateOrder, Delays, Format, Options, Separator, TimeUnit, decimal};
use dynlb_scenario::{Error, Result};

const EXAMPLES: &str = "\
Examples:
  dynlb init --example contacts
  dynlb inspect data/office-contacts.csv
  dynlb inspect data/office-contacts.csv --json
  dynlb inspect FILE --columns u,v,t
  dynlb inspect pings.csv --delays round-trip
  dynlb inspect requests.csv --columns time,_,amount --window 0.5";

/// Say how a file of edges, contacts, loads, links or arrivals is read
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// A graph, a contact trace, loads, links or arrivals; gzip, bzip2, xz and zip are fine
    pub file: PathBuf,
    /// The columns of a table, in order: u, v, t, start, end, duration, state, w, node, load; for
    /// links from, to, delay, jitter, bandwidth; for arrivals time, node, key, amount; or _
    #[arg(long, value_name = "t,u,v", allow_hyphen_values = true)]
    columns: Option<String>,
    /// The format, if the content leaves it open
    #[arg(long, value_parser = one_of(&[Format::NAMES, Format::OF_ARRIVALS].concat()))]
    format: Option<Format>,
    /// What parts the cells of a row, by name or as the character
    #[arg(long, value_parser = one_of(Separator::NAMES))]
    separator: Option<Separator>,
    /// How to read a date such as 01/02/2024
    #[arg(long, value_parser = one_of(DateOrder::NAMES))]
    dates: Option<DateOrder>,
    /// What the figures in a file of links are
    #[arg(long, value_parser = one_of(Delays::NAMES))]
    delays: Option<Delays>,
    /// The unit of those figures, if the file names none [default: ms]
    #[arg(long, value_parser = one_of(TimeUnit::NAMES))]
    unit: Option<TimeUnit>,
    /// The time that a round covers, in the file's unit; for dates, in seconds
    #[arg(long, value_name = "TIME", value_parser = window)]
    window: Option<u128>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn execute(self) -> Result<()> {
        let Self { file, columns, format, separator, dates, delays, unit, window, json } = self;
        let options =
            Options { format, separator, columns, dates, delays, unit, ..Options::default() };
        let report = Report::of(&file, &options, window)?;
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

fn window(text: &str) -> Result<u128, &'static str> {
    let time = decimal::parse(text).ok().filter(|time| !time.negative && time.picos > 0);
    time.map(|time| time.picos).ok_or("expected a number above 0")
}

fn one_of<T: Copy + Send + Sync + 'static>(
    choices: &[(&'static str, T)],
) -> impl TypedValueParser<Value = T> + use<T> {
    let choices = choices.to_vec();
    let names = choices
        .iter()
        .map(|&(name, _)| PossibleValue::new(name).hide(!name.contains(char::is_alphabetic)));
    PossibleValuesParser::new(names).try_map(move |given| {
        let found = choices.iter().find(|(name, _)| *name == given);
        found.map(|&(_, choice)| choice).ok_or("unknown choice")
    })
}
