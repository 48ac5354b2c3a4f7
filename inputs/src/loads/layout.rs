//! Works out which columns of a table hold the nodes and their loads.

use std::path::Path;

use crate::Parsed;
use crate::error::Result;
use crate::options::Options;
use crate::table::{Columns, Expected, Role, Row, Sample, Table};

pub(super) const HEADER_FIX: &str =
    "give the file the header `node,load`, or `load` if it has one column";

/// Opens the file as one column if a heading or `columns` shows that its commas are decimal marks.
pub(super) fn open_table<'a>(
    path: &'a Path,
    names: Option<&[String]>,
    options: &Options,
) -> Result<Table<'a>> {
    let table = Table::open(path, Expected::cells(1), options)?;
    let as_one_column =
        || Table::open(path, Expected { decimal_commas: true, ..Expected::cells(1) }, options);
    let sample = table.sample();
    let Some(row) = sample.doubtful_comma().filter(|_| options.separator.is_none()) else {
        return Ok(table);
    };
    let stated = table.stated_columns();
    if table.set_columns.is_some() {
        let is_one_column = stated.is_some_and(|columns| columns.0 == [Role::Load]);
        return if is_one_column { as_one_column() } else { Ok(table) };
    }
    if !table.has_lone_heading || stated.is_some_and(|columns| columns.has(Role::Node)) {
        return Ok(table);
    }
    let counts_rows = sample.counts_rows(0) && sample.rows.iter().all(Row::may_be_one_number);
    if counts_rows || lists_each_node(sample, names) {
        return Err(table.error(unclear_comma(row)));
    }
    let mut table = as_one_column()?;
    table.notices.push(format!(
        "read {} as one load with a decimal comma; for a node and its load add the header `node,load`",
        row.quoted()
    ));
    Ok(table)
}

fn unclear_comma(row: &Row) -> String {
    let row = row.quoted();
    format!("{row} could be a node and its load, or one load with a decimal comma; {HEADER_FIX}")
}

/// An index that was skipped because its first rows count must count to the end.
#[derive(Default)]
pub(super) struct RowCounter(Option<u64>);

impl RowCounter {
    pub fn check(&mut self, row: &Row) -> Parsed<()> {
        let previous = std::mem::replace(&mut self.0, row.cell(0).parse().ok());
        if previous.is_some_and(|previous| previous.checked_add(1) != self.0) {
            return Err(format!("the index stops counting the rows here; {HEADER_FIX}"));
        }
        Ok(())
    }
}

/// If a header names only the load, the first column that is not an index holds the nodes.
pub(super) fn with_node_column(mut columns: Columns, table: &Table) -> Columns {
    let first = usize::from(table.has_index && !index_holds_ids(table));
    if !columns.has(Role::Node) && columns.0.get(first).is_some_and(|&role| role != Role::Load) {
        columns.0[first] = Role::Node;
    }
    columns
}

/// pandas writes ids under an empty header cell, just as it does row numbers.
fn index_holds_ids(table: &Table) -> bool {
    let rows = table.all_columns();
    table.has_index && !rows.counts_rows(0) && !rows.column(0).all(str::is_empty)
}

pub(super) fn infer_columns(table: &mut Table, names: Option<&[String]>) -> Result<Columns> {
    let sample = table.sample();
    let has_ids = index_holds_ids(table);
    let roles: &[Role] = match sample.width() {
        1 if has_ids => {
            let mut columns = table.columns_from(&[Role::Load]);
            columns.0[0] = Role::Node;
            return Ok(columns);
        }
        ..=1 if sample.may_start_with_index() && sample.rows.iter().all(|row| row.is_padded) => {
            return Err(
                table.error(format!("the second column, for the loads, is empty; {HEADER_FIX}"))
            );
        }
        ..=1 => &[Role::Load],
        2 if !(has_ids && sample.is_numeric(0)) => &[Role::Node, Role::Load],
        _ => {
            return Err(
                table.error(format!("it is not clear which column holds the load; {HEADER_FIX}"))
            );
        }
    };
    if let Some(row) = sample.doubtful_comma()
        && table.header.is_none()
        && !row.is_literal
    {
        if !lists_each_node(sample, names) {
            return Err(table.error(unclear_comma(row)));
        }
        let row = row.quoted();
        table.notices.push(format!(
            "read {row} as a node and its load; for decimal commas add the header `load`"
        ));
    }
    Ok(table.columns_from(roles))
}

/// Whether the first column holds distinct ids that are the network's, or that leave no gaps.
fn lists_each_node(sample: Sample, names: Option<&[String]>) -> bool {
    let (ids, rows) = (sample.distinct(0), sample.rows.len());
    let known = match names {
        Some(names) => names.iter().filter(|name| ids.contains(name.as_str())).count() * 2,
        None => (0..=rows).filter(|id| ids.contains(id.to_string().as_str())).count(),
    };
    ids.len() == rows && known >= rows && sample.rows.iter().all(|row| row.width() == 2)
}
