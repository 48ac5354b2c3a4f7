//! Reads initial loads: one column, or a node and its load.

mod layout;

use std::borrow::Cow;
use std::collections::HashMap;
use std::path::Path;

use self::layout::{HEADER_FIX, RowCounter, infer_columns, open_table, with_node_column};
use super::names::{Names, too_many_nodes};
use super::options::Options;
use super::signature::require_table;
use super::table::{Role, Row, node_name};
use super::text::error_at;
use super::{MAX_NODES, Parsed, Reading, counted, quoted};
use crate::error::{Error, Result};

const SUM_WORDS: [&str; 7] =
    ["total", "totals", "grandtotal", "sum", "summe", "gesamt", "gesamtsumme"];

#[derive(Debug)]
pub struct LoadFile {
    /// By node number.
    pub picos: Vec<u128>,
    /// The file's own names, if it has them and none were given.
    pub names: Option<Vec<String>>,
    pub notices: Vec<String>,
    pub(super) reading: Reading,
}

struct Entry {
    line: u64,
    /// Empty in a file with no node column.
    node: String,
    picos: u128,
}

/// With `names`, the file must give a load to each of those nodes and to no other.
pub fn read_loads(path: &Path, names: Option<&[String]>) -> Result<LoadFile> {
    read_loads_with(path, names, &Options::default())
}

pub fn read_loads_with(
    path: &Path,
    names: Option<&[String]>,
    options: &Options,
) -> Result<LoadFile> {
    require_table(path, "loads need a table of node and load")?;
    let mut table = open_table(path, names, options)?;
    let is_set = table.set_columns.is_some();
    let columns = match table.stated_columns() {
        Some(columns) if is_set => columns,
        Some(columns) => with_node_column(columns, &table),
        None => infer_columns(&mut table, names)?,
    };
    let position = |role| {
        columns.position(role).map_err(|cause| table.error(format!("{cause}; {HEADER_FIX}")))
    };
    let node = columns.has(Role::Node).then(|| position(Role::Node)).transpose()?;
    if let Some(name) = node.map(|column| table.name_of(column)).filter(|_| !is_set)
        && Role::named(name) == Role::Time
    {
        let cause = format!("the column {name:?} holds times, by its name, and not nodes");
        return Err(table.error(format!("{cause}; {HEADER_FIX}")));
    }
    let load = position(Role::Load)?;
    table.check_positions(&columns, "node,load or load,node or _,load")?;
    let width = if is_set { usize::MAX } else { columns.0.len() };

    table.note_ignored(&[load, node.unwrap_or(load)]);
    let mut index = (node.is_none() && !is_set && table.has_index).then(RowCounter::default);
    let mut numbers = table.numbers("load", &[load]);
    let mut entries = Vec::new();
    let (encoding, mut notices) = table.read(|row| {
        check_size(row, width, entries.len())?;
        index.as_mut().map_or(Ok(()), |index| index.check(row))?;
        let node = node.map_or(Ok(Cow::Borrowed("")), |column| row.node(column))?.into_owned();
        let value = numbers.read(row.filled(load, "load")?)?;
        if value.negative {
            return Err(format!("the load {value} is negative; loads are 0 or more"));
        }
        entries.push(Entry { line: row.line, node, picos: value.picos });
        Ok(())
    })?;
    notices.extend(numbers.into_notices());
    refuse_sum_row(path, &entries, names)?;

    let (picos, names) = match (node, names) {
        (None, _) => (in_order(path, &entries, names, &mut notices)?, None),
        (Some(_), Some(names)) => (matched(path, &entries, names)?, None),
        (Some(_), None) => {
            let names = own_names(path, &entries, &mut notices)?;
            (matched(path, &entries, &names)?, Some(names))
        }
    };
    let columns = Some(columns.to_string());
    let reading = Reading { format: "load table", encoding, columns, notices: Vec::new() };
    Ok(LoadFile { picos, names, notices, reading })
}

fn check_size(row: &Row, width: usize, rows_before: usize) -> Parsed<()> {
    if row.width() > width {
        return Err(format!(
            "{} has {} where other rows have {width}; write loads with a decimal point and no \
             thousands separator, and put quotes around a name that holds a separator",
            row.quoted(),
            counted(row.width(), "cell")
        ));
    }
    if rows_before == MAX_NODES as usize { Err(too_many_nodes()) } else { Ok(()) }
}

fn in_order(
    path: &Path,
    entries: &[Entry],
    names: Option<&[String]>,
    notices: &mut Vec<String>,
) -> Result<Vec<u128>> {
    if let Some(names) = names {
        if names.len() != entries.len() {
            let (loads, nodes) = (counted(entries.len(), "load"), counted(names.len(), "node"));
            return Err(Error::reading(
                path,
                format!("it has {loads} for {nodes}; give one to each node"),
            ));
        }
        if names.iter().zip(0..).any(|(name, number)| name.parse() != Ok(number)) {
            let first: Vec<_> = names.iter().take(3).map(|name| quoted(name)).collect();
            notices.push(format!(
                "no node column: the loads go to the nodes in order, from {}",
                first.join(", ")
            ));
        }
    }
    Ok(entries.iter().map(|entry| entry.picos).collect())
}

/// The name decides, since a sheet's sum of rounded cells need not be the sum of what it saves.
fn refuse_sum_row(path: &Path, entries: &[Entry], names: Option<&[String]>) -> Result<()> {
    let [_, .., last] = entries else { return Ok(()) };
    let word = last.node.replace([' ', ':'], "").to_lowercase();
    if SUM_WORDS.contains(&word.as_str()) && !names.is_some_and(|names| names.contains(&last.node))
    {
        let cause = format!("{} looks like a sum, not a node; remove the row", quoted(&last.node));
        return Err(error_at(path, last.line, cause));
    }
    Ok(())
}

fn own_names(path: &Path, entries: &[Entry], notices: &mut Vec<String>) -> Result<Vec<String>> {
    let mut names = Names::default();
    for entry in entries {
        names.number(&entry.node).map_err(|cause| error_at(path, entry.line, cause))?;
    }
    Ok(names.into_sorted(notices).0)
}

fn matched(path: &Path, entries: &[Entry], names: &[String]) -> Result<Vec<u128>> {
    let numbers: HashMap<_, _> = names.iter().map(|name| node_name(name)).zip(0usize..).collect();
    let mut by_node: Vec<Option<&Entry>> = vec![None; names.len()];
    for entry in entries {
        let fault =
            |cause| error_at(path, entry.line, format!("node {} {cause}", quoted(&entry.node)));
        let Some(&number) = numbers.get(&node_name(&entry.node)) else {
            let example = quoted(names.first().map_or("", String::as_str));
            return Err(fault(format!(
                "is not in the network; use its ids, such as {example}, not labels"
            )));
        };
        if let Some(earlier) = by_node[number].replace(entry) {
            return Err(fault(format!("already has a load, on line {}; keep one", earlier.line)));
        }
    }
    let load_of = |(entry, name): (&Option<&Entry>, &String)| {
        entry.map(|entry| entry.picos).ok_or_else(|| {
            let (name, missing) = (quoted(name), names.len() - entries.len());
            let cause =
                format!("node {name} has no load ({missing} missing in all); add a row for it");
            Error::reading(path, cause)
        })
    };
    by_node.iter().zip(names).map(load_of).collect()
}
