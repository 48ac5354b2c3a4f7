//! Tables with a row for each arrival.

use std::path::Path;

use super::{Builder, NEED, is_swf};
use crate::Reading;
use crate::decimal::PICOS_PER_UNIT;
use crate::error::Result;
use crate::options::Options;
use crate::signature::require_table;
use crate::table::words::{AMOUNT, Holds, MACHINE, MOMENT};
use crate::table::{Expected, Field, Fields, Opened, Row, Rows, Table, When, node_name};
use crate::time::Times;

pub(crate) const FIELDS: Fields<4> = Fields {
    all: [
        Field {
            name: "time",
            holds: Holds::Time,
            names: "round step t time timestep",
            fits: |words| {
                let is_time = words.has("time") && words.has("arrival submit start created");
                is_time
                    || (words.has(MOMENT) && !words.has("per"))
                    || words.has("time") && words.time_unit().is_some()
            },
        },
        Field {
            name: "node",
            holds: Holds::Name,
            names: "node id node_id name node_name rank host hostname",
            fits: |words| words.ends_with(MACHINE),
        },
        Field {
            name: "amount",
            holds: Holds::Amount,
            names: "amount load loads value arrival arrivals size work",
            fits: |words| words.has(AMOUNT),
        },
        Field { name: "key", holds: Holds::Name, names: "", fits: |words| words.ends_with("key") },
    ],
    needed: 1,
    usual: 3,
    unnamed: 3,
    can_ignore_more: |[_, node, amount, key]| amount.is_some() && node.or(*key).is_some(),
    has_setting: true,
};

const TIME: usize = 0;
const AMOUNTS: usize = 2;

/// Whether a file that is named by its path alone is meant as arrivals, and not as an amount for
/// each node.
pub fn lists_arrivals(path: &Path, options: &Options) -> Result<bool> {
    require_table(path, NEED)?;
    let cells = Expected::cells(1);
    let names_rounds = |row: &Row| {
        FIELDS.is_header(row) && row.cells.iter().any(|it| FIELDS.named(it) == Some(TIME))
    };
    if is_swf(path, options) || Rows::open(path, cells, options)?.first.iter().any(names_rounds) {
        return Ok(true);
    }
    let table = Table::open(path, cells, options)?;
    let rows = table.sample();
    let heads_times = rows.width() == 2 && FIELDS.meant(table.name_of(rows.offset)) == Some(TIME);
    Ok(rows.width() >= 3 || (!options.as_released && (heads_times || rows.has_dates(0))))
}

/// For `inspect`: whether the header names a time, and leaves no room for the two nodes of a contact.
pub(crate) fn heads_arrivals(path: &Path, options: &Options) -> bool {
    let Ok(table) = FIELDS.open_table(path, options) else { return false };
    let (rows, offset) = (table.all_columns(), table.sample().offset);
    let meant = |column| match FIELDS.meant(table.name_of(column)) {
        None if rows.has_dates(column) => Some(TIME),
        field => field,
    };
    let fields = Vec::from_iter((offset..rows.width()).map(meant));
    let others = fields.iter().filter(|field| !matches!(field, Some(TIME | AMOUNTS))).count();
    let is_named =
        |field| (offset..rows.width()).any(|at| FIELDS.named(table.name_of(at)) == Some(field));
    // Each node once, with a load and the time that it was taken.
    let lists_loads = table.named_columns.is_some()
        && fields[0] != Some(TIME)
        && rows.distinct(offset).len() == rows.rows.len()
        && (offset..rows.width()).any(|at| table.name_of(at).to_lowercase().starts_with("load"));
    fields.contains(&Some(TIME))
        && (others < 2 || (TIME..=AMOUNTS).all(is_named))
        && !lists_loads
        && (fields.len() > 1 || rows.has_timestamps(offset))
}

pub(super) fn read(path: &Path, options: &Options, builder: &mut Builder) -> Result<Reading> {
    let Opened { mut table, columns, .. } = FIELDS.open(path, options)?;
    let [time, node, amount, key] = columns;
    let is_free = |column| !columns.contains(&Some(column));
    let when = When::at(time.unwrap_or_default(), table.all_columns(), is_free);
    let read = [Some(when.column), when.clock, node, amount, key];
    table.note_ignored(&Vec::from_iter(read.into_iter().flatten()));

    let mut times = Times::new(options.dates, table.all_columns().column(when.column));
    let mut numbers = table.numbers("time", &[when.column]);
    let mut amounts = table.numbers("amount", amount.as_slice());
    let (encoding, mut notices) = table.read(|row| {
        let text = when.text(row)?;
        let time = times.read(&text, || numbers.read(&text))?;
        let picos =
            match amount.map(|column| amounts.read(row.filled(column, "amount")?)).transpose()? {
                Some(amount) if amount.negative => {
                    return Err(format!("the amount {amount} is negative; amounts are 0 or more"));
                }
                amount => amount.map_or(PICOS_PER_UNIT, |amount| amount.picos),
            };
        let node = node.filter(|&column| !row.cell(column).is_empty()).map(|it| row.node(it));
        let node = node.transpose()?.unwrap_or_default();
        let key = key.map_or("", |column| row.cell(column));
        builder.add(row.line, time, [&node_name(&node), &node_name(key)], picos)
    })?;
    builder.are_dates = times.are_dates();
    notices.extend(amounts.into_notices().chain(numbers.into_notices()).chain(times.notice()));
    Ok(Reading {
        format: "arrival table",
        encoding,
        columns: Some(FIELDS.setting(&columns, 0)),
        notices,
    })
}
