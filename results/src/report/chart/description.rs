//! A chart: its title, its axes and its series.

use super::axis::Axis;
use super::series::Series;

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

    pub fn is_wide(&self) -> bool {
        self.wide
    }
}
