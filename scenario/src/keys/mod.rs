//! Reads settings strictly, one key at a time.
//!
//! It notes every key that is asked for, so that any other can be refused, and the value that
//! each ends up with, so that the run can be repeated.

mod files;
mod unknown;

use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::Duration;

use config::{Value, ValueKind};
use dynlb_inputs::decimal::{self, Decimal};
use dynlb_inputs::{Options, Separator};
use dynlb_model::load::PICOS;

pub use self::unknown::nearest;
use super::layers::{Merged, Settings};
use super::resolved::Resolved;
use crate::error::{Error, Result};

const SEVERAL: &str = ". To play several, list them under [sweep] and use `dynlb sweep`";

pub(super) struct Keys<'a> {
    given: Settings,
    replaced_kinds: BTreeMap<&'static str, String>,
    asked: Vec<String>,
    /// The scenario file's folder.
    base: &'a Path,
    pub resolved: Resolved,
    pub notices: Vec<String>,
    pub readings: Vec<String>,
    /// Files are to be read, and scripts computed, as commit 02c0377 did, mistakes included.
    pub as_released: bool,
}

impl<'a> Keys<'a> {
    pub fn new(
        Merged { settings: given, replaced_kinds, notices }: Merged,
        base: &'a Path,
    ) -> Self {
        Self {
            given,
            replaced_kinds,
            asked: Vec::new(),
            readings: Vec::new(),
            as_released: false,
            base,
            resolved: Resolved::default(),
            notices,
        }
    }

    pub fn bad(&self, key: &str, problem: impl Display) -> Error {
        let origin = self.given.get(key).and_then(Value::origin);
        let origin = origin.map_or(String::new(), |origin| format!(" (from {origin})"));
        Error::Input(format!("{key}{origin}: {problem}"))
    }

    pub fn has(&self, key: &str) -> bool {
        self.given.contains_key(key)
    }

    /// The names directly under `key`: a table's in order, or a list's numbers from 1.
    pub fn children(&self, key: &str) -> Vec<String> {
        let prefix = format!("{key}.");
        let below = self.given.keys().filter_map(|other| other.strip_prefix(&prefix));
        let mut names: Vec<_> =
            below.map(|rest| rest.split('.').next().unwrap_or(rest).to_owned()).collect();
        names.sort_by_cached_key(|name| (name.parse::<u64>().unwrap_or(u64::MAX), name.clone()));
        names.dedup();
        names
    }

    /// Whether `key` holds one value, and not a list or a table.
    pub fn is_single(&self, key: &str) -> bool {
        self.given.get(key).is_some_and(|value| matches!(value.kind, ValueKind::String(_)))
    }

    /// The keys of the entries of a list of tables, each of which looks like `example`.
    pub fn entries(&mut self, key: &str, example: &str) -> Result<Vec<String>> {
        let entries: Vec<_> =
            self.children(key).iter().map(|name| format!("{key}.{name}")).collect();
        let is_flat =
            self.list(key).map_or(true, |items| items.is_some_and(|items| !items.is_empty()));
        if is_flat || entries.iter().any(|entry| self.has(entry)) {
            return Err(self.bad(key, format!("expected a list of tables, as in [{example}]")));
        }
        Ok(entries)
    }

    pub fn note_asked(&mut self, key: &str) {
        self.asked.push(key.into());
    }

    pub fn text(&mut self, key: &str) -> Result<Option<String>> {
        self.note_asked(key);
        let single = |value: &Value| match value.kind {
            ValueKind::Array(_) => {
                Err(self.bad(key, format!("expected a single value here, not a list{SEVERAL}")))
            }
            _ => self.single(key, value),
        };
        self.given.get(key).map(single).transpose()
    }

    fn single(&self, key: &str, value: &Value) -> Result<String> {
        match &value.kind {
            ValueKind::String(text) => Ok(text.clone()),
            _ => Err(self.bad(key, "expected a single value here, not a list or a table")),
        }
    }

    /// A single value counts as a list of one.
    pub fn list(&mut self, key: &str) -> Result<Option<Vec<String>>> {
        self.note_asked(key);
        let items = self.given.get(key).map(|value| match &value.kind {
            ValueKind::Array(items) => items.iter().map(|item| self.single(key, item)).collect(),
            _ => self.single(key, value).map(|text| vec![text]),
        });
        items.transpose()
    }

    /// The keys of `table` that nothing has asked for yet, without the table's name.
    pub fn rest_of(&self, table: &str) -> Result<BTreeMap<String, String>> {
        let within = self
            .unasked()
            .filter_map(|key| Some((key, key.strip_prefix(table)?.strip_prefix('.')?)));
        within.map(|(key, name)| Ok((name.into(), self.single(key, &self.given[key])?))).collect()
    }

