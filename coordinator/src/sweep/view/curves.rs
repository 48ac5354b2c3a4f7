//! A measure against one numeric key, with a curve for each combination of the other keys.

use std::collections::BTreeMap;
use std::mem::take;

use dynlb_results::report::chart::{self, Axis, Chart, Marker, Series, Shape};

use super::groups::{Group, Groups, Measure};
use crate::sweep::grid::Value;
use crate::sweep::stats::{Median, Slope};

/// As many as there are colours.
pub(super) const CURVES_PER_CHART: usize = 7;
const MOST_TICKS: usize = 9;

pub(super) struct Family<'a> {
    pub measure: Measure,
    pub key: &'a str,
    pub curves: Vec<Curve>,
}

pub(super) struct Curve {
    pub label: String,
    /// In order of x, as are the bounds.
    pub points: Vec<(f64, Median)>,
    bounds: Vec<(f64, f64)>,
}

impl<'a> Family<'a> {
    /// One for each swept key that has several values, all of them numbers.
    pub fn all(groups: &Groups<'a>, measure: Measure) -> Vec<Self> {
        let along = |index: usize| {
            let axis = groups.axes[index];
            let xs: Vec<_> = axis.values.iter().map(Value::number).collect::<Option<_>>()?;
            let mut members = BTreeMap::<_, Vec<_>>::new();
            for group in &groups.all {
                let name = Vec::from_iter(others(groups, group, Some(index)).map(|(_, at)| at));
                members.entry(name).or_default().push((xs[group.choices[index]], group));
            }
            let curve = |members: Vec<(f64, &Group)>| {
                Curve::new(label(groups, members.first()?.1, Some(index)), members, measure)
            };
            let curves: Vec<_> = members.into_values().filter_map(curve).collect();
            (xs.len() > 1 && !curves.is_empty()).then_some(Self { measure, key: &axis.key, curves })
        };
        (0..groups.axes.len()).filter_map(along).collect()
    }

    /// For a sweep with no numeric key: each group is a point, at its row of the table.
    pub fn side_by_side(groups: &Groups, measure: Measure) -> Self {
        let point = |(group, row): (&Group, u32)| {
            Curve::new(label(groups, group, None), vec![(row.into(), group)], measure)
        };
        Self { measure, key: "", curves: groups.all.iter().zip(1..).filter_map(point).collect() }
    }

    pub fn title(&self) -> String {
        let measure = match self.measure {
            Measure::Rounds => "Rounds",
            Measure::FinalGap => "Final gap",
            Measure::RoundTime => "Round time",
        };
        if self.key.is_empty() { measure.into() } else { format!("{measure} against {}", self.key) }
    }

    pub fn chart(&self, curves: &[Curve]) -> Chart {
        let points = || curves.iter().flat_map(|curve| &curve.points);
        let mut xs: Vec<_> = points().map(|&(x, _)| x).collect();
        xs.sort_by(f64::total_cmp);
        xs.dedup();
        let x = match self.key {
            "" => Axis::linear("Row of the table")
                .spanning(xs.first().unwrap_or(&0.0) - 0.5, xs.last().unwrap_or(&0.0) + 0.5),
            "nodes" => Axis::log("Nodes n (log scale)"),
            "tau" => Axis::log("Target gap τ (load units, log scale)"),
            "noise.k" => Axis::log("Noise k (edges a round, log scale)"),
            key => Axis::log(format!("{key} (log scale)")),
        };
        let y = match self.measure {
            Measure::Rounds => Axis::log("Median rounds (log scale)"),
            Measure::FinalGap => Axis::linear("Median final gap (load units)"),
            Measure::RoundTime => Axis::log("Median round time (ms, log scale)"),
        };
        let x = if xs.len() <= MOST_TICKS { x.ticks(xs) } else { x };
        Chart::new(self.title(), x, y).with_all(series(curves))
    }
}

