//! JSON of `{from: {to: delay}}`, perhaps under one key.

use std::fmt;
use std::path::Path;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::figures::Figures;
use super::{Builder, Link, LinkFile, MOST_PLACES, NEED, refuse_setting};
use crate::error::{Error, Result};
use crate::options::Options;
use crate::text::{Limits, Lines, error_at, read_head};
use crate::{Reading, quoted};

/// For `inspect`: whether JSON has none of the keys of a graph.
pub(crate) fn is_nested(path: &Path) -> bool {
    let keys = ["\"nodes\"", "\"edges\"", "\"directed\"", "\"source\"", "\"elements\"", "["];
    read_head(path).is_ok_and(|head| !keys.iter().any(|key| head.contains(key)))
}

pub(super) fn read(path: &Path, options: &Options) -> Result<LinkFile> {
    refuse_setting(path, "JSON", "columns", options.columns.is_some())?;
    refuse_setting(path, "JSON", "separator", options.separator.is_some())?;
    let mut lines = Lines::open(path, Limits::DOCUMENT)?;
    let (text, encoding) = (lines.read_rest()?, lines.encoding());
    // Python writes a gap as NaN, which JSON does not have.
    let text = if text.contains("\": NaN") { text.replace("\": NaN", "\":null") } else { text };
    let Members(top) = serde_json::from_str(&text)
        .map_err(|why| Error::reading(path, format!("it is not valid JSON: {why}")))?;

    let mut notices = Vec::from_iter(encoding.notice());
    let mut ignore = |(key, value): &(String, &RawValue)| {
        notices.push(format!("ignored the key {}, which is {}", quoted(key), quoted(value.get())));
    };
    let (name, rows) = match Vec::from_iter(top.iter().filter(|(_, value)| holds_objects(value)))[..]
    {
        [] => ("", top.clone()),
        [(name, table)] => {
            top.iter().filter(|(key, _)| key != name).take(MOST_IGNORED).for_each(&mut ignore);
            (name.as_str(), members(table))
        }
        [(one, _), (other, _), ..] => {
            let (one, other) = (quoted(one), quoted(other));
            let cause = format!("both {one} and {other} hold objects within objects; {NEED}");
            return Err(Error::reading(path, cause));
        }
    };
    let (rows, others): (Vec<_>, Vec<_>) = rows.into_iter().partition(|(_, it)| is_object(it));
    others.iter().take(MOST_IGNORED).for_each(ignore);
    if rows.is_empty() || others.iter().any(|(key, _)| key == "nodes") {
        return Err(Error::reading(path, format!("it is other JSON; {NEED}")));
    }

    let figures = Figures::new(name, options, [].into_iter(), false);
    let mut figures = figures.map_err(|cause| Error::reading(path, cause))?;
    let (mut builder, mut position) = (Builder::new(MOST_PLACES), Position::new(&text));
    let places = rows.iter().map(|(from, _)| builder.place(from));
    let places = places.collect::<Result<Vec<_>, _>>().map_err(|it| Error::reading(path, it))?;
    for ((from, row), place) in rows.iter().zip(places) {
        for (to, value) in members(row) {
            let line = position.line_of(value);
            let mut add = || {
                let ends = [place, builder.place(&to)?];
                let delay_us = figures.delay_us(value.get().trim_matches('"'))?;
                delay_us.map_or(Ok(()), |delay_us| builder.add(Link::new(ends, line, delay_us)))
            };
            add().map_err(|why| {
                error_at(path, line, format!("from {} to {}, {why}", quoted(from), quoted(&to)))
            })?;
        }
    }
    let scale = figures.finish(&mut notices);
    let reading = Reading { format: "nested JSON", encoding, columns: None, notices };
    builder.finish(path, scale, reading, false)
}

const MOST_IGNORED: usize = 8;

fn is_object(value: &RawValue) -> bool {
    value.get().starts_with('{')
}

/// By its first member, so that a large table is not parsed once more.
fn holds_objects(value: &RawValue) -> bool {
    let inside = value.get().strip_prefix('{').unwrap_or_default();
    let mut keys = serde_json::Deserializer::from_str(inside).into_iter::<String>();
    let after_key = keys.next().and_then(Result::ok).map(|_| &inside[keys.byte_offset()..]);
    after_key.is_some_and(|rest| rest.trim_start_matches([':', ' ', '\t', '\n']).starts_with('{'))
}

fn members(object: &RawValue) -> Vec<(String, &RawValue)> {
    serde_json::from_str(object.get()).map_or(Vec::new(), |Members(members)| members)
}

/// An object's members in the file's order, with their values unread.
struct Members<'a>(Vec<(String, &'a RawValue)>);

impl<'a> Deserialize<'a> for Members<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Members<'a> {
    type Value = Self;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}

/// Counts lines on the way through a document.
struct Position<'a> {
    rest: &'a str,
    line: u64,
}

impl<'a> Position<'a> {
    fn new(text: &'a str) -> Self {
        Self { rest: text, line: 1 }
    }

    /// `value` is a later part of the same text.
    fn line_of(&mut self, value: &RawValue) -> u64 {
        let offset = value.get().as_ptr().addr().saturating_sub(self.rest.as_ptr().addr());
        let (passed, rest) = self.rest.split_at_checked(offset).unwrap_or(("", self.rest));
        self.line += passed.bytes().filter(|&byte| byte == b'\n').count() as u64;
        self.rest = rest;
        self.line
    }
}
