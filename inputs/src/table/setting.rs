//! The `columns` setting of sites, links and arrivals: reading it, writing it, and advising on it.

use super::Table;
use super::fields::{Field, Fields, Found};
use super::header::is_value;
use super::row::Row;
use super::words::{AVERAGE, Holds, Words};
use crate::error::Error;
use crate::{Parsed, quoted};

impl<const N: usize> Fields<N> {
    /// As `columns` would say it.
    pub fn setting(&self, columns: &Found<N>, width: usize) -> String {
        let width = columns.iter().flatten().fold(width, |width, at| width.max(at + 1));
        let name = |column| {
            let field = columns.iter().position(|&found| found == Some(column));
            field.map_or("_", |field| self.all[field].name)
        };
        Vec::from_iter((0..width).map(name)).join(",")
    }

    pub(super) fn parse(&self, setting: &str) -> Parsed<Found<N>> {
        let mut columns = [None; N];
        for (column, word) in setting.split(',').map(str::trim).enumerate() {
            if matches!(word, "_" | "-" | "" | "skip") {
                continue;
            }
            let field = self.all.iter().position(|it| it.name == word).or(self.named(word));
            let field = field.ok_or_else(|| {
                let names = self.all.iter().take(self.unnamed.max(4)).map(|field| field.name);
                let names = Vec::from_iter(names).join(", ");
                format!("`columns` has {}; use {names}, or _ to skip", quoted(word))
            })?;
            if columns[field].replace(column).is_some() {
                return Err(format!("`columns` has `{}` twice; keep one", self.all[field].name));
            }
        }
        match columns[..self.needed].iter().position(Option::is_none) {
            Some(field) => Err(format!("`columns` lacks `{}`; add it", self.all[field].name)),
            None => Ok(columns),
        }
    }

    /// Refuses the table, with the likeliest setting.
    pub(super) fn ask(&self, table: &Table, cause: &str, found: &Found<N>) -> Error {
        if !self.has_setting {
            let names = Vec::from_iter(self.all.iter().map(|field| field.name)).join(",");
            return table.error(format!("{cause}; name the columns in a header, as in `{names}`"));
        }
        let (rows, mut guess) = (table.all_columns(), *found);
        let width = rows.width().max(table.heading().map_or(0, Row::width)).min(64);
        for (field, Field { holds, .. }) in self.all.iter().enumerate() {
            if guess[field].is_some() || (field >= self.needed && *holds != Holds::Amount) {
                continue;
            }
            let is_free = |column: &usize| !guess.contains(&Some(*column));
            let free = (table.sample().offset..width).filter(is_free);
            let merit = |&column: &usize| {
                let name = table.name_of(column);
                let is_figure = rows.mostly(column, is_value);
                (
                    self.meant(name) == Some(field),
                    *holds == Holds::Name || is_figure,
                    *holds != Holds::Name && Words::of(name).has(AVERAGE),
                    if *holds == Holds::Amount { column } else { width - column },
                )
            };
            guess[field] = free.max_by_key(merit).filter(|it| field < self.needed || merit(it).1);
        }
        let setting = self.setting(&guess, width);
        table.error(format!(
            "{cause}; say what each column holds with `columns` (`--columns` for inspect), \
             perhaps columns = \"{setting}\""
        ))
    }
}
