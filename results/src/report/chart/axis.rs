//! Axes: linear, logarithmic with a place for zero, or a row of names.

use super::scale::{Scale, Tick};
use crate::report::number;

const MOST_TICKS: usize = 7;
/// Magnitudes beyond this, or its inverse, do not stretch an axis.
const LARGEST: f64 = 1e100;
/// Values that span less than this factor are read better on a linear axis.
const WIDE: f64 = 4.0;
/// A close axis spans at least this part of its values, so that a trifle does not fill it.
const CLOSEST: f64 = 0.05;

#[derive(Default)]
pub struct Axis {
    pub(super) label: String,
    /// The user's, which is written as it is.
    title: Option<String>,
    /// `None` leaves it to the values.
    logarithmic: Option<bool>,
    close: bool,
    whole: bool,
    span: Option<(f64, f64)>,
    ticks: Option<Vec<f64>>,
    reached: Vec<f64>,
    names: Vec<Tick>,
    pub(super) categories: Option<usize>,
    infinity: Option<String>,
}

impl Axis {
    /// An axis that includes zero. The label names the unit.
    pub fn linear(label: impl Into<String>) -> Self {
        Self::fitted(label).logarithmic(Some(false))
    }

    /// Logarithmic if the values span a wide range, and then its label says so, and zero
    /// gets a tick below the scale. Otherwise linear.
    pub fn fitted(label: impl Into<String>) -> Self {
        Self { label: label.into(), ..Self::default() }
    }

    /// Settles the scale whatever the values, if there is a `choice`.
    pub fn logarithmic(self, choice: Option<bool>) -> Self {
        Self { logarithmic: choice.or(self.logarithmic), ..self }
    }

    /// Writes the user's `title`, if any, instead of the label. One that promises a logarithmic
    /// scale gets it.
    pub fn titled(self, title: Option<String>) -> Self {
        let lowered = title.as_deref().unwrap_or_default().to_lowercase();
        let mut words = lowered.split(|letter: char| !letter.is_alphabetic());
        let promised = words.any(|word| matches!(word, "log" | "logarithmic")).then_some(true);
        Self { title, logarithmic: self.logarithmic.or(promised), ..self }
    }

    /// Does not reach for zero, so that a few percent still show.
    pub fn close(self) -> Self {
        Self { close: true, ..self }
    }

