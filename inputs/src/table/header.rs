//! Finds where a table's data begins, below any title and header.

use super::columns::{Columns, Role};
use super::number::is_number;
use super::row::Row;
use super::sample::Sample;
use super::words::Words;
use crate::separator::Separator;
use crate::time::as_date;

/// Titles and the header lie within this many rows.
const MAX_PREAMBLE: usize = 20;
/// Enough columns to tell a row of words from a row of data.
const COLUMNS_COMPARED: usize = 8;

#[derive(Default)]
pub(super) struct Preamble {
    /// The rows above the data. The header, if it is one of them, is the last.
    pub rows: usize,
    /// From a header with known names.
    pub columns: Option<Columns>,
    /// The first column is an index under an empty header cell.
    pub has_index: bool,
}

impl Preamble {
    /// Ends at the first row that the caller knows for a header.
    pub fn up_to(rows: &[Row], is_header: impl Fn(&Row) -> bool) -> Option<Self> {
        let at = rows.iter().take(MAX_PREAMBLE).position(is_header)?;
        let body = Sample::of(&rows[at + 1..]);
        // R writes no header cell above its row names.
        let has_index = body.width() > rows[at].width() && body.counts_rows(0);
        let columns = Columns(vec![Role::Skip; rows[at].width() + usize::from(has_index)]);
        Some(Self { rows: at + 1, columns: Some(columns), has_index })
    }

    /// `comment` is the comment just above the rows, where SNAP and NumPy put their headers.
    pub fn find(rows: &[Row], comment: &Row) -> Self {
        let head = 0..rows.len().min(MAX_PREAMBLE);
        let headers = head.clone().filter_map(|at| {
            Some((at, named_columns(&rows[at], rows, Sample::of(&rows[at + 1..]))?))
        });
        let known =
            |columns: &Columns| columns.0.iter().filter(|&&role| role != Role::Skip).count();
        if let Some((at, columns)) = headers.rev().max_by_key(|(_, columns)| known(columns)) {
            let has_index = rows[at].cell(0).is_empty() || columns.0.len() > rows[at].width();
            return Self { rows: at + 1, columns: Some(columns), has_index };
        }

        let is_spacer = |at: usize| at > 0 && rows[at].width() == 0;
        let skipped = head
            .take_while(|&at| is_spacer(at) || is_heading(&rows[at], Sample::of(&rows[at + 1..])))
            .count();
        let body = Sample::of(&rows[skipped..]);
        let has_index = rows[..skipped].last().is_some_and(|header| {
            header.cell(0).is_empty() && header.width() == body.width() && body.is_numeric(0)
        });
        // Prose in a comment names a role by chance, so a header there must name two.
        let columns = named_columns(comment, rows, body).filter(|columns| {
            comment.width() == body.width() && known(columns) >= body.width().min(2)
        });
        Self { rows: skipped, columns, has_index }
    }

    /// For a table with a value in every row, where a first row with none can only be the header.
    /// That finds the header above cells such as `12 ms`.
    pub fn above_values(mut self, rows: &[Row]) -> Self {
        let has_value = |row: &Row| row.cells.iter().any(is_value);
        if let [first, second, ..] = &rows[self.rows..]
            && self.columns.is_none()
        {
            self.rows += usize::from(!has_value(first) && has_value(second));
        }
        self
    }
}

/// Moves a row of units into the header above it, which then has names such as `delay (ms)`.
pub(super) fn merge_row_of_units(rows: &mut Vec<Row>, is_header: impl Fn(&Row) -> bool) {
    let is_unit = |cell: &str| {
        let (unit, words) = (cell.trim_matches(['(', ')', '[', ']']), Words::of(cell));
        super::TimeUnit::spelled(unit).is_some()
            || (words.rate_unit().is_some() && !unit.contains('_'))
    };
    let has_number = |row: &Row| row.cells.iter().any(|it| it.starts_with(char::is_numeric));
    let fits = |pair: &[Row]| {
        let (names, units) = (&pair[0], &pair[1]);
        let is_as_wide = match names.separator {
            Separator::Space => names.width() == units.width(),
            _ => names.width() >= units.width() && names.separator == units.separator,
        };
        is_as_wide
            && units.cells.iter().any(is_unit)
            && !(has_number(names) || has_number(units) || is_header(units))
    };
    let Some(at) = rows.windows(2).take(MAX_PREAMBLE).position(fits) else { return };
    let units = rows.remove(at + 1);
    let merged = |(column, name): (usize, &str)| match units.cell(column) {
        unit if unit.contains(char::is_alphabetic) => format!("{name} ({unit})"),
        _ => name.to_owned(),
    };
    rows[at].cells = rows[at].cells.iter().enumerate().map(merged).collect();
}