    pub fn choice<T: Copy>(
        &mut self,
        key: &str,
        choices: &[(&'static str, T)],
        default: Option<&str>,
    ) -> Result<T> {
        let names = || choices.iter().map(|&(name, _)| name);
        let listed = || Vec::from_iter(names()).join(", ");
        let given = self.text(key)?.or(default.map(str::to_owned));
        let given = given.ok_or_else(|| self.missing(key, format!("one of: {}", listed())))?;
        let Some(&(name, chosen)) = choices.iter().find(|(name, _)| *name == given) else {
            let guess =
                nearest(&given, names()).map(|name| format!("did you mean {name:?}? Otherwise "));
            let guess = guess.unwrap_or_default();
            return Err(
                self.bad(key, format!("{given:?} is unknown; {guess}choose one of: {}", listed()))
            );
        };
        self.resolved.set_text(key, name);
        Ok(chosen)
    }

    pub fn optional_choice<T: Copy>(
        &mut self,
        key: &str,
        choices: &[(&'static str, T)],
    ) -> Result<Option<T>> {
        self.note_asked(key);
        self.has(key).then(|| self.choice(key, choices, None)).transpose()
    }

    pub fn flag(&mut self, key: &str, default: bool) -> Result<bool> {
        let flag = self.text(key)?.map_or(Ok(default), |text| {
            text.parse().map_err(|_| self.bad(key, format!("found {text:?}; write true or false")))
        })?;
        self.resolved.set(key, flag);
        Ok(flag)
    }

    pub fn optional_whole(&mut self, key: &str, range: RangeInclusive<u64>) -> Result<Option<u64>> {
        let Some(text) = self.text(key)? else { return Ok(None) };
        let number = match decimal::parse(&text) {
            Ok(Decimal { negative: false, rounded: false, picos }) if picos % PICOS == 0 => {
                u64::try_from(picos / PICOS).ok().filter(|number| range.contains(number))
            }
            _ => None,
        };
        let (least, most) = range.into_inner();
        let several = if text.contains("..") { SEVERAL } else { "" };
        let fix = || format!("found {text}; write a whole number from {least} to {most}{several}");
        number.map(Some).ok_or_else(|| self.bad(key, fix()))
    }

    pub fn whole(&mut self, key: &str, range: RangeInclusive<u64>, default: u64) -> Result<u64> {
        let number = self.optional_whole(key, range)?.unwrap_or(default);
        // TOML's integers are signed.
        match i64::try_from(number) {
            Ok(number) => self.resolved.set(key, number),
            Err(_) => self.resolved.set_text(key, &number.to_string()),
        }
        Ok(number)
    }

    pub fn real(&mut self, key: &str, range: RangeInclusive<f64>, default: f64) -> Result<f64> {
        let number = self.text(key)?.map_or(Ok(default), |text| {
            let (least, most) = (range.start(), range.end());
            let fix = || format!("found {text}; write a number from {least} to {most}");
            let number = text.parse().ok().filter(|number| range.contains(number));
            number.map(f64::abs).ok_or_else(|| self.bad(key, fix()))
        })?;
        self.resolved.set(key, format!("{number:?}"));
        Ok(number)
    }

    pub fn optional_real(&mut self, key: &str, range: RangeInclusive<f64>) -> Result<Option<f64>> {
        self.note_asked(key);
        self.has(key).then(|| self.real(key, range, 0.0)).transpose()
    }

    pub fn seconds(&mut self, key: &str, default: f64) -> Result<Duration> {
        self.real(key, 0.01..=1e7, default).map(Duration::from_secs_f64)
    }

    /// A file that the run's folder will keep a copy of.
    pub fn input_file(&mut self, key: &str) -> Result<PathBuf> {
        let text = self.text(key)?.ok_or_else(|| self.missing(key, "the path of the file"))?;
        let mut path = self.base.join(&text);
        // One that is typed in a shell may well be relative to that shell.
        if !path.exists() && self.given[key].origin().is_some() {
            path = text.into();
        }
        if !path.is_file() {
            let fix = "paths are relative to the scenario";
            return Err(self.bad(key, format!("there is no file {}; {fix}", path.display())));
        }
        self.resolved.set_input(key, &path);
        Ok(path)
    }

    /// The keys of `table` that say how to read a file of rows, where its content leaves that open.
    pub fn table_options(&mut self, table: &str) -> Result<Options> {
        let key = format!("{table}.columns");
        let columns = self.list(&key)?.map(|names| names.join(","));
        Ok(Options {
            columns: columns.inspect(|columns| self.resolved.set_text(&key, columns)),
            separator: self.optional_choice(&format!("{table}.separator"), Separator::NAMES)?,
            as_released: self.as_released,
            ..Options::default()
        })
    }

    fn unasked(&self) -> impl Iterator<Item = &str> {
        self.given.keys().filter(|key| !self.asked.contains(key)).map(String::as_str)
    }
}
