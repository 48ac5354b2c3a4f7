//! Reads recorded arrivals: how much load came when, and perhaps to which node.

mod swf;
mod table;

use std::path::Path;

pub(crate) use self::swf::is_declared as is_swf;
pub use self::table::lists_arrivals;
pub(crate) use self::table::{FIELDS, heads_arrivals};
use crate::decimal::{Decimal, PICOS_PER_UNIT};
use crate::error::{Error, Result};
use crate::format::Format;
use crate::inspect::Report;
use crate::names::Numbering;
use crate::options::Options;
use crate::signature::require_table;
use crate::text::error_at;
use crate::time::{Time, to_decimal};
use crate::{Parsed, Reading, check_records, counted};

const NEED: &str = "arrivals need a table with a column of times or rounds";

#[derive(Debug)]
pub struct ArrivalFile {
    /// In order of time, and then of the file. There is at least one.
    pub rows: Vec<ArrivalRow>,
    pub nodes: Vec<String>,
    /// How many distinct keys the rows have.
    pub keys: usize,
    pub notices: Vec<String>,
    /// In picos of the file's unit.
    window: Option<u128>,
    are_dates: bool,
    reading: Reading,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ArrivalRow {
    pub line: u64,
    pub goes_to: Destination,
    pub picos: u128,
    time: Time,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Destination {
    /// An index of `nodes`.
    Node(u32),
    /// Wherever the other rows with this key go.
    Key(u32),
    Any,
}

/// `window` is the time that a round covers, in picos of the file's unit. Without it, times are rounds.
pub fn read_arrivals(path: &Path, options: &Options, window: Option<u128>) -> Result<ArrivalFile> {
    let file = read_times(path, options, window)?;
    file.check_rounds(path)?;
    Ok(file)
}

/// For `inspect`, which also describes a file that still needs a window.
pub(crate) fn describe(
    path: &Path,
    options: &Options,
    window: Option<u128>,
    report: &mut Report,
) -> Result<()> {
    let file = read_times(path, options, window)?;
    report.reading("arrivals", &file.reading);
    report.number("rows", file.rows.len());
    report.number("first_time", to_decimal(file.first_time()));
    report.number("span", file.span());
    report.number("total", file.total());
    report.number("nodes", file.nodes.len());
    report.number("keys", file.keys);
    let needs_window = file.check_rounds(path).is_err();
    if !needs_window {
        report.number("rounds", file.last_round());
    }
    report.notices = file.notices;
    report.notices.extend(needs_window.then(|| {
        "the times are no rounds; pass --window with the time that a round covers".to_owned()
    }));
    Ok(())
}

fn read_times(path: &Path, options: &Options, window: Option<u128>) -> Result<ArrivalFile> {
    require_table(path, NEED)?;
    let mut builder = Builder::default();
    let mut reading = match options.format == Some(Format::Swf) || is_swf(path, options) {
        true => swf::read(path, options, &mut builder)?,
        false => table::read(path, options, &mut builder)?,
    };
    let Builder { mut rows, nodes, keys, are_dates } = builder;
    if rows.is_empty() {
        return Err(Error::reading(path, "it has no arrivals"));
    }
    rows.sort_unstable_by_key(|row| (row.time, row.line));
    let (nodes, keys, notices) =
        (nodes.into_names(), keys.len(), std::mem::take(&mut reading.notices));
    Ok(ArrivalFile { rows, nodes, keys, notices, window, are_dates, reading })
}

impl ArrivalFile {
    /// Counted from 1.
    pub fn round_of(&self, row: &ArrivalRow) -> u64 {
        let round = match self.window {
            Some(window) => row.time.abs_diff(self.first_time()) / window + 1,
            None => row.time.unsigned_abs() / PICOS_PER_UNIT + u128::from(self.counts_from_zero()),
        };
        round.try_into().unwrap_or(u64::MAX)
    }

    /// The file's round 0 is round 1.
    pub fn counts_from_zero(&self) -> bool {
        self.window.is_none() && self.first_time() == 0
    }

    /// In one line.
    pub fn summary(&self) -> String {
        let (rows, span, total) = (counted(self.rows.len(), "row"), self.span(), self.total());
        let unit = if self.are_dates { " s" } else { "" };
        let (first, last) = (self.round_of(&self.rows[0]), self.last_round());
        let columns = self.reading.columns.iter().map(|it| format!(", from the columns {it}"));
        let columns = String::from_iter(columns);
        format!("{rows} over {span}{unit}, {total} in all, in rounds {first} to {last}{columns}")
    }

    fn check_rounds(&self, path: &Path) -> Result<()> {
        let is_round = |row: &&ArrivalRow| {
            let time = u128::try_from(row.time).ok().filter(|time| time % PICOS_PER_UNIT == 0);
            !self.are_dates && time.is_some_and(|time| time / PICOS_PER_UNIT <= u64::MAX.into())
        };
        let wrong = self.rows.iter().filter(|row| self.window.is_none() && !is_round(row));
        let Some(row) = wrong.min_by_key(|row| row.line) else { return Ok(()) };
        let cause = match self.are_dates {
            true => "the times are dates; set `window` to the seconds that a round covers".into(),
            false => format!(
                "{} is no round; write whole numbers from 0, or set `window` to the time that a \
                 round covers",
                to_decimal(row.time)
            ),
        };
        Err(error_at(path, row.line, cause))
    }

    fn first_time(&self) -> Time {
        self.rows.first().map_or(0, |row| row.time)
    }

    fn span(&self) -> Decimal {
        self.rows.last().map_or(0, |row| row.time.abs_diff(self.first_time())).into()
    }

    fn total(&self) -> Decimal {
        self.rows.iter().fold(0, |total, row| row.picos.saturating_add(total)).into()
    }

    fn last_round(&self) -> u64 {
        self.rows.last().map_or(0, |row| self.round_of(row))
    }
}

#[derive(Default)]
struct Builder {
    rows: Vec<ArrivalRow>,
    nodes: Numbering,
    keys: Numbering,
    are_dates: bool,
}

impl Builder {
    /// An empty `node` or `key` is none.
    fn add(&mut self, line: u64, time: Time, [node, key]: [&str; 2], picos: u128) -> Parsed<()> {
        check_records(self.rows.len(), "arrivals")?;
        let goes_to = match (node, key) {
            ("", "") => Destination::Any,
            ("", key) => Destination::Key(self.keys.number(key) as u32),
            (node, _) => Destination::Node(self.nodes.number(node) as u32),
        };
        self.rows.push(ArrivalRow { line, goes_to, picos, time });
        Ok(())
    }
}
