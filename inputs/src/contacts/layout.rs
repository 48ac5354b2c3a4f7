//! Where the cells of a contact are, by the user's `columns`, the header or the pattern.

use super::links::State;
use super::pattern::{has_intervals, infer_columns};
use crate::Parsed;
use crate::error::Result;
use crate::table::{Columns, Role, Row, Sample, Table, When, plain_name};
use crate::time::as_date;

const EXAMPLES: &str = "t,u,v or u,v,t or u,v,w,t or u,v,start,end";

pub(super) struct Layout {
    pub columns: Columns,
    pub u: usize,
    pub v: usize,
    pub start: When,
    pub extent: Extent,
}

/// How long a row's contact lasts, and the column that says so.
#[derive(Clone, Copy)]
pub(super) enum Extent {
    Instant,
    Until(When),
    Lasting(usize),
    Switched(usize),
}

impl Layout {
    pub fn of(table: &mut Table) -> Result<Self> {
        let columns = match table.set_columns.clone() {
            Some(columns) => columns,
            None => found_columns(table)?,
        };
        let layout = Self::new(columns, table.all_columns());
        let layout = layout.map_err(|cause| table.ask_for_columns(cause, EXAMPLES))?;
        table.check_positions(&layout.columns, EXAMPLES)?;
        let mut read = layout.columns_read();
        if table.sample().has_one_events() {
            // Its other events have cells of their own, and are counted instead.
            read.extend(1..table.all_columns().rows.iter().map(Row::width).max().unwrap_or(0));
        }
        table.select(&read)?;
        if table.set_columns.is_none()
            && let Some(doubt) = layout.doubt(table, &read)
        {
            return Err(
                table.ask_for_columns(doubt, "u,v,start,end or u,v,start,duration or u,v,t,_")
            );
        }
        let is_compact_date = |cell: &str| {
            cell.len() == 8 && cell.starts_with("20") && as_date(&format!("{cell}T00")).is_some()
        };
        if table.all_columns().column(layout.start.column).all(is_compact_date) {
            table.notices.push("read the times as plain numbers; write dates as 2024-01-31".into());
        }
        Ok(layout)
    }

    fn new(columns: Columns, rows: Sample) -> Parsed<Self> {
        let when = |role| {
            let is_free = |at: usize| columns.0.get(at).is_none_or(|&role| role == Role::Skip);
            columns.position(role).map(|column| When::at(column, rows, is_free))
        };
        let extent = if columns.has(Role::End) {
            Extent::Until(when(Role::End)?)
        } else if columns.has(Role::State) {
            Extent::Switched(columns.position(Role::State)?)
        } else if columns.has(Role::Duration) {
            Extent::Lasting(columns.position(Role::Duration)?)
        } else {
            Extent::Instant
        };
        let (u, v) = (columns.position(Role::U)?, columns.position(Role::V)?);
        let start = when(if columns.has(Role::Start) { Role::Start } else { Role::Time })?;
        Ok(Self { columns, u, v, start, extent })
    }

    /// The nodes first.
    fn columns_read(&self) -> Vec<usize> {
        let mut read = vec![self.u, self.v, self.start.column];
        read.extend(self.start.clock);
        match self.extent {
            Extent::Instant => {}
            Extent::Until(end) => read.extend(end.clock.into_iter().chain([end.column])),
            Extent::Lasting(column) | Extent::Switched(column) => read.push(column),
        }
        read
    }

    /// What this reading leaves unexplained.
    fn doubt(&self, table: &Table, read: &[usize]) -> Option<String> {
        let (rows, start) = (table.all_columns(), self.start.column);
        if table.named_columns.is_none() && rows.has_measurements(self.u, self.v) {
            return Some("a column of fractions looks like mobility positions, not nodes".into());
        }
        match self.extent {
            Extent::Instant => {
                let is_named_so = |column| {
                    let name = plain_name(table.name_of(column));
                    ["dur", "end", "stop"]
                        .iter()
                        .any(|word| name.starts_with(word) || name.ends_with(word))
                };
                let follows_start = |column| {
                    rows.share_in_order(start, column) == 1.0
                        && rows.share_in_order(column, start) < 1.0
                        && rows.has_dates(column) == rows.has_dates(start)
                        && (rows.has_timestamps(column) || has_intervals(rows, start, column))
                        && !rows.counts_rows(column)
                };
                let may_end = |&column: &usize| {
                    rows.is_numeric(column) && (is_named_so(column) || follows_start(column))
                };
                let column = table.ignored(read).into_iter().find(may_end)? + 1;
                Some(format!("column {column} looks like the end or the duration of each contact"))
            }
            Extent::Lasting(column) => {
                let (unit, of_times) = (unit(table.name_of(column)), unit(table.name_of(start)));
                let of_times = of_times.unwrap_or_else(|| "s".into());
                unit.is_some_and(|unit| unit != of_times)
                    .then(|| "the durations have another unit than the times; convert them".into())
            }
            Extent::Until(_) | Extent::Switched(_) => None,
        }
    }
}

/// Of a name such as `time (ms)`.
fn unit(name: &str) -> Option<String> {
    let unit = plain_name(name.split_once(['(', '['])?.1);
    Some(if unit.starts_with("sec") { "s".into() } else { unit })
}

fn found_columns(table: &mut Table) -> Result<Columns> {
    let rows = table.all_columns();
    let names_time = |name| matches!(Role::named(name), Role::Time | Role::Start);
    let mut columns = match table.named_columns.clone() {
        Some(columns) => columns,
        None if rows.rows.iter().flat_map(Row::attribute_names).any(names_time) => {
            return Err(table.error(
                "the times are among the attributes in braces; \
                 write them as a column (in NetworkX, `data=[\"time\"]`)",
            ));
        }
        None => {
            let unclear = "it is not clear which columns hold the time and the nodes";
            let roles = infer_columns(table.sample(), table.is_konect()?);
            table.columns_from(roles.ok_or_else(|| table.ask_for_columns(unclear, EXAMPLES))?)
        }
    };
    // A column of `up` and `down` is the state, whatever it is called. Signs could be weights.
    let width = rows.width();
    for (column, role) in columns.0.iter_mut().enumerate() {
        if *role == Role::State || (*role == Role::Skip && column < width) {
            let is_state =
                |cell: &str| State::parse(cell).is_ok() && (cell.len() > 1 || *role == Role::State);
            *role = if rows.column(column).any(is_state) { Role::State } else { Role::Skip };
        }
    }
    if table.named_columns.is_none() {
        table.notices.push(format!(
            "read the columns as {columns} from their pattern; set `columns` if that is wrong"
        ));
    }
    Ok(columns)
}
