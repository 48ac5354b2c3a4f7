//! Tables whose columns are fixed: a header names them in any order, or they come in their own.

use super::columns::plain_name;
use super::row::Row;
use super::sample::Sample;
use crate::{Parsed, counted};

pub(crate) struct Fields<const N: usize> {
    /// The names that a header may give each field, with spaces between. Messages use the first.
    pub names: [&'static str; N],
    /// So many fields, from the first, must be there.
    pub required: usize,
    /// So many may come without a header.
    pub unnamed: usize,
    pub check_header: fn(&Row) -> Parsed<()>,
}

impl<const N: usize> Fields<N> {
    pub fn named(&self, cell: &str) -> Option<usize> {
        let name = plain_name(cell);
        self.names.iter().position(|names| names.split(' ').any(|known| plain_name(known) == name))
    }

    fn name(&self, field: usize) -> &'static str {
        self.names[field].split(' ').next().unwrap_or_default()
    }

    /// Two nodes may be called `u` and `v`, but their row has a number too.
    pub fn is_header(&self, row: &Row) -> bool {
        row.cells.iter().filter_map(|cell| self.named(cell)).count() >= 2
            && !row.cells.iter().any(super::is_number)
    }

    pub(super) fn locate(&self, header: Option<&Row>, body: Sample) -> Parsed<[Option<usize>; N]> {
        header.map_or(Ok(()), self.check_header)?;
        let wanted: Vec<_> = (0..self.unnamed).map(|field| self.name(field)).collect();
        let fix = format!("name the columns in a header, as in `{}`", wanted.join(","));
        let Some(header) = header.filter(|header| self.is_header(header)) else {
            if body.width() < self.required.min(2) {
                return Err(format!("the rows have {}; {fix}", counted(body.width(), "cell")));
            }
            if let Some(row) = body.rows.iter().find(|row| row.width() > body.offset + self.unnamed)
            {
                return Err(format!(
                    "line {} has {}; put quotes around a name that holds a separator, or {fix}",
                    row.line,
                    counted(row.width(), "cell")
                ));
            }
            return Ok(std::array::from_fn(|at| (at < self.unnamed).then_some(body.offset + at)));
        };
        let offset = if header.cell(0).is_empty() { 0 } else { body.offset };
        let mut columns = [None; N];
        for (column, cell) in header.cells.iter().enumerate() {
            if let Some(field) = self.named(cell)
                && columns[field].replace(offset + column).is_some()
            {
                return Err(format!("two columns mean `{}`; keep one", self.name(field)));
            }
        }
        match columns[..self.required].iter().position(Option::is_none) {
            Some(field) => Err(format!("no column is called `{}`; {fix}", self.name(field))),
            None => Ok(columns),
        }
    }
}
