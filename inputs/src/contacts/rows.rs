//! Contact tables: a row is an instant, an interval, or a link going up or down.

use std::path::Path;

use super::builder::ContactsBuilder;
use super::layout::{Extent, Layout};
use super::links::{Links, State};
use crate::error::{Error, Result};
use crate::options::Options;
use crate::table::{Expected, Numbers, Row, Table, When};
use crate::time::{self, Time, Times};
use crate::{Parsed, Reading, counted, quoted};

pub(super) fn read(
    path: &Path,
    options: &Options,
    builder: &mut ContactsBuilder,
) -> Result<Reading> {
    let mut table = Table::open(path, Expected::cells(3), options)?;
    let Layout { columns, u, v, start, extent } = Layout::of(&mut table)?;
    let (format, times) = match extent {
        Extent::Instant => ("contact list", vec![start.column]),
        Extent::Until(When { column, .. }) | Extent::Lasting(column) => {
            ("contact intervals", vec![start.column, column])
        }
        Extent::Switched(_) => ("link events", vec![start.column]),
    };
    let sample = times.iter().flat_map(|&column| table.all_columns().column(column));
    let mut cells =
        Cells { times: Times::new(options.dates, sample), numbers: table.numbers("time", &times) };
    // The ONE simulator mixes events about messages with its `CONN` events.
    let is_one = table.sample().has_one_events() && table.sample().offset == 0;
    let (mut links, mut other_events, mut rows) = (Links::default(), 0, 0);

    let (encoding, mut notices) = table.read(|row| {
        rows += 1;
        if is_one && row.filled(1, "event")? != "CONN" {
            other_events += 1;
            return Ok(());
        }
        let names = &mut builder.graph.names;
        let pair = (row.node_number(u, names)?, row.node_number(v, names)?);
        let start = builder.note(cells.time(row, start)?);
        let end = match extent {
            Extent::Instant => start,
            Extent::Until(end) => builder.note(cells.time(row, end)?),
            Extent::Lasting(column) => builder.note(start + cells.duration(row, column)?),
            Extent::Switched(column) => {
                return links.record(pair, start, State::parse(row.cell(column))?);
            }
        };
        if end < start {
            return Err(format!("{} ends before it starts; correct the times", row.quoted()));
        }
        builder.contact(pair, start, end)
    })?;
    if other_events == rows {
        let cause = "it is a file of the ONE simulator with no CONN event, so it records messages \
                     and no contact; use the output of a ConnectivityONEReport";
        return Err(Error::reading(path, cause));
    }
    notices.extend(cells.numbers.into_notices().chain(cells.times.notice()));
    if other_events > 0 {
        notices.push(format!("skipped {} other than CONN", counted(other_events, "event")));
    }
    links.into_contacts(builder, &mut notices).map_err(|cause| Error::reading(path, cause))?;
    Ok(Reading { format, encoding, columns: Some(columns.to_string()), notices })
}

struct Cells {
    times: Times,
    numbers: Numbers,
}

impl Cells {
    fn time(&mut self, row: &Row, when: When) -> Parsed<Time> {
        let text = when.text(row)?;
        self.times.read(&text, || self.numbers.read(&text))
    }

    fn duration(&mut self, row: &Row, column: usize) -> Parsed<Time> {
        let text = row.filled(column, "duration")?;
        match time::as_duration(text) {
            Some(seconds) if self.times.are_dates() => Ok(seconds),
            Some(_) => Err(format!(
                "the times have no unit to match {} to; write it as a number",
                quoted(text)
            )),
            None => time::from_decimal(self.numbers.read(text)?),
        }
    }
}