impl Curve {
    fn new(label: String, mut members: Vec<(f64, &Group)>, measure: Measure) -> Option<Self> {
        members.sort_by(|a, b| a.0.total_cmp(&b.0));
        let point = |&(x, group): &(f64, &Group)| Some((x, group.median(measure)?));
        let points: Vec<_> = members.iter().filter_map(point).collect();
        let bound = |&(x, group): &(f64, &Group)| {
            let shown = measure == Measure::Rounds && group.is_complete();
            Some((x, group.bound().filter(|_| shown)? as f64))
        };
        let bounds = members.iter().filter_map(bound).collect();
        (!points.is_empty()).then_some(Self { label, points, bounds })
    }

    pub fn slope(&self) -> Option<Slope> {
        Slope::through(self.points.iter().copied())
    }

    pub fn slope_of_bound(&self) -> Option<Slope> {
        let exact = |&(x, value)| (x, Median { value, censored: false, interval: None });
        // Over the same range as the measured slope, or the two would not compare.
        let measured =
            |(x, _): &&(f64, f64)| self.points.iter().any(|(at, y)| at == x && !y.censored);
        Slope::through(self.bounds.iter().filter(measured).map(exact))
    }

    fn markers(&self) -> impl Iterator<Item = Marker> {
        self.points.iter().map(|&(x, y)| Marker {
            at: (x, y.value),
            interval: y.interval.map(|ends| (ends.low, ends.high)).filter(|_| !y.censored),
            hollow: y.censored,
        })
    }

    fn bound_line(&self) -> Shape {
        Shape::Dashed(match self.bounds[..] {
            // A line through one point would not show.
            [(x, y)] => vec![(x / 1.05, y), (x * 1.05, y)],
            _ => self.bounds.clone(),
        })
    }
}

/// Bounds and hollow markers have their curve's colour, and the legend explains each kind once.
fn series(curves: &[Curve]) -> Vec<Series> {
    let coloured = || curves.iter().zip((0..).map(chart::colour));
    let joined = |(curve, colour): (&Curve, _)| {
        Series::new(&curve.label, colour, Shape::Joined(curve.markers().collect()))
    };
    let mut series: Vec<_> = coloured().map(joined).collect();
    let bounded: Vec<_> = coloured().filter(|(curve, _)| !curve.bounds.is_empty()).collect();
    let mut label = match bounded[..] {
        [(only, _)] => format!("proven bound for {}", only.label),
        _ => "proven bounds, by colour".into(),
    };
    for (curve, colour) in bounded {
        series.push(Series::new(take(&mut label), colour, curve.bound_line()));
    }
    let censored = coloured().filter(|(curve, _)| curve.markers().any(|marker| marker.hollow));
    series.extend(censored.last().map(|(curve, colour)| {
        let hollow = curve.markers().filter(|marker| marker.hollow).collect();
        Series::new("not converged: at least this many", colour, Shape::Scatter(hollow))
    }));
    series
}

/// The axes that tell curves apart, each with the group's choice.
fn others(
    groups: &Groups,
    group: &Group,
    except: Option<usize>,
) -> impl Iterator<Item = (usize, usize)> {
    let choices = group.choices.iter().copied().enumerate();
    choices.filter(move |&(axis, _)| Some(axis) != except && groups.axes[axis].values.len() > 1)
}

/// A word such as `ring` speaks for itself, and a number needs its key.
fn label(groups: &Groups, group: &Group, except: Option<usize>) -> String {
    let name = |(axis, choice): (usize, usize)| {
        let (key, value) = (&groups.axes[axis].key, &groups.axes[axis].values[choice].label);
        let is_word = value.starts_with(char::is_alphabetic) && value.parse::<bool>().is_err();
        if is_word { value.clone() } else { format!("{key} = {value}") }
    };
    let names: Vec<_> = others(groups, group, except).map(name).collect();
    match group.finished.first() {
        Some(run) if names.is_empty() => run.algorithm.clone(),
        _ => names.join(", "),
    }
}
