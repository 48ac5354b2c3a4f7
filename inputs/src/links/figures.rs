//! Turns the cells of a file of links into one-way microseconds, and bits a second.

use std::collections::BTreeSet;

use crate::decimal::PICOS_PER_UNIT;
use crate::options::Options;
use crate::table::words::{self, Words};
use crate::table::{Numbers, RateUnit, TimeUnit, number_and_unit};
use crate::{Parsed, quoted};

pub const LONGEST_DELAY_MS: f64 = 60_000.0;
pub const NARROWEST_MBIT: f64 = 0.001;
pub const WIDEST_MBIT: f64 = 1e6;

/// What published tables put where they have no figure.
const GAPS: [&str; 15] = [
    "", "-", "--", "\u{2013}", "\u{2014}", "?", "*", "x", "na", "n/a", "#n/a", "nan", "null",
    "none", "-1",
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Delays {
    OneWay,
    RoundTrip,
}

impl Delays {
    /// What `delays` may be set to.
    pub const NAMES: &[(&str, Self)] =
        &[("one-way", Self::OneWay), ("round-trip", Self::RoundTrip)];

    pub(super) fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }

    fn said_by(words: &Words) -> Option<Self> {
        let is_round_trip = words.has(words::ROUND_TRIP) && !words.has("oneway half");
        (is_round_trip.then_some(Self::RoundTrip))
            .or(words.has(words::ONE_WAY).then_some(Self::OneWay))
    }
}

/// What a file's delays were taken to be.
#[derive(Debug, Default)]
pub(super) struct Scale {
    pub delays: Option<Delays>,
    /// Of a number that has none.
    pub unit: Option<TimeUnit>,
    /// Those that the delays were read in.
    pub units_read: BTreeSet<TimeUnit>,
    /// Some delay had no unit from the user, the header or its cell.
    pub is_unit_assumed: bool,
}

pub(super) struct Figures {
    pub scale: Scale,
    numbers: Numbers,
    is_unit_set: bool,
    notices: Vec<String>,
}

pub(super) fn is_gap(cell: &str) -> bool {
    !cell.starts_with(|c: char| c.is_ascii_digit())
        && GAPS.iter().any(|gap| gap.eq_ignore_ascii_case(cell))
}

