//! What a chart can draw.

use super::palette::{GREY, Look};

pub type Point = (f64, f64);

/// Something drawn in one look. An empty label keeps it out of the legend.
pub struct Series {
    pub(super) label: String,
    pub(super) look: Look,
    pub(super) shape: Shape,
    pub(super) is_plotted: bool,
}

impl Series {
    pub fn new(label: impl Into<String>, look: impl Into<Look>, shape: Shape) -> Self {
        Self { label: label.into(), look: look.into(), shape, is_plotted: true }
    }

    /// An entry of the legend that explains the hollow markers of every series.
    pub fn hollow_key(label: impl Into<String>) -> Self {
        let sample = Shape::Scatter(vec![Marker { hollow: true, ..Marker::at((0.0, 0.0)) }]);
        Self { is_plotted: false, ..Self::new(label, GREY, sample) }
    }

    /// The x and y values that the axes must reach.
    pub(super) fn coordinates(&self) -> (Vec<f64>, Vec<f64>) {
        if self.is_plotted { self.shape.coordinates() } else { Default::default() }
    }
}

pub enum Shape {
    Line(Vec<Point>),
    /// A line that stands for many more points, and the outline of a band that shows their spread.
    Banded {
        line: Vec<Point>,
        band: Vec<Point>,
    },
    /// A reference, such as a bound or a fit.
    Dashed(Vec<Point>),
    Scatter(Vec<Marker>),
    /// Markers, and a line through those whose y is finite.
    Joined(Vec<Marker>),
    /// A dashed line across the chart at this y.
    Level(f64),
    /// A dashed line up the chart at each x.
    Moments(Vec<f64>),
    /// Filled rectangles, each given by opposite corners.
    Boxes(Vec<[Point; 2]>),
    /// A filled polygon.
    Area(Vec<Point>),
    /// Thin straight lines, each given by its ends.
    Strokes(Vec<[Point; 2]>),
    /// Each from its first point to its second.
    Arrows(Vec<[Point; 2]>),
    /// Text in the cells that two axes of categories make, wherever it fits.
    CellTexts(Vec<(Point, String)>),
}

impl Shape {
    pub fn dots(points: impl IntoIterator<Item = Point>) -> Self {
        Self::Scatter(points.into_iter().map(Marker::at).collect())
    }

    /// The same curve in another unit of y.
    pub fn divided_by(mut self, unit: f64) -> Self {
        let divide = |points: &mut [Point]| points.iter_mut().for_each(|(_, y)| *y /= unit);
        match &mut self {
            Self::Line(points) => divide(points),
            Self::Banded { line, band } => [line, band].into_iter().for_each(|it| divide(it)),
            _ => {}
        }
        self
    }

    pub(super) fn coordinates(&self) -> (Vec<f64>, Vec<f64>) {
        match self {
            Self::Line(points) | Self::Dashed(points) | Self::Area(points) => {
                points.iter().copied().unzip()
            }
            Self::Banded { line, band } => line.iter().chain(band).copied().unzip(),
            Self::Scatter(markers) | Self::Joined(markers) => {
                markers.iter().flat_map(Marker::reach).unzip()
            }
            Self::Level(y) => (Vec::new(), vec![*y]),
            Self::Moments(xs) => (xs.clone(), Vec::new()),
            Self::Boxes(pairs) | Self::Strokes(pairs) | Self::Arrows(pairs) => {
                pairs.iter().flatten().copied().unzip()
            }
            Self::CellTexts(texts) => texts.iter().map(|(at, _)| *at).unzip(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Marker {
    pub at: Point,
    /// The y values at the ends of an error bar.
    pub interval: Option<(f64, f64)>,
    /// For a value that needs a warning, such as that of a run that did not converge.
    pub hollow: bool,
}

impl Marker {
    pub fn at(at: Point) -> Self {
        Self { at, interval: None, hollow: false }
    }

    /// Its place and the ends of its bar.
    pub fn reach(&self) -> [Point; 3] {
        let (x, y) = self.at;
        let (low, high) = self.interval.unwrap_or((y, y));
        [self.at, (x, low), (x, high)]
    }
}
