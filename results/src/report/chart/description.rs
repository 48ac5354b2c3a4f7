//! A chart: its title, its axes and its series.

use super::axis::Axis;
use super::series::{Series, Shape};

/// A line that varies by less than this part of its height looks level.
const FLAT: f64 = 0.005;

pub struct Chart {
    pub(super) title: String,
    pub(super) x: Axis,
    pub(super) y: Axis,
    pub(super) series: Vec<Series>,
    pub(super) wide: bool,
}

impl Chart {
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self { title: title.into(), x, y, series: Vec::new(), wide: false }
    }

    /// Adds a series on top of the earlier ones. An empty one is left out, of the legend too.
    pub fn with(mut self, series: Series) -> Self {
        let (xs, ys) = series.shape.coordinates();
        if !(xs.is_empty() && ys.is_empty()) {
            self.series.push(series);
        }
        self
    }

    pub fn with_all(self, series: impl IntoIterator<Item = Series>) -> Self {
        series.into_iter().fold(self, Self::with)
    }

    /// Takes the page's whole width instead of half.
    pub fn wide(self) -> Self {
        Self { wide: true, ..self }
    }

    pub fn narrow(self) -> Self {
        Self { wide: false, ..self }
    }

    pub fn is_wide(&self) -> bool {
        self.wide
    }

    /// Not if it is one dot, one bar or flat lines, which a sentence says better.
    pub fn has_something_to_show(&self) -> bool {
        let varies = |values: &[f64], part: f64| {
            let least = values.iter().copied().fold(f64::INFINITY, f64::min);
            values.iter().any(|&value| value > least * (1.0 + part))
        };
        let (mut marked, mut pieces) = (Vec::new(), 0);
        for Series { shape, .. } in self.series.iter().filter(|series| series.is_plotted) {
            match shape {
                Shape::Line(_) | Shape::Banded { .. } if varies(&shape.coordinates().1, FLAT) => {
                    return true;
                }
                Shape::Scatter(markers) | Shape::Joined(markers) => {
                    marked.extend(markers.iter().map(|marker| marker.at.1));
                }
                Shape::Boxes(all) | Shape::Strokes(all) | Shape::Arrows(all) => pieces += all.len(),
                // Four corners make a single bar.
                Shape::Area(outline) if outline.len() > 4 => return true,
                _ => {}
            }
        }
        varies(&marked, 0.0) || pieces > 1
    }
}