impl Figures {
    /// `name` heads the delays, and `sample` has cells that show the decimal mark.
    pub fn new<'a>(
        name: &str,
        options: &Options,
        sample: impl Iterator<Item = &'a str>,
        has_semicolons: bool,
    ) -> Parsed<Self> {
        let words = Words::of(if options.as_released { "" } else { name });
        let (delays, unit) = (Delays::said_by(&words), words.time_unit());
        if options.unit.or(unit).is_none() && has_unknown_unit(name) {
            let fix = "set `unit` to \"ns\", \"us\", \"ms\" or \"s\", or convert the figures";
            return Err(format!("{} has a unit that is not known; {fix}", quoted(name)));
        }
        let overruled = [
            ("delays", delays == Some(Delays::RoundTrip) && options.delays == Some(Delays::OneWay)),
            ("unit", options.unit.zip(unit).is_some_and(|(set, said)| set != said)),
        ];
        let notice = |(key, _)| format!("`{key}` is set, and wins over the name {}", quoted(name));
        let sample = Vec::from_iter(sample.map(|cell| number_and_unit(cell).0));
        let (delays, unit) = (options.delays.or(delays), options.unit.or(unit));
        Ok(Self {
            scale: Scale { delays, unit, ..Scale::default() },
            numbers: Numbers::new("value", &sample, has_semicolons),
            is_unit_set: options.unit.is_some(),
            notices: overruled.into_iter().filter(|(_, is_so)| *is_so).map(notice).collect(),
        })
    }

    /// `None` for a gap.
    pub fn delay_us(&mut self, cell: &str) -> Parsed<Option<u32>> {
        let Some((micros, unit)) = self.micros(cell, self.scale.unit)? else { return Ok(None) };
        self.scale.is_unit_assumed |= unit.is_none();
        self.scale.units_read.insert(unit.unwrap_or_default());
        Ok(Some(micros))
    }

    /// In the unit of the delays, unless its column has its own.
    pub fn jitter_us(&mut self, cell: &str, unit: Option<TimeUnit>) -> Parsed<Option<u32>> {
        Ok(self.micros(cell, unit.or(self.scale.unit))?.map(|(micros, _)| micros))
    }

    /// 0 for a gap.
    pub fn bits_per_second(&mut self, cell: &str, unit: RateUnit) -> Parsed<u64> {
        let Some((picos, own)) = self.read(cell, RateUnit::spelled, "Mbit/s")? else {
            return Ok(0);
        };
        let bits = picos.saturating_mul(own.unwrap_or(unit).bits_per_second) / PICOS_PER_UNIT;
        if !(NARROWEST_MBIT..=WIDEST_MBIT).contains(&(bits as f64 / 1e6)) {
            return Err(format!(
                "the bandwidth {} is not from {NARROWEST_MBIT} to {WIDEST_MBIT} Mbit/s; name its \
                 unit in the header, or leave the cell empty for no limit",
                quoted(cell)
            ));
        }
        Ok(bits as u64)
    }

    fn micros(
        &mut self,
        cell: &str,
        unit: Option<TimeUnit>,
    ) -> Parsed<Option<(u32, Option<TimeUnit>)>> {
        let Some((picos, own)) = self.read(cell, TimeUnit::spelled, "ms")? else { return Ok(None) };
        let unit = own.or(unit);
        let ways = if self.scale.delays == Some(Delays::RoundTrip) { 2.0 } else { 1.0 };
        let nanos =
            (picos.saturating_mul(unit.unwrap_or_default().nanos()) / 1_000_000) as f64 / 1e6;
        let micros = (nanos / ways / 1e3).round();
        if micros > 1e3 * LONGEST_DELAY_MS {
            return Err(format!(
                "{} is over the limit of {LONGEST_DELAY_MS} ms one way; if its unit is not {}, set \
                 `unit`",
                quoted(cell),
                unit.unwrap_or_default().name()
            ));
        }
        Ok(Some((micros as u32, unit)))
    }

    /// A cell's number in picos, with the unit that the cell names.
    fn read<U>(
        &mut self,
        cell: &str,
        spelled: fn(&str) -> Option<U>,
        example: &str,
    ) -> Parsed<Option<(u128, Option<U>)>> {
        if is_gap(cell) {
            return Ok(None);
        }
        let (number, unit) = number_and_unit(cell);
        let value = self.numbers.read(number)?;
        if value.negative {
            return Err(format!("the value {value} is negative; leave the cell empty for a gap"));
        }
        let unknown =
            || format!("the unit of {} is not known here; use such as {example}", quoted(cell));
        let unit = (!unit.is_empty()).then(|| spelled(unit).ok_or_else(unknown)).transpose()?;
        Ok(Some((value.picos, unit)))
    }

    pub fn finish(self, notices: &mut Vec<String>) -> Scale {
        let Self { scale, .. } = &self;
        if self.is_unit_set && scale.units_read.iter().any(|&unit| Some(unit) != scale.unit) {
            notices.push("a cell's own unit wins over `unit`".into());
        }
        notices.extend(self.notices.into_iter().chain(self.numbers.into_doubt()));
        self.scale
    }
}

/// Whether a name has brackets with something else in them than what describes a delay.
fn has_unknown_unit(name: &str) -> bool {
    let known = [words::ROUND_TRIP, words::ONE_WAY, words::AVERAGE, words::EXTREME];
    name.split_once(['(', '[']).is_some_and(|(_, inside)| {
        let words = Words::of(inside);
        // In brackets, `min` is as likely to be minutes.
        words.has("min") || !known.iter().any(|list| words.has(list))
    })
}
