//! Contact tables: a row is an instant, an interval, or a link going up or down.

use std::path::Path;

use super::builder::ContactsBuilder;
use super::layout::infer_columns;
use super::links::{Links, State};
use crate::error::{Error, Result};
use crate::table::{Columns, Role, Row, Sample, Table};
use crate::{Parsed, Reading, counted};

const EXAMPLES: &str = "t,u,v or u,v,t or u,v,w,t or u,v,start,end";

/// Where the cells of a row are.
struct Layout {
    u: usize,
    v: usize,
    time: usize,
    kind: Kind,
}

#[derive(Clone, Copy)]
enum Kind {
    Instants,
    Intervals { end: usize },
    Links { state: usize },
}

impl Layout {
    fn new(columns: &Columns) -> Parsed<Self> {
        let kind = if columns.has(Role::End) {
            Kind::Intervals { end: columns.position(Role::End)? }
        } else if columns.has(Role::State) {
            Kind::Links { state: columns.position(Role::State)? }
        } else {
            Kind::Instants
        };
        let time = if columns.has(Role::Start) { Role::Start } else { Role::Time };
        let (u, v) = (columns.position(Role::U)?, columns.position(Role::V)?);
        Ok(Self { u, v, time: columns.position(time)?, kind })
    }

    fn pair(&self, row: &Row, builder: &mut ContactsBuilder) -> Parsed<(u32, u32)> {
        let names = &mut builder.graph.names;
        Ok((names.number(&row.node(self.u)?)?, names.number(&row.node(self.v)?)?))
    }
}

pub(super) fn read(
    path: &Path,
    setting: Option<&str>,
    builder: &mut ContactsBuilder,
) -> Result<(Reading, Vec<String>)> {
    let mut table = Table::open(path, 3)?;
    let columns = columns_of(&mut table, setting)?;
    let layout = Layout::new(&columns).map_err(|cause| table.ask_for_columns(cause, EXAMPLES))?;
    let (format, mut numbers) = match layout.kind {
        Kind::Instants => ("contact list", table.numbers("time", &[layout.time])),
        Kind::Intervals { end } => {
            ("contact intervals", table.numbers("time", &[layout.time, end]))
        }
        Kind::Links { .. } => ("link events", table.numbers("time", &[layout.time])),
    };
    // The ONE simulator mixes events about messages with its `CONN` events.
    let is_one = table.sample().rows.iter().any(|row| row.cell(1) == "CONN");
    let (mut links, mut other_events) = (Links::default(), 0);

    table.split_only(&columns);
    let (encoding, mut notices) = table.read(|row| {
        if is_one && row.filled(1, "event")? != "CONN" {
            other_events += 1;
            return Ok(());
        }
        let pair = layout.pair(row, builder)?;
        let mut time_in = |column| builder.time(numbers.read(row.filled(column, "time")?)?);
        let time = time_in(layout.time)?;
        match layout.kind {
            Kind::Instants => builder.contact(pair, time, time),
            Kind::Intervals { end } => match time_in(end)? {
                end if end < time => {
                    Err(format!("{} ends before it starts; correct the times", row.quoted()))
                }
                end => builder.contact(pair, time, end),
            },
            Kind::Links { state } => links.record(pair, time, State::parse(row.cell(state))?),
        }
    })?;
    notices.extend(numbers.into_notices());
    if other_events > 0 {
        notices.push(format!("skipped {} other than CONN", counted(other_events, "event")));
    }
    links.into_contacts(builder, &mut notices).map_err(|cause| Error::reading(path, cause))?;
    Ok((Reading { format, encoding, columns: Some(columns) }, notices))
}

fn columns_of(table: &mut Table, setting: Option<&str>) -> Result<Columns> {
    let (mut columns, is_inferred) = match table.stated_columns(setting)? {
        Some(columns) if setting.is_some() => return Ok(columns),
        Some(columns) => (columns, false),
        None => {
            let roles = infer_columns(table.sample(), table.is_konect()?).ok_or_else(|| {
                table.ask_for_columns(
                    "it is not clear which columns hold the time and the nodes",
                    EXAMPLES,
                )
            })?;
            (table.columns_from(roles), true)
        }
    };
    // A column of `up` and `down` is the state, whatever it is called, and no other column is.
    let rows = Sample::of(table.sample().rows);
    let width = rows.width();
    for (column, role) in columns.0.iter_mut().enumerate() {
        if *role == Role::State || (*role == Role::Skip && column < width) {
            let has_states = rows.column(column).any(|cell| State::parse(cell).is_ok());
            *role = if has_states { Role::State } else { Role::Skip };
        }
    }
    let source = if is_inferred { "their pattern" } else { "the header" };
    if is_inferred || columns.has(Role::Skip) {
        table.notices.push(format!(
            "read the columns as {columns} from {source}; set `columns` if that is wrong"
        ));
    }
    Ok(columns)
}
