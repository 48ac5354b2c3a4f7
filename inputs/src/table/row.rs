//! One row of a table, and its cells as nodes and values.

use std::borrow::Cow;

use super::number::is_number;
use super::separator::Separator;
use crate::decimal::{self, PICOS_PER_UNIT};
use crate::{Parsed, quoted};

#[derive(Debug, Default, Clone)]
pub(crate) struct Row {
    pub line: u64,
    pub cells: csv::StringRecord,
    pub separator: Separator,
    pub has_quotes: bool,
    /// Empty cells were dropped from its end.
    pub is_padded: bool,
    /// It ended in NetworkX's `{...}`.
    pub has_attributes: bool,
    /// A `#` or `%` could open a comment or belong to a name.
    pub has_doubtful_comment: bool,
}

impl Row {
    pub fn width(&self) -> usize {
        self.cells.len()
    }

    pub fn shape(&self) -> (Separator, usize) {
        (self.separator, self.width())
    }

    /// Empty past the end of the row.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or("")
    }

    pub fn filled(&self, column: usize, what: &str) -> Parsed<&str> {
        match self.cell(column) {
            "" => Err(format!(
                "{} has no {what} in column {}; fill it in, or start the line with # to skip it",
                self.quoted(),
                column + 1
            )),
            cell => Ok(cell),
        }
    }

    pub fn node(&self, column: usize) -> Parsed<Cow<'_, str>> {
        let cell = self.filled(column, "node")?;
        if !self.has_quotes && cell.contains(',') && !cell.contains(", ") {
            return Err(format!(
                "{} could be one node or two cells; use one separator, or put the name in quotes",
                quoted(cell)
            ));
        }
        if !self.has_quotes && cell.contains('(') != cell.contains(')') {
            return Err(format!(
                "{} looks like a part of a name; put the whole name in quotes",
                quoted(cell)
            ));
        }
        Ok(node_name(cell))
    }

    /// `1,5` is two cells, or one number with a decimal comma.
    pub fn may_be_one_number(&self) -> bool {
        self.shape() == (Separator::Comma, 2)
            && !self.has_quotes
            && is_number(&format!("{},{}", self.cell(0), self.cell(1)))
    }

    pub fn quoted(&self) -> String {
        quoted(&self.cells.iter().collect::<Vec<_>>().join(self.separator.text()))
    }
}

/// The name of the node that a cell means. NumPy and pandas write the id 7 as `7.0` or `7.000e+00`.
pub fn node_name(cell: &str) -> Cow<'_, str> {
    match cell.contains('.').then(|| decimal::parse(cell)) {
        Some(Ok(id)) if id.picos % PICOS_PER_UNIT == 0 && !id.rounded => id.to_string().into(),
        _ => cell.into(),
    }
}
