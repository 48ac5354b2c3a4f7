//! Square tables of numbers, in which each entry other than 0 is an edge.

use std::collections::HashSet;

use super::builder::Builder;
use crate::error::{Error, Result};
use crate::table::{Row, Rows, approximate, is_number, node_name};
use crate::text::Encoding;
use crate::{Parsed, counted, quoted};

/// A table of edges or contacts has no more columns of numbers than this, as a rule.
const WIDEST_LIST: usize = 4;

/// What surrounds the entries.
struct Frame {
    /// Above the columns.
    names: Option<Vec<String>>,
    /// Each row starts with its node.
    has_labels: bool,
    size: usize,
}

impl Frame {
    fn of(rows: &[Row]) -> Option<Self> {
        let (top, last) = (rows.first()?, rows.last()?);
        let names = |skip| Some(top.cells.iter().skip(skip).map(str::to_owned).collect());
        let counts = |from| top.cells.iter().zip(from..).all(|(cell, at)| cell.parse() == Ok(at));
        let is_distinct = || top.cells.iter().collect::<HashSet<_>>().len() == top.width();
        let is_text = |cell| entry(cell).is_none();
        let (names, has_labels) = if top.width() + 1 == last.width() {
            (names(0), true)
        } else if is_text(top.cell(0)) && rows.get(1).is_some_and(|row| row.cell(0) == top.cell(1))
        {
            (names(1), true)
        } else if top.cells.iter().all(is_text)
            || (rows.len() == top.width() + 1 && is_distinct())
            || (rows.len() < top.width() && (counts(0) || counts(1)))
        {
            (names(0), false)
        } else {
            (None, is_text(top.cell(0)))
        };
        Some(Self { names, has_labels, size: last.width().checked_sub(has_labels.into())? })
    }

    fn body<'a>(&self, rows: &'a [Row]) -> &'a [Row] {
        &rows[self.names.is_some().into()..]
    }

    /// `at` counts the rows of entries.
    fn entries(&self, row: &Row, at: usize) -> Parsed<Vec<f64>> {
        let cells = || row.cells.iter().skip(self.has_labels.into());
        if at == self.size || cells().count() != self.size {
            let size = self.size;
            return Err(format!("the matrix is not {size} by {size}; a graph needs a square one"));
        }
        if let Some(name) = self.names.as_ref().and_then(|names| names.get(at))
            && self.has_labels
            && name != row.cell(0)
        {
            let (row, column) = (quoted(row.cell(0)), quoted(name));
            return Err(format!("this row is {row} and its column is {column}; order them alike"));
        }
        let not_a_number =
            |cell| format!("the entry {} is not a number; write 0 for no edge", quoted(cell));
        cells().map(|cell| entry(cell).ok_or_else(|| not_a_number(cell))).collect()
    }
}

fn entry(cell: &str) -> Option<f64> {
    match cell {
        "True" | "TRUE" | "true" => Some(1.0),
        "False" | "FALSE" | "false" => Some(0.0),
        _ => approximate(cell).filter(|_| is_number(cell)),
    }
}

/// A small list of edges can be square too, so the entries must look the part.
pub(super) fn fits(rows: &Rows) -> bool {
    let Some(frame) = Frame::of(&rows.first) else { return false };
    let entries = frame.body(&rows.first).iter().zip(0..).map(|(row, at)| frame.entries(row, at));
    let Ok(matrix) = entries.collect::<Parsed<Vec<_>>>() else { return false };
    let (seen, is_framed) = (matrix.len(), frame.has_labels && frame.names.is_some());
    if seen == 0 || (rows.is_whole && seen != frame.size) {
        return false;
    }
    let has_no_loops = (0..seen).all(|at| matrix[at][at] == 0.0);
    let is_symmetric = (0..seen).all(|u| (0..u).all(|v| matrix[u][v] == matrix[v][u]));
    let is_binary = matrix.iter().flatten().all(|&value| value == 0.0 || value == 1.0);
    let has_own_names =
        frame.names.iter().flatten().zip(0..).any(|(name, at)| name.parse() != Ok(at));
    let signs = [has_no_loops, is_symmetric, is_binary].into_iter().filter(|&sign| sign).count();
    match frame.size {
        _ if is_framed && has_own_names => true,
        ..=2 => is_framed && has_no_loops && is_symmetric,
        3..=WIDEST_LIST => signs >= 2,
        _ => signs >= 1,
    }
}

pub(super) fn read(mut rows: Rows, graph: &mut Builder) -> Result<Encoding> {
    let path = rows.path;
    let frame =
        Frame::of(&rows.first).ok_or_else(|| Error::reading(path, "it has no rows of data"))?;
    rows.first.drain(..usize::from(frame.names.is_some()));
    let mut count = 0;
    // Nodes get their numbers in the order of the rows, so an entry can name one that is to come.
    let encoding = rows.read(|row| {
        let entries = frame.entries(row, count)?;
        let u = match frame.names.as_ref().and_then(|names| names.get(count)) {
            Some(name) => graph.declare(&node_name(name))?,
            None if frame.has_labels => graph.declare(&row.node(0)?)?,
            None => graph.declare(&count.to_string())?,
        };
        count += 1;
        if entries.iter().any(|&value| value != 0.0 && value != 1.0) {
            graph.edge_attribute("weight");
        }
        (0..)
            .zip(entries)
            .filter(|(_, value)| *value != 0.0)
            .try_for_each(|(v, _)| graph.edge(u, v))
    })?;
    if count != frame.size {
        let (rows, columns) = (counted(count, "row"), counted(frame.size, "column"));
        let cause = format!("the matrix has {rows} and {columns}; a graph needs a square one");
        return Err(Error::reading(path, cause));
    }
    Ok(encoding)
}