fn named_columns(row: &Row, all: &[Row], body: Sample) -> Option<Columns> {
    let mut columns = Columns::from_header(&row.cells);
    let names_edges = columns.has(Role::U) && columns.has(Role::V);
    let names_loads = columns.has(Role::Load)
        && (columns.has(Role::Node) || row.width() == 1 || has_numbers(body));
    if !(names_edges || names_loads) || row.cells.iter().any(is_number) {
        return None;
    }
    let is_prose = row.separator == Separator::Space && row.width() > body.width();
    let role_names = row.cells.iter().zip(&columns.0).filter(|(_, role)| **role != Role::Skip);
    let role_names = role_names.map(|(cell, _)| cell);
    if (is_prose && !body.rows.is_empty()) || reappears(role_names, row, all) {
        return None;
    }
    // R writes no header cell above its row names.
    let one_short = body.rows.iter().all(|below| below.width() == row.width() + 1);
    if one_short && (body.counts_rows(0) || (row.width() == 1 && !body.is_numeric(0))) {
        columns.0.insert(0, Role::Skip);
    }
    Some(columns)
}

/// A title, or a header whose names mean nothing to us.
fn is_heading(row: &Row, body: Sample) -> bool {
    let Some(last) = body.rows.last().filter(|_| row.attributes.is_empty()) else { return false };
    // pandas numbers the columns of a frame that has no names for them.
    let has_index = row.cell(0).is_empty();
    let mut names = row.cells.iter().skip(has_index.into()).zip(0..);
    let is_above_names = || {
        !body.is_numeric(0) && !body.is_numeric(1) && !reappears(row.cells.iter(), row, body.rows)
    };
    if row.width() > 1
        && names.all(|(cell, number)| cell.parse() == Ok(number))
        && (has_index || is_above_names())
    {
        return true;
    }
    let words = || row.cells.iter().filter(|cell| !cell.is_empty() && !is_value(cell));
    if words().next().is_none() || reappears(words(), row, body.rows) {
        return false;
    }
    let alike = body.rows.iter().filter(|below| below.shape() == last.shape()).count();
    let stands_out = row.shape() != last.shape() && alike * 2 > body.rows.len();
    let numeric: Vec<_> = (0..COLUMNS_COMPARED).filter(|&column| body.is_numeric(column)).collect();
    let values = numeric.iter().filter(|&&column| is_value(row.cell(column))).count();
    match numeric.len() {
        0 => stands_out && body.rows.len() > 1,
        expected => values == 0 || (stands_out && values < expected),
    }
}

fn has_numbers(body: Sample) -> bool {
    (0..body.width()).any(|column| body.is_numeric(column))
}

/// A number, or an attempt at one that must be reported rather than skipped.
pub(super) fn is_value(cell: &str) -> bool {
    const NON_NUMBERS: [&str; 7] = ["nan", "inf", "infinity", "na", "n/a", "null", "none"];
    cell.starts_with(|c: char| c.is_numeric() || "+-.#\u{2212}".contains(c))
        || as_date(cell).is_some()
        || NON_NUMBERS.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// Words that other rows use too are the names of nodes, such as `u` and `v`.
fn reappears<'a>(words: impl Iterator<Item = &'a str>, row: &Row, rows: &[Row]) -> bool {
    let words: Vec<_> = words.take(COLUMNS_COMPARED).collect();
    let is_data = |other: &&Row| other.cells != row.cells && other.width() > 1;
    rows.iter().filter(is_data).any(|other| other.cells.iter().any(|cell| words.contains(&cell)))
}
