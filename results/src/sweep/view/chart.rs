//! A plot as a chart, with its caption.

use super::plots::{Curve, Family, Plot, Sample, capitalized};
use crate::report::chart::{self, Axis, Chart, GREY, Look, Marker, Point, Series, Shape};
use crate::sweep::figure::Figure;
use crate::sweep::measure::Source;
use crate::sweep::stats::Median;

const MOST_TICKS: usize = 9;
/// Unless the user asks for them, bounds may make an axis this much taller than its data need.
const ROOM_FOR_BOUNDS: f64 = 1.0 / 3.0;
/// The part of a category's width over which its markers spread.
const SPREAD: f64 = 0.75;

pub(super) struct Drawing<'a> {
    pub family: &'a Family<'a>,
    pub plot: &'a Plot,
    pub figure: &'a Figure,
    /// What a reader must know about the sweep's times.
    pub caveat: Option<&'a str>,
}

impl Drawing<'_> {
    pub fn chart(&self) -> Chart {
        let curves = self.plot.curves.iter().map(|curve| self.series(curve));
        let chart = Chart::new(self.title(), self.x_axis(), self.y_axis());
        let key = self.plot.points().any(|point| marker(point).hollow);
        let key = key.then(|| Series::hollow_key("hollow: did not converge"));
        chart.with_all(curves).with_all(self.bounds()).with_all(key)
    }

    /// Goes on from a sentence that says what the medians are over.
    pub fn caption(&self, opening: &str) -> String {
        let points = || self.plot.points();
        let is_open = |y: &Median| y.interval.is_some_and(|ends| ends.high.is_infinite());
        let sentences = [
            (true, opening),
            (
                points().any(|point| point.y.interval.is_some()),
                "Bars are their confidence intervals.",
            ),
            (
                points().any(|point| point.y.censored),
                "A marker “at limit” has no known value, as its runs stopped at max_rounds or were stuck.",
            ),
            (
                points().any(|point| marker(point).hollow && !point.y.censored),
                "Half or more of a hollow marker's runs stopped at max_rounds or were stuck.",
            ),
            (
                points().any(|point| !point.y.censored && is_open(&point.y)),
                "A bar that reaches “at limit” has no known end.",
            ),
            (
                self.figure.bounds.is_none()
                    && self.plot.curves.iter().any(|curve| !self.bound_fits(curve)),
                "Proven bounds that lie far above are left out; the table has them.",
            ),
        ];
        Vec::from_iter(sentences.into_iter().filter_map(|(applies, text)| applies.then_some(text)))
            .join(" ")
    }

    fn title(&self) -> String {
        let Self { family, plot, figure, .. } = self;
        let title = figure.title.clone().unwrap_or_else(|| match family.key {
            key if family.is_numeric() || key.is_empty() => family.name(),
            key => format!("{} by {key}", family.name()),
        });
        match (title.is_empty(), plot.conditions.is_empty()) {
            (false, false) => format!("{title} ({})", plot.conditions),
            _ => title + &plot.conditions,
        }
    }

    fn x_axis(&self) -> Axis {
        let (key, given) = (self.family.key, self.figure.x_label.clone());
        if !self.plot.categories.is_empty() {
            let label = given
                .unwrap_or_else(|| if key.contains('.') { key.into() } else { capitalized(key) });
            return Axis::categories(label, self.plot.categories.clone());
        }
        let (name, unit) = match key {
            "nodes" => ("Nodes n", None),
            "tau" => ("Target gap τ", Some("load units")),
            "noise.k" => ("Noise k", Some("edges a round")),
            "network.delay_ms" => ("Emulated delay", Some("ms")),
            "daemons" => ("Daemons", None),
            key => (key, None),
        };
        let label = unit.map_or_else(|| name.into(), |unit| format!("{name} ({unit})"));
        let mut xs: Vec<_> = self.plot.points().map(|point| point.x).collect();
        xs.sort_by(f64::total_cmp);
        xs.dedup();
        let choice = self.figure.x_logarithmic;
        let axis = Axis::fitted(label).titled(given).logarithmic(choice);
        if xs.len() <= MOST_TICKS && choice != Some(false) { axis.ticks(xs) } else { axis }
    }

    fn y_axis(&self) -> Axis {
        let measure = self.family.measure;
        let label = measure.heading(self.caveat.filter(|_| measure.source == Source::Clock));
        let axis = if measure.logarithmic { Axis::fitted(label) } else { Axis::linear(label) };
        let axis = axis.titled(self.figure.y_label.clone()).logarithmic(self.figure.y_logarithmic);
        // The plots of one family are read side by side, so they share their scale.
        let points = self.family.plots.iter().flat_map(Plot::points);
        axis.reaching(points.flat_map(|point| marker(point).reach()).map(|(_, y)| y))
            .with_infinity("at limit")
    }

    /// The width that each curve has to itself within a category.
    fn lane_width(&self) -> f64 {
        let lanes = if self.plot.names_curves_on_axis { 1 } else { self.plot.curves.len() };
        SPREAD / lanes as f64
    }

    /// Within a category, the curves stand side by side.
    fn x(&self, curve: &Curve, point: &Sample) -> f64 {
        if self.plot.categories.is_empty() || self.plot.names_curves_on_axis {
            return point.x;
        }
        let lane = self.plot.curves.iter().filter(|other| other.style < curve.style).count();
        point.x - SPREAD / 2.0 + self.lane_width() * (lane as f64 + 0.5)
    }

    fn series(&self, curve: &Curve) -> Series {
        let placed = |point: &Sample| {
            let marker = marker(point);
            Marker { at: (self.x(curve, point), marker.at.1), ..marker }
        };
        let markers = curve.points.iter().map(placed).collect();
        let shape = if self.plot.categories.is_empty() {
            Shape::Joined(markers)
        } else {
            Shape::Scatter(markers)
        };
        let label = if self.plot.names_curves_on_axis { "" } else { &curve.label };
        Series::new(label, look(curve), shape)
    }

    fn bound_fits(&self, curve: &Curve) -> bool {
        let known =
            || self.plot.points().filter(|point| !point.y.censored).map(|point| point.y.value);
        let highest = known().fold(1.0, f64::max);
        let lowest = known().fold(highest, f64::min).max(1.0);
        let ceiling = if self.y_axis().is_logarithmic(&[]) {
            highest * (highest / lowest).powf(ROOM_FOR_BOUNDS)
        } else {
            highest * (1.0 + ROOM_FOR_BOUNDS)
        };
        curve.points.iter().filter_map(|point| point.bound).all(|bound| bound <= ceiling)
    }

    fn bounds(&self) -> Vec<Series> {
        let is_shown =
            |curve: &&Curve| self.figure.bounds.unwrap_or_else(|| self.bound_fits(curve));
        let bounds = |curve: &Curve| -> Vec<Point> {
            curve
                .points
                .iter()
                .filter_map(|point| Some((self.x(curve, point), point.bound?)))
                .collect()
        };
        // Curves with the same bound share one line.
        let mut lines: Vec<(Vec<Point>, Vec<&Curve>)> = Vec::new();
        for curve in self.plot.curves.iter().filter(is_shown) {
            let points = bounds(curve);
            match lines.iter_mut().find(|(line, _)| *line == points) {
                Some((_, curves)) => curves.push(curve),
                None => lines.push((points, vec![curve])),
            }
        }
        lines.into_iter().flat_map(|(points, curves)| self.bound(points, &curves)).collect()
    }

    fn bound(&self, points: Vec<Point>, curves: &[&Curve]) -> Vec<Series> {
        let is_of_all = curves.len() == self.plot.curves.len();
        let look = if is_of_all && curves.len() > 1 { GREY.into() } else { look(curves[0]) };
        let mut label = if is_of_all {
            "proven bound".into()
        } else {
            format!(
                "bound: {}",
                Vec::from_iter(curves.iter().map(|curve| &*curve.label)).join(", ")
            )
        };
        let reach = self.lane_width() / 2.0;
        let strokes = match points[..] {
            _ if !self.plot.categories.is_empty() => {
                points.iter().map(|&(x, y)| vec![(x - reach, y), (x + reach, y)]).collect()
            }
            // A line through one point would not show.
            [(x, y)] => vec![vec![(x / 1.05, y), (x * 1.05, y)]],
            _ => vec![points],
        };
        let series = |stroke| Series::new(std::mem::take(&mut label), look, Shape::Dashed(stroke));
        strokes.into_iter().map(series).collect()
    }
}

/// A lower bound may be the lowest value of all, so it is not drawn as a value. Nor must the quick
/// rounds of an algorithm that gets nowhere pass for a good result.
pub(super) fn marker(&Sample { x, y, hit_the_limit, .. }: &Sample) -> Marker {
    Marker {
        at: (x, if y.censored { f64::INFINITY } else { y.value }),
        interval: y.interval.filter(|_| !y.censored).map(|ends| (ends.low, ends.high)),
        hollow: y.censored || hit_the_limit,
    }
}

fn look(curve: &Curve) -> Look {
    chart::look(curve.style)
}
