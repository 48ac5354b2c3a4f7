//! One row of a table.

use super::number::is_number;
use crate::separator::Separator;
use crate::{Parsed, quoted};

#[derive(Debug, Default, Clone)]
pub(crate) struct Row {
    pub line: u64,
    pub cells: csv::StringRecord,
    pub separator: Separator,
    /// A bit for each cell that was in quotes. The last bit stands for all further cells.
    pub quoted_cells: u64,
    /// The separator is certain, so other marks in a cell are just text.
    pub is_literal: bool,
    /// Empty cells were dropped from its end.
    pub is_padded: bool,
    /// NetworkX's `{...}` at its end.
    pub attributes: String,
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

    pub fn has_quotes(&self) -> bool {
        self.quoted_cells != 0
    }

    pub fn is_quoted(&self, column: usize) -> bool {
        self.quoted_cells >> column.min(63) & 1 == 1
    }

    /// The keys in `{'weight': 3, 'time': 20}`.
    pub fn attribute_names(&self) -> impl Iterator<Item = &str> {
        let before_values = self.attributes.rsplit("':").skip(1);
        before_values.filter_map(|text| text.rsplit('\'').next())
    }

    /// `1,5` is two cells, or one number with a decimal comma.
    pub fn may_be_one_number(&self) -> bool {
        self.shape() == (Separator::Comma, 2)
            && !self.has_quotes()
            && is_number(&format!("{},{}", self.cell(0), self.cell(1)))
    }

    pub fn quoted(&self) -> String {
        quoted(&self.cells.iter().collect::<Vec<_>>().join(self.separator.text()))
    }
}
