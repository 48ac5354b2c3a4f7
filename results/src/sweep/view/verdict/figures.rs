//! The ratios with their intervals, and each run's time in the order of play.

use std::collections::BTreeMap;

use super::{Comparison, Row};
use crate::report::chart::{Axis, BLUE, COLOURS, Chart, GREY, Marker, Series, Shape, look};
use crate::report::section::Figure;
use crate::sweep::measure::Measure;
use crate::sweep::ratio::Verdict;
use crate::sweep::stats::Median;
use crate::sweep::view::groups::{Group, Groups};
use crate::sweep::view::plots::capitalized;

const ROWS_PER_CHART: usize = 12;
const MOST_CHARTS: usize = 4;
const MOST_MARKERS: usize = 2_000;

impl Comparison {
    /// Their ids begin with `sweep`.
    pub fn figures(&self, sweep: &str) -> Vec<Figure> {
        let mut figures = Vec::new();
        for mut rows in self.by_measure() {
            rows.retain(|row| row.ratio.interval.is_some());
            for (rows, number) in rows.chunks(ROWS_PER_CHART).zip(1..=MOST_CHARTS) {
                let id = format!("{sweep}-ratios-{}-{number}", rows[0].measure.key);
                let caption = "A bar that crosses the line decides nothing.";
                figures.extend(Figure::new(id, self.chart(rows), caption));
            }
        }
        figures
    }

    fn chart(&self, rows: &[&Row]) -> Chart {
        let marker = |(at, row): (u32, &&Row)| Marker {
            at: (at.into(), row.ratio.estimate.unwrap_or(1.0)),
            interval: row.ratio.interval,
            hollow: row.ratio.verdict == Verdict::Undecided,
        };
        let markers = Vec::from_iter((0..).zip(rows).map(marker));
        // One name for all rows belongs in the title.
        let shared = rows.len() > 1 && rows.iter().all(|row| row.name == rows[0].name);
        let names =
            rows.iter().map(|row| if shared { row.conditions.clone() } else { row.full_name() });
        let of = if shared { format!(" of {}", rows[0].name) } else { String::new() };
        let unfair = if rows.iter().any(|row| !row.unfair.is_empty()) { " (unfair)" } else { "" };
        let title =
            format!("{}{of}, as a ratio to {}{unfair}", capitalized(rows[0].noun()), self.baseline);
        let y = Axis::fitted("Ratio").close();
        let key = markers
            .iter()
            .any(|marker| marker.hollow)
            .then(|| Series::hollow_key("hollow: undecided"));
        Chart::new(title, Axis::categories("", names), y)
            .with(Series::new("equal", GREY, Shape::Level(1.0)))
            .with(Series::new("", BLUE, Shape::Scatter(markers)))
            .with_all(key)
    }
}

/// A figure for each measure of time, so that drift shows.
pub(in crate::sweep::view) fn order_of_play(
    groups: &Groups,
    comparison: Option<&Comparison>,
    sweep: &str,
    caveat: Option<&str>,
) -> Vec<Figure> {
    let mut starts = Vec::from_iter(
        groups.trials().filter_map(|trial| Some((trial.summary.started.as_ref()?, trial.run))),
    );
    starts.sort();
    let stride = starts.len().div_ceil(MOST_MARKERS).max(1);
    let places: BTreeMap<_, _> =
        starts.iter().map(|&(_, run)| run).zip(1u32..).step_by(stride).collect();
    let axis = comparison
        .and_then(|comparison| comparison.axis)
        .filter(|&axis| groups.axes[axis].values.len() <= COLOURS);
    // Times that differ by their settings would hide the drift.
    let is_relative = groups.all.len() > axis.map_or(1, |axis| groups.axes[axis].values.len());
    let figure = |measure: &Measure| {
        let mut series = BTreeMap::<_, Vec<_>>::new();
        for group in &groups.all {
            let Some(unit) = (if is_relative { usual(group, measure) } else { Some(1.0) }) else {
                continue;
            };
            let markers = group.trials.iter().flatten().filter_map(|trial| {
                let at =
                    (f64::from(*places.get(&trial.run)?), trial.observed(measure)?.value / unit);
                Some(Marker { hollow: trial.has_fault, ..Marker::at(at) })
            });
            series.entry(axis.map_or(0, |axis| group.choices[axis])).or_default().extend(markers);
        }
        let markers = || series.values().flatten();
        let unit = if is_relative { Some("over its combination's median") } else { measure.unit };
        let remarks = Vec::from_iter(unit.into_iter().chain(caveat)).join(", ");
        let name = capitalized(measure.name);
        let y = Axis::fitted(format!("{name} ({remarks})")).close();
        let key = markers()
            .any(|marker| marker.hollow)
            .then(|| Series::hollow_key("hollow: had a fault"));
        let series = series.into_iter().map(|(choice, markers)| {
            let label = axis.map(|axis| groups.setting(axis, choice)).unwrap_or_default();
            Series::new(label, look(choice), Shape::Scatter(markers))
        });
        let chart = Chart::new(
            format!("{name} in the order of play"),
            Axis::linear("Run, by its start").whole(),
            y,
        );
        let id = format!("{sweep}-order-{}", measure.key);
        let or_seed = if groups.grid.seeds() > 1 { ", or a seed's" } else { "" };
        let caption =
            format!("A marker is one run. A slope or a step is the machine's doing{or_seed}.");
        Figure::new(id, chart.with_all(series).with_all(key), caption)
    };
    let times = groups.measures.iter().filter(|measure| measure.is_time());
    times.filter_map(|measure| figure(measure)).collect()
}

/// The median of the runs so far, if there are several.
fn usual(group: &Group, measure: &Measure) -> Option<f64> {
    let sample =
        Vec::from_iter(group.trials.iter().flatten().filter_map(|trial| trial.observed(measure)));
    Median::of(&sample)
        .map(|median| median.value)
        .filter(|&median| median > 0.0 && sample.len() > 1)
}
