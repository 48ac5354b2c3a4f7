//! A header whose names are not known ones. Its columns are taken by position, which the user must
//! hear of, and which its words can still rule out.

use super::header::is_value;
use super::row::Row;
use super::words::Holds;
use super::{Columns, Role, Sample, Table};
use crate::error::Result;
use crate::quoted;
use crate::separator::Separator;

/// A column, with what it is taken for and what `columns` calls that.
pub(crate) type Taken = (usize, Holds, &'static str);

/// A row with a word above each column of numbers is a header, never a title. Prose is split at its
/// spaces, so there the words must also be as many as the columns.
pub(super) fn heads_columns(row: &Row, body: Sample) -> bool {
    let mut figures = (0..body.width()).filter(|&column| body.mostly(column, is_value)).peekable();
    let is_named = |column| row.cell(column).contains(char::is_alphabetic);
    body.rows.first().is_some_and(|first| first.separator == row.separator)
        && (row.separator != Separator::Space || row.width() == body.width())
        && figures.peek().is_some()
        && figures.all(|column| is_named(column) || (column == 0 && row.cell(0).is_empty()))
}

impl Table<'_> {
    /// The row that names the columns, with known names or not.
    pub fn heading(&self) -> Option<&Row> {
        let has_words = |row: &&Row| row.cells.iter().any(|it| it.contains(char::is_alphabetic));
        self.header.as_ref().or(self.uneven_header.as_ref()).filter(has_words)
    }

    /// The columns that the header has no cell for: R's row names.
    pub(super) fn header_offset(&self) -> usize {
        let widths = self.named_columns.as_ref().zip(self.header.as_ref());
        widths.map_or(0, |(named, header)| named.0.len().saturating_sub(header.width()))
    }

    /// Such as `"min"`, or `column 3`.
    pub fn describe(&self, column: usize) -> String {
        match self.name_of(column) {
            "" => format!("column {}", column + 1),
            name => quoted(name),
        }
    }

    /// The first name that rules out what its column was taken for.
    pub(super) fn contradiction(&self, taken: &[Taken]) -> Option<String> {
        let (column, _, role) = taken.iter().find(|&&(column, holds, _)| {
            holds.is_contradicted_by(self.name_of(column), self.all_columns().is_numeric(column))
        })?;
        let name = self.describe(*column);
        Some(format!("by its position {name} would be `{role}`, and its name says otherwise"))
    }

    /// The heading is understood, so it was not skipped.
    pub fn accept_heading(&mut self) {
        let skipped = self.heading().map(|row| format!("skipped line {} ", row.line));
        self.notices.retain(|it| skipped.as_ref().is_none_or(|start| !it.starts_with(start)));
    }

    pub(super) fn note_positions(&mut self, taken: &[Taken]) {
        let Some(line) = self.heading().map(|row| row.line) else { return };
        let mut taken = taken.to_vec();
        taken.sort_by_key(|&(column, ..)| column);
        let named = taken.iter().filter(|(column, ..)| !self.name_of(*column).is_empty());
        let list = named.map(|(column, _, role)| format!("{} as {role}", self.describe(*column)));
        let list = Vec::from_iter(list).join(", ");
        self.accept_heading();
        self.notices.push(format!("took the columns of line {line} by their position: {list}"));
    }

    /// For a table of edges, contacts or loads, once its reader has worked out the `columns`.
    pub fn check_positions(&mut self, columns: &Columns, examples: &str) -> Result<()> {
        let named = self.named_columns.as_ref();
        let is_unnamed =
            |(at, role): &(usize, &Role)| named.is_none_or(|it| it.0.get(*at) != Some(role));
        let roles = columns.0.iter().enumerate().filter(is_unnamed);
        let taken =
            Vec::from_iter(roles.filter_map(|(at, role)| Some((at, role.holds()?, role.name()))));
        if self.set_columns.is_some() || taken.iter().all(|it| self.name_of(it.0).is_empty()) {
            return Ok(());
        }
        match self.contradiction(&taken) {
            Some(cause) if !self.rows.as_released => {
                let fix = "set `columns` (`--columns` for inspect)";
                Err(self.error(format!("{cause}; {fix}, such as {examples}")))
            }
            _ => {
                self.note_positions(&taken);
                Ok(())
            }
        }
    }
}