    /// The names stand at 0, 1, 2 and so on, from the left or from the top.
    pub fn categories(label: impl Into<String>, names: impl IntoIterator<Item = String>) -> Self {
        let axis = Self::linear(label).named((0..).map(f64::from).zip(names));
        let count = axis.names.len().max(1);
        Self { categories: Some(count), ..axis.spanning(-0.5, count as f64 - 0.5) }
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

    /// Makes room for these values too, so that several charts share a scale.
    pub fn reaching(self, values: impl IntoIterator<Item = f64>) -> Self {
        Self { reached: values.into_iter().collect(), ..self }
    }

    /// Writes these names, or as many as fit, instead of numbers. They come in rising order.
    pub fn named(self, names: impl IntoIterator<Item = (f64, String)>) -> Self {
        Self { names: names.into_iter().map(|(at, text)| Tick { at, text }).collect(), ..self }
    }

    /// If any value is infinite, the axis ends with a tick of this name, set apart from the scale.
    pub fn with_infinity(self, name: impl Into<String>) -> Self {
        Self { infinity: Some(name.into()), ..self }
    }

    pub(super) fn has_names(&self) -> bool {
        !self.names.is_empty()
    }

    /// Whether the axis would be logarithmic with these values on it.
    pub fn is_logarithmic(&self, values: &[f64]) -> bool {
        let positive = values.iter().chain(&self.reached).copied().filter(|&it| is_moderate(it));
        let is_wide = || extremes(positive).is_some_and(|(least, most)| most >= WIDE * least);
        self.logarithmic.unwrap_or_else(is_wide)
    }

    pub(super) fn fit(&self, values: &[f64]) -> Scale {
        let values: Vec<_> = values
            .iter()
            .chain(self.ticks.iter().flatten())
            .chain(&self.reached)
            .copied()
            .collect();
        let logarithmic = self.is_logarithmic(&values);
        let ((low, high), ticks) =
            if logarithmic { self.fit_log(&values) } else { self.fit_linear(&values, self.close) };
        let mut ticks = self.ticks.clone().unwrap_or(ticks);
        let has_zero = logarithmic && values.iter().any(|&value| value <= 0.0);
        if has_zero && self.ticks.is_none() {
            ticks.insert(0, 0.0);
        }
        let mut ticks = if self.has_names() { self.names.clone() } else { numbered(&ticks) };
        let infinity = self.infinity.clone().filter(|_| values.contains(&f64::INFINITY));
        let has_infinity = infinity.is_some();
        ticks.extend(infinity.map(|text| Tick { at: f64::INFINITY, text }));
        let title = self.title.clone().unwrap_or_else(|| match self.label.strip_suffix(')') {
            _ if !logarithmic => self.label.clone(),
            Some(open) => format!("{open}, log scale)"),
            None => format!("{} (log scale)", self.label),
        });
        Scale { title, low, high, ticks, logarithmic, has_zero, has_infinity }
    }

    /// The ends and the ticks.
    fn fit_linear(&self, values: &[f64], close: bool) -> ((f64, f64), Vec<f64>) {
        let usable = values.iter().copied().filter(|&it| it == 0.0 || is_moderate(it.abs()));
        let (least, most) = extremes(usable).unwrap_or_default();
        let margin = 0.04 * (most - least).max(CLOSEST * most.abs());
        if self.ticks.is_some() && margin > 0.0 {
            return ((least - margin, most + margin), Vec::new());
        }
        let ends = if close && least > 0.0 {
            let margin = margin.max((CLOSEST * most - (most - least)) / 2.0);
            ((least - margin).max(0.0), most + margin)
        } else {
            (least.min(0.0), most.max(0.0))
        };
        let (low, high) = self.span.unwrap_or(if ends.0 < ends.1 { ends } else { (0.0, 1.0) });
        let step = round_up((high - low) / MOST_TICKS as f64);
        let step = if self.whole { step.max(1.0) } else { step };
        let (first, last) = ((low / step).floor(), (high / step).ceil());
        let (low, high) = self.span.unwrap_or((first * step, last * step));
        let ticks = (first as i64..=last as i64).map(|index| index as f64 * step);
        ((low, high), ticks.filter(|tick| (low..=high).contains(tick)).collect())
    }

    fn fit_log(&self, values: &[f64]) -> ((f64, f64), Vec<f64>) {
        let positive = values.iter().copied().filter(|&value| is_moderate(value));
        let (least, most) = extremes(positive).unwrap_or((1.0, 1.0));
        // Round numbers would give so narrow a range just a tick or two.
        if most < WIDE * least && self.ticks.is_none() && self.span.is_none() {
            return self.fit_linear(&[least, most], true);
        }
        let margin = (most / least).powf(0.04).max(1.1);
        let (low, high) = self.span.unwrap_or(match self.ticks {
            Some(_) => (least / margin, most * margin),
            None => (round_down(least * 0.95), round_up(most * 1.05)),
        });
        let decades = low.log10().floor() as i32..=high.log10().ceil() as i32;
        let fits = |tick: &f64| (low..=high).contains(tick) && (*tick >= 1.0 || !self.whole);
        let mut ticks: Vec<_> = decades.clone().flat_map(round_numbers).filter(fits).collect();
        if ticks.len() > MOST_TICKS + 1 {
            let stride = decades.clone().count().div_ceil(MOST_TICKS + 3) as i32;
            let kept = decades.filter(|decade| decade % stride == 0);
            ticks = kept.map(|decade| 10f64.powi(decade)).filter(fits).collect();
        }
        ((low, high), ticks)
    }
}

/// If one tick needs a power of ten, all get one.
fn numbered(ticks: &[f64]) -> Vec<Tick> {
    let is_plain = |tick: &f64| *tick == 0.0 || (1e-3..1e6).contains(&tick.abs());
    // A tick is a round number or one that the user typed, so it keeps its digits.
    let plain = |at: f64| format!("{at:.5e}").parse().map(number::typed).unwrap_or_default();
    let write = if ticks.iter().all(is_plain) { plain } else { number::scientific };
    ticks.iter().map(|&at| Tick { at, text: write(at) }).collect()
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

#[cfg(test)]
mod tests {
    use super::*;

    fn ticks(axis: Axis, values: &[f64]) -> Vec<String> {
        axis.fit(values).ticks.into_iter().map(|tick| tick.text).collect()
    }

    #[test]
    fn a_linear_axis_runs_from_zero_to_a_round_number() {
        assert_eq!(
            ticks(Axis::linear(""), &[3.0, 427.0]),
            ["0", "100", "200", "300", "400", "500"]
        );
        assert_eq!(ticks(Axis::linear("").whole(), &[2.0]), ["0", "1", "2"]);
    }

    #[test]
    fn zero_and_infinity_have_their_own_places_on_a_log_axis() {
        let values = [0.0, 3.0, 8000.0, f64::INFINITY];
        let axis = || Axis::fitted("").with_infinity("never");
        assert_eq!(ticks(axis(), &values), ["0", "10", "100", "1,000", "10,000", "never"]);
        let places = values.map(|value| axis().fit(&values).fraction(value));
        assert!(places[0] == 0.0 && places[1] > 0.08 && places[2] < 0.9 && places[3] > 0.95);
    }

    #[test]
    fn only_values_that_span_a_wide_range_get_a_log_axis_and_its_title_says_so() {
        let title = |values: &[f64]| Axis::fitted("Time (ms)").fit(values).title;
        assert_eq!(title(&[0.0, 100.0, 200.0]), "Time (ms)");
        assert_eq!(title(&[100.0, 2000.0]), "Time (ms, log scale)");
        assert_eq!(ticks(Axis::fitted(""), &[100.0, 200.0]), ["0", "50", "100", "150", "200"]);
    }

    #[test]
    fn a_user_who_asks_for_a_log_axis_gets_it_with_ticks_to_read_it_by() {
        let titled = Axis::fitted("").titled(Some("Rounds, log".into()));
        for axis in [Axis::fitted("").logarithmic(Some(true)), titled] {
            let scale = axis.fit(&[100.0, 200.0]);
            assert!(scale.logarithmic && scale.low >= 80.0 && scale.ticks.len() > 4);
        }
    }

    #[test]
    fn the_ticks_of_a_close_axis_differ() {
        let ticks = ticks(Axis::fitted("").close(), &[1.004, 1.005]);
        assert_eq!(ticks, ["0.97", "0.98", "0.99", "1", "1.01", "1.02", "1.03"]);
    }

    #[test]
    fn the_ticks_of_an_axis_have_one_style() {
        assert_eq!(ticks(Axis::fitted(""), &[9e3, 2e7]), ["10⁴", "10⁵", "10⁶", "10⁷"]);
        assert_eq!(
            ticks(Axis::fitted("").ticks(vec![1e-4, 1.0, 20.0]), &[]),
            ["10⁻⁴", "10⁰", "2×10¹"]
        );
    }

    #[test]
    fn a_log_axis_gives_equal_ratios_equal_room() {
        let scale = Axis::fitted("").spanning(1.0, 100.0).fit(&[1.0, 100.0]);
        assert!((scale.fraction(10.0) - 0.5).abs() < 1e-12);
    }
}
