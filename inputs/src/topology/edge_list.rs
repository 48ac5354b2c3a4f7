//! Edge lists: plain, NetworkX, SNAP, KONECT and CSV.

use std::collections::HashSet;
use std::path::Path;

use super::builder::Builder;
use super::first_row::FirstRow;
use crate::Reading;
use crate::error::Result;
use crate::format::Format;
use crate::options::Options;
use crate::table::{Expected, Role, Row, Sample, Table, is_number};
use crate::text::error_at;

const EXAMPLES: &str = "u,v,w or _,u,v";

pub(super) fn read(path: &Path, options: &Options, graph: &mut Builder) -> Result<Reading> {
    let mut table = Table::open(path, Expected::cells(2), options)?;
    let stated = table.stated_columns();
    let is_guessed = stated.is_none() && !options.insists_on_table() && !table.is_konect()?;
    let columns = stated.unwrap_or_else(|| {
        let has_arrows = table.sample().has_arrows(1);
        table.columns_from(if has_arrows {
            &[Role::U, Role::Skip, Role::V]
        } else {
            &[Role::U, Role::V]
        })
    });
    let position =
        |role| columns.position(role).map_err(|cause| table.ask_for_columns(cause, EXAMPLES));
    let (u, v) = (position(Role::U)?, position(Role::V)?);
    if is_guessed && table.sample().has_one_events() {
        let fix = "set `adversary.kind = \"trace\"`";
        return Err(table.error(format!("these are events of the ONE simulator; {fix}")));
    }
    table.check_positions(&columns, EXAMPLES)?;
    table.select(&[u, v])?;
    if is_guessed {
        refuse_other_readings(&table, u, v)?;
    }
    note_attributes(&table, [u, v], graph);

    let mut first_row =
        (is_guessed && table.header.is_none()).then(|| FirstRow::new(table.all_columns(), [u, v]));
    let (encoding, mut notices) = table.read(|row| {
        let pair = (row.node_number(u, &mut graph.names)?, row.node_number(v, &mut graph.names)?);
        first_row.iter_mut().for_each(|first| first.see(pair));
        graph.edge(pair.0, pair.1)
    })?;
    if let Some(first) = first_row {
        let doubt = first.doubt(graph.names.len());
        notices.extend(doubt.map_err(|cause| error_at(path, first.line(), cause))?);
    }
    let columns = Some(columns.to_string());
    Ok(Reading { format: Format::EdgeList.name(), encoding, columns, notices })
}

fn note_attributes(table: &Table, nodes: [usize; 2], graph: &mut Builder) {
    let rows = table.all_columns();
    for column in table.ignored(&nodes) {
        // The table's own notice says enough about a weight.
        match table.name_of(column) {
            "" if rows.has_timestamps(column) => graph.edge_attribute("time"),
            name if Role::named(name) != Role::Weight => graph.edge_attribute(name),
            _ => {}
        }
    }
    rows.rows.iter().flat_map(Row::attribute_names).for_each(|name| graph.edge_attribute(name));
}

/// With no header the nodes come first, unless the rows could as well be something else.
fn refuse_other_readings(table: &Table, u: usize, v: usize) -> Result<()> {
    let (rows, sample, further) = (table.all_columns(), table.sample(), table.ignored(&[u, v]));
    let ask_for_format = |cause: &str, format: &str| {
        let fix = format!("set `format` (`--format` for inspect) to \"{format}\" or \"edge-list\"");
        Err(table.error(format!("{cause}; {fix}")))
    };
    if may_be_matrix(sample) {
        ask_for_format(
            "this looks like a matrix, and not clearly that of a graph's adjacency",
            "adjacency-matrix",
        )
    } else if may_list_neighbours(rows, [u, v], &further) {
        ask_for_format(
            "the cells past the second look like further neighbours, or like pieces of names with spaces",
            "adjacency-list",
        )
    } else if v == u + 1 && sample.width() > 2 && may_start_with_time(sample) {
        Err(table.ask_for_columns("it is not clear which two columns hold the nodes", EXAMPLES))
    } else if rows.has_measurements(u, v) {
        Err(table.ask_for_columns(
            "a column of fractions looks like loads or positions, not nodes",
            EXAMPLES,
        ))
    } else {
        Ok(())
    }
}

fn may_be_matrix(sample: Sample) -> bool {
    let size = sample.width();
    let is_binary =
        |column| sample.values(column).iter().skip(1).all(|&value| value == 0.0 || value == 1.0);
    let has_zero = |(row, at): (&Row, usize)| row.cell(sample.offset + at).parse() == Ok(0.0);
    let is_square = sample.rows.len() == size && (0..size).all(|column| sample.is_numeric(column));
    (size > 3 && sample.rows.len() > 1 && (1..size).all(is_binary))
        || (is_square && size > 2 && (size > 4 || sample.rows.iter().zip(0..).all(has_zero)))
}

/// Weights may be small whole numbers too, but then a node heads several rows of one length.
fn may_list_neighbours(rows: Sample, [u, v]: [usize; 2], further: &[usize]) -> bool {
    let Some(&from) = further.first() else { return false };
    let ids = &rows.distinct(u) | &rows.distinct(v);
    let cells: Vec<_> = rows.rows.iter().flat_map(|row| row.cells.iter().skip(from)).collect();
    let known = cells.iter().filter(|cell| ids.contains(*cell)).count();
    if !rows.is_numeric(u) && !cells.iter().all(|cell| is_number(cell)) {
        return known * 2 >= cells.len();
    }
    let has_no_repeats =
        |row: &Row| row.cells.iter().skip(u).collect::<HashSet<_>>().len() + u >= row.width();
    let are_like_ids = rows.is_numeric(u) && cells.iter().all(|cell| cell.parse::<u64>().is_ok());
    let widths: HashSet<_> = rows.rows.iter().map(Row::width).collect();
    let heads_differ = rows.distinct(u).len() == rows.rows.len();
    match widths.len() {
        _ if !are_like_ids => false,
        1 => {
            heads_differ
                && known == cells.len()
                && rows.overlap(u, v) > 0.0
                && rows.rows.iter().all(has_no_repeats)
        }
        2 => (heads_differ || further.len() > 1) && rows.rows.iter().all(has_no_repeats),
        _ => true,
    }
}

/// Or with an index.
fn may_start_with_time(sample: Sample) -> bool {
    let is_unlike_the_rest = sample.is_numeric(0) && sample.has_names(1) && sample.has_names(2);
    is_unlike_the_rest
        || (sample.has_timestamps(0) && !sample.has_timestamps(1))
        || (sample.may_start_with_index() && sample.overlap(1, 2) > 0.0)
        || (sample.overlap(1, 2) > sample.overlap(0, 1) && !has_two_sides(sample))
}

/// As in a star, the first two columns share no id, and together count from 0 or 1 with no gap.
fn has_two_sides(sample: Sample) -> bool {
    let (left, right) = (sample.distinct(0), sample.distinct(1));
    let is_listed = |id: String| left.contains(id.as_str()) || right.contains(id.as_str());
    let count = left.len() + right.len();
    (0..=1).any(|first| (first..first + count).all(|id| is_listed(id.to_string())))
}
