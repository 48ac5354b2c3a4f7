//! Which cells can be the id of a node. One that cannot shows that the table was taken wrongly.

use std::borrow::Cow;

use super::row::Row;
use crate::decimal::{self, PICOS_PER_UNIT, all_digits};
use crate::names::{Names, composed};
use crate::time::as_date;
use crate::{Parsed, quoted};

const MISSING: [&str; 17] = [
    "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NaT", "None", "null", "NULL", "\\N", "?",
    "-", "#REF!", "#VALUE!", "#NAME?",
];

/// The name by which a node is matched across files. Apply it to both sides.
pub fn node_name(cell: &str) -> Cow<'_, str> {
    match whole(cell) {
        Cow::Borrowed(name) => composed(name),
        number => number,
    }
}

/// NumPy and pandas write the id 7 as `7.0` or `7.000e+00`.
fn whole(cell: &str) -> Cow<'_, str> {
    match cell.contains('.').then(|| decimal::parse(cell)) {
        Some(Ok(id)) if id.picos % PICOS_PER_UNIT == 0 && !id.rounded => id.to_string().into(),
        _ => cell.into(),
    }
}

/// `->`, `--`, `<=>` and the like, which stand between two nodes.
pub(crate) fn is_arrow(cell: &str) -> bool {
    !cell.is_empty() && cell.chars().all(|c| "-=<>~:→←↔⇒⇔—–".contains(c))
}

impl Row {
    /// For a node that another file defines, so that a wrong id will find no match.
    pub fn node(&self, column: usize) -> Parsed<Cow<'_, str>> {
        let cell = self.filled(column, "node")?;
        let is_bare = !self.has_quotes() && !self.is_literal;
        if is_bare && cell.contains(',') && !cell.contains(", ") {
            return Err(format!(
                "{} could be one node or two cells; put the name in quotes, or set `separator`",
                quoted(cell)
            ));
        }
        if is_bare && cell.contains('(') != cell.contains(')') {
            return Err(format!(
                "{} looks like a part of a name; put the whole name in quotes",
                quoted(cell)
            ));
        }
        Ok(whole(cell))
    }

    /// For a node that this file defines.
    pub fn node_number(&self, column: usize, names: &mut Names) -> Parsed<u32> {
        let (id, known) = (self.node(column)?, names.len());
        let number = names.number(&id)?;
        match (names.len() > known).then(|| self.flaw(column, &id)).flatten() {
            Some(flaw) => {
                Err(format!("{} {flaw}; if it is a node's id, put it in quotes", quoted(&id)))
            }
            None => Ok(number),
        }
    }

    fn flaw(&self, column: usize, id: &str) -> Option<&'static str> {
        if all_digits(id) || self.is_quoted(column) {
            return None;
        }
        // Beside `EU`, `NA` is a place.
        let is_code = |cell: &str| {
            cell != id && cell.len() == 2 && cell.bytes().all(|byte| byte.is_ascii_uppercase())
        };
        if MISSING.contains(&id) && !(id == "NA" && self.cells.iter().any(is_code)) {
            return Some("marks a missing value, so mend or remove the row");
        }
        if self.is_literal {
            return None;
        }
        let is_list = |(open, close)| {
            id.contains(open) != id.contains(close) || (id.starts_with(open) && id.ends_with(close))
        };
        let before = |mark| {
            id.split_once(mark).is_some_and(|(before, _)| !before.is_empty() && all_digits(before))
        };
        if [('[', ']'), ('{', '}')].into_iter().any(is_list) {
            Some("is a piece of a list in brackets, and a row needs one node in each cell")
        } else if is_arrow(id) || id.contains("->") || id.contains(" -- ") || before("--") {
            Some("holds an arrow, and a row needs one node in each cell")
        } else if (id.ends_with(':') && !id.ends_with("::")) || before(": ") {
            Some(
                "looks like the head of a list of neighbours, for which `format` is \"adjacency-list\"",
            )
        } else if as_date(id).is_some() {
            Some("is a date, so `columns` must say where the nodes are")
        } else {
            None
        }
    }
}
