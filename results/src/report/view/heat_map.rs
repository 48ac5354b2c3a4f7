//! Each node's distance from the mean load, over time.
//!
//! Loads close in on the mean geometrically, so the shades are geometric too.

use maud::html;

use super::axes::node_axis;
use crate::report::chart::{Axis, Chart, Colour, Point, Series, Shape};
use crate::report::number::{counted, rounded, two_digits};
use crate::report::read::Run;
use crate::report::section::Figure;

/// Shades on each side of the mean.
const STEPS: usize = 5;
/// Cynthia Brewer's red-blue scheme (ColorBrewer), from far below the mean to far above.
const SHADES: [Colour; 2 * STEPS + 1] = [
    Colour(0x05, 0x30, 0x61),
    Colour(0x21, 0x66, 0xac),
    Colour(0x43, 0x93, 0xc3),
    Colour(0x92, 0xc5, 0xde),
    Colour(0xd1, 0xe5, 0xf0),
    Colour(0xf0, 0xf0, 0xf0),
    Colour(0xfd, 0xdb, 0xc7),
    Colour(0xf4, 0xa5, 0x82),
    Colour(0xd6, 0x60, 0x4d),
    Colour(0xb2, 0x18, 0x2b),
    Colour(0x67, 0x00, 0x1f),
];

pub(super) fn figure(run: &Run) -> Option<Figure> {
    let heat = &run.heat;
    // Loads that never change would be drawn as stripes.
    let (_, start) = heat.columns.first_key_value()?;
    heat.columns.values().find(|&column| column != start)?;
    let farthest = |column: &Vec<f64>| column.iter().fold(0.0, |most, one| one.abs().max(most));
    let [first, last] = [heat.columns.first_key_value(), heat.columns.last_key_value()]
        .map(|column| column.map_or(0.0, |(_, column)| farthest(column)));
    // Under a workload the loads are farthest apart in any round.
    let most = heat.columns.values().map(farthest).fold(first, f64::max);
    let key = Key::new(run.summary.tau.to_f64(), most, last);
    let series = cells(run, &key).into_iter().enumerate();
    let series = series
        .map(|(shade, cells)| Series::new(key.label(shade), SHADES[shade], Shape::Boxes(cells)));
    let rounds = Axis::linear("Round").whole().spanning(-0.5, last_round(run) + 0.5);
    let title = "Load above and below the mean (load units)";
    let chart = Chart::new(title, rounds, node_axis(run)).with_all(series).wide();
    let caption = html! {
        "Red nodes are heavier than the mean of "
        @if run.summary.workload.is_some() { "their round" } @else { (rounded(run.mean_load())) }
        ", blue ones lighter."
        @if heat.stride > 1 { " One round in " (heat.stride) " is drawn, and the last." }
        @if heat.nodes_per_row > 1 {
            " A row is " (counted(heat.nodes_per_row.into(), "node")) ", and shows the one farthest from the mean."
        }
    };
    Figure::new("heat-map", chart, caption)
}

fn last_round(run: &Run) -> f64 {
    run.heat.columns.last_key_value().map_or(0.0, |(&round, _)| round as f64)
}

/// The rectangles of each shade. Neighbours in time that share a shade are one rectangle.
fn cells(run: &Run, key: &Key) -> [Vec<[Point; 2]>; SHADES.len()] {
    let rounds: Vec<_> = run.heat.columns.keys().map(|&round| round as f64).collect();
    let between = rounds.windows(2).map(|pair| pair[0].midpoint(pair[1]));
    let borders: Vec<_> =
        [-0.5].into_iter().chain(between).chain([last_round(run) + 0.5]).collect();
    let height = f64::from(run.heat.nodes_per_row);
    let rows = run.summary.nodes.div_ceil(run.heat.nodes_per_row) as usize;

    let mut cells = [const { Vec::new() }; SHADES.len()];
    for row in 0..rows {
        let bottom = row as f64 * height - 0.5;
        let shades: Vec<_> =
            run.heat.columns.values().map(|column| key.shade(column[row])).collect();
        let mut start = 0;
        for same in shades.chunk_by(PartialEq::eq) {
            let end = start + same.len();
            cells[same[0]].push([(borders[start], bottom), (borders[end], bottom + height)]);
            start = end;
        }
    }
    cells
}

/// The distances from the mean at which the shade deepens.
struct Key([f64; STEPS]);

impl Key {
    /// `most` and `last` are the greatest distances in the whole run and at its end.
    fn new(tau: f64, most: f64, last: f64) -> Self {
        // Only integral loads can have a τ of 0.
        let target = if tau > 0.0 { tau / 2.0 } else { 0.5 };
        // A run that ends far from its target would otherwise use only the darkest shades.
        let nearest = target.max(last / 32.0);
        let ratio = (most / nearest).powf(1.0 / STEPS as f64).max(1.25);
        Self(std::array::from_fn(|step| two_digits(nearest * ratio.powi(step as i32))))
    }

    fn shade(&self, excess: f64) -> usize {
        let depth = self.0.iter().filter(|&&threshold| excess.abs() > threshold).count();
        if excess < 0.0 { STEPS - depth } else { STEPS + depth }
    }

    fn label(&self, shade: usize) -> String {
        match shade.abs_diff(STEPS).checked_sub(1).map(|step| rounded(self.0[step])) {
            None => format!("within ±{}", rounded(self.0[0])),
            Some(threshold) if shade < STEPS => format!("< −{threshold}"),
            Some(threshold) => format!("> +{threshold}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_has_the_shade_whose_label_describes_it() {
        let key = Key::new(2.0, 100_000.0, 1.0);
        let labels =
            [-1.0, 1.5, -11.0, 100.0, 100_000.0].map(|excess| key.label(key.shade(excess)));
        assert_eq!(labels, ["within ±1", "> +1", "< −10", "> +10", "> +10,000"]);
    }
}
