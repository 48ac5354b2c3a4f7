//! Axes. One type serves linear and logarithmic scales, and a logarithmic one has a place for zero.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use crate::report::number;

/// The part of a logarithmic axis that lies between zero and its smallest positive value.
const ZERO_BAND: f64 = 0.08;
const MOST_TICKS: usize = 8;
/// Magnitudes beyond this, or its inverse, do not stretch an axis.
const LARGEST: f64 = 1e100;

pub struct Axis {
    pub(super) label: String,
    logarithmic: bool,
    whole: bool,
    span: Option<(f64, f64)>,
    ticks: Option<Vec<f64>>,
}

impl Axis {
    /// An axis that includes zero. The label names the unit.
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), logarithmic: false, whole: false, span: None, ticks: None }
    }

    /// If any value is zero, the axis starts with a tick marked 0.
    pub fn log(label: impl Into<String>) -> Self {
        Self { logarithmic: true, ..Self::linear(label) }
    }

    /// Puts no tick between whole numbers.
    pub fn whole(self) -> Self {
        Self { whole: true, ..self }
    }

    /// Fixes the ends, which otherwise are round numbers beyond the data.
    pub fn spanning(self, low: f64, high: f64) -> Self {
        Self { span: Some((low, high)).filter(|_| low < high), ..self }
    }

    /// Puts the ticks at these values.
    pub fn ticks(self, ticks: Vec<f64>) -> Self {
        Self { ticks: Some(ticks), ..self }
    }

    pub(super) fn fit(&self, values: &[f64]) -> Scale {
        let values: Vec<_> = values.iter().chain(self.ticks.iter().flatten()).copied().collect();
        let mut scale =
            if self.logarithmic { self.fit_log(&values) } else { self.fit_linear(&values) };
        if let Some(ticks) = &self.ticks {
            scale.ticks.clone_from(ticks);
        }
        scale
    }

    fn fit_linear(&self, values: &[f64]) -> Scale {
        let with_zero =
            values.iter().copied().filter(|value| is_moderate(value.abs())).chain([0.0]);
        let ends = self.span.or(extremes(with_zero).filter(|(low, high)| low < high));
        let (low, high) = ends.unwrap_or((0.0, 1.0));
        let step = round_up((high - low) / (MOST_TICKS - 1) as f64);
        let step = if self.whole { step.max(1.0) } else { step };
        let (first, last) = ((low / step).floor(), (high / step).ceil());
        let (low, high) = self.span.unwrap_or((first * step, last * step));
        let ticks = (first as i64..=last as i64).map(|index| index as f64 * step);
        let ticks = ticks.filter(|tick| (low..=high).contains(tick)).collect();
        Scale { low, high, ticks, logarithmic: false, has_zero: false }
    }

    fn fit_log(&self, values: &[f64]) -> Scale {
        let positive = values.iter().copied().filter(|&value| is_moderate(value));
        let (least, most) = extremes(positive).unwrap_or((1.0, 1.0));
        let (low, high) = self.span.unwrap_or(match self.ticks {
            Some(_) => (least / 1.15, most * 1.15),
            None => (round_down(least * 0.99), round_up(most * 1.01)),
        });
        let decades = low.log10().floor() as i32..=high.log10().ceil() as i32;
        let fits = |tick: &f64| (low..=high).contains(tick) && (*tick >= 1.0 || !self.whole);
        let mut ticks: Vec<_> = decades.clone().flat_map(round_numbers).filter(fits).collect();
        if ticks.len() > MOST_TICKS {
            let stride = decades.clone().count().div_ceil(MOST_TICKS + 2) as i32;
            let kept = decades.filter(|decade| decade % stride == 0);
            ticks = kept.map(|decade| 10f64.powi(decade)).filter(fits).collect();
        }
        // Counts on a logarithmic axis are bars, which rise from zero by nature.
        let has_zero = !self.whole && values.iter().any(|&value| value <= 0.0);
        if has_zero {
            ticks.insert(0, 0.0);
        }
        Scale { low, high, ticks, logarithmic: true, has_zero }
    }
}

fn is_moderate(value: f64) -> bool {
    (1.0 / LARGEST..LARGEST).contains(&value)
}

fn extremes(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

fn round_numbers(decade: i32) -> [f64; 3] {
    [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(decade))
}

fn round_numbers_near(value: f64) -> impl DoubleEndedIterator<Item = f64> {
    let decade = value.log10().floor() as i32;
    (decade.saturating_sub(1)..=decade.saturating_add(1)).flat_map(round_numbers)
}

fn round_up(value: f64) -> f64 {
    round_numbers_near(value).find(|&round| round >= value).unwrap_or(value)
}

fn round_down(value: f64) -> f64 {
    round_numbers_near(value).rfind(|&round| round <= value).unwrap_or(value)
}

/// An axis fitted to its data.
#[derive(Clone)]
pub(super) struct Scale {
    low: f64,
    high: f64,
    ticks: Vec<f64>,
    logarithmic: bool,
    has_zero: bool,
}

impl Scale {
    /// Where `value` lies, from 0 to 1.
    fn fraction(&self, value: f64) -> f64 {
        let fraction = if !self.logarithmic {
            (value - self.low) / (self.high - self.low)
        } else if value > 0.0 {
            let band = if self.has_zero { ZERO_BAND } else { 0.0 };
            band + (1.0 - band) * (value / self.low).ln() / (self.high / self.low).ln()
        } else {
            0.0
        };
        if fraction.is_nan() { 0.0 } else { fraction.clamp(0.0, 1.0) }
    }

    pub fn longest_label(&self) -> usize {
        self.ticks.iter().map(|tick| Self::format(tick).chars().count()).max().unwrap_or(0)
    }
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        start + (self.fraction(*value) * f64::from(end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks.clone() }
    }

    fn range(&self) -> Range<f64> {
        if self.has_zero { 0.0..self.high } else { self.low..self.high }
    }
}

impl ValueFormatter<f64> for Scale {
    fn format(value: &f64) -> String {
        number::rounded(*value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_linear_axis_runs_from_zero_to_a_round_number() {
        assert_eq!(Axis::linear("").fit(&[3.0, 427.0]).ticks, [0., 100., 200., 300., 400., 500.]);
        assert_eq!(Axis::linear("").whole().fit(&[2.0]).ticks, [0.0, 1.0, 2.0]);
    }

    #[test]
    fn zero_has_its_own_place_on_a_log_axis() {
        let scale = Axis::log("").fit(&[0.0, 3.0, 8000.0]);
        assert_eq!(scale.ticks, [0.0, 10.0, 100.0, 1000.0, 10000.0]);
        assert_eq!(scale.fraction(0.0), 0.0);
        assert!(scale.fraction(3.0) > ZERO_BAND);
    }

    #[test]
    fn a_log_axis_gives_equal_ratios_equal_room() {
        let scale = Axis::log("").spanning(1.0, 100.0).fit(&[]);
        assert!((scale.fraction(10.0) - 0.5).abs() < 1e-12);
    }
}
