//! Charts as standalone SVG. Describe one here; `draw` hands it to plotters.

mod axis;
mod draw;
mod painter;

pub use axis::Axis;
pub use plotters::style::RGBColor as Colour;

use crate::error::{Error, Result};

// Okabe and Ito's palette, which colour-blind readers can tell apart.
pub const BLUE: Colour = Colour(0x00, 0x72, 0xb2);
pub const VERMILLION: Colour = Colour(0xd5, 0x5e, 0x00);
pub const GREEN: Colour = Colour(0x00, 0x9e, 0x73);
pub const PURPLE: Colour = Colour(0xcc, 0x79, 0xa7);
pub const ORANGE: Colour = Colour(0xe6, 0x9f, 0x00);
pub const SKY: Colour = Colour(0x56, 0xb4, 0xe9);
pub const BLACK: Colour = Colour(0x00, 0x00, 0x00);
/// For reference lines.
pub const GREY: Colour = Colour(0x66, 0x66, 0x66);

/// Each colour has a marker shape of its own, for print.
const PALETTE: [Colour; 7] = [BLUE, VERMILLION, GREEN, PURPLE, ORANGE, SKY, BLACK];

/// The colour of the series at `index`.
pub fn colour(index: usize) -> Colour {
    PALETTE[index % PALETTE.len()]
}

pub type Point = (f64, f64);

pub struct Chart {
    title: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
    wide: bool,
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

    /// An SVG document with a white background, fit for a file or a page.
    pub fn to_svg(&self) -> Result<String> {
        draw::svg(self)
            .map_err(|cause| Error::Failed(format!("cannot draw \"{}\": {cause}", self.title)))
    }
}

/// Something drawn in one colour. An empty label keeps it out of the legend.
pub struct Series {
    label: String,
    colour: Colour,
    shape: Shape,
}

impl Series {
    pub fn new(label: impl Into<String>, colour: Colour, shape: Shape) -> Self {
        Self { label: label.into(), colour, shape }
    }
}

pub enum Shape {
    Line(Vec<Point>),
    /// A reference, such as a bound or a fit.
    Dashed(Vec<Point>),
    Scatter(Vec<Marker>),
    /// Markers, and a line through those that are not hollow.
    Joined(Vec<Marker>),
    /// A dashed line across the chart at this y.
    Level(f64),
    /// A dashed line up the chart at each x.
    Moments(Vec<f64>),
    /// Filled rectangles, each given by opposite corners.
    Boxes(Vec<[Point; 2]>),
    /// A filled polygon.
    Area(Vec<Point>),
}

impl Shape {
    pub fn dots(points: impl IntoIterator<Item = Point>) -> Self {
        Self::Scatter(points.into_iter().map(Marker::at).collect())
    }

    /// The x and y values that the axes must reach.
    fn coordinates(&self) -> (Vec<f64>, Vec<f64>) {
        match self {
            Self::Line(points) | Self::Dashed(points) | Self::Area(points) => {
                points.iter().copied().unzip()
            }
            Self::Scatter(markers) | Self::Joined(markers) => {
                markers.iter().flat_map(Marker::reach).unzip()
            }
            Self::Level(y) => (Vec::new(), vec![*y]),
            Self::Moments(xs) => (xs.clone(), Vec::new()),
            Self::Boxes(boxes) => boxes.iter().flatten().copied().unzip(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Marker {
    pub at: Point,
    /// The y values at the ends of an error bar.
    pub interval: Option<(f64, f64)>,
    /// For a value that is only a bound, such as a censored run's.
    pub hollow: bool,
}

impl Marker {
    pub fn at(at: Point) -> Self {
        Self { at, interval: None, hollow: false }
    }

    fn reach(&self) -> [Point; 3] {
        let (x, y) = self.at;
        let (low, high) = self.interval.unwrap_or((y, y));
        [self.at, (x, low), (x, high)]
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn svg(label: &str, y: Axis, shape: Shape) -> String {
        let chart = Chart::new(label, Axis::linear(label), y);
        chart.with(Series::new(label, BLUE, shape)).to_svg().unwrap()
    }

    #[test]
    fn labels_stay_text() {
        let svg = svg("<b>&\u{1}", Axis::linear("y"), Shape::Level(1.0));
        assert!(svg.contains("&lt;b&gt;&amp;"));
        assert!(!svg.contains("<b>") && !svg.contains('\u{1}'));
    }

    #[test]
    fn a_hollow_marker_is_left_out_of_the_line() {
        let censored = Marker { hollow: true, ..Marker::at((3.0, 9.0)) };
        let markers = vec![Marker::at((1.0, 1.0)), Marker::at((2.0, 4.0)), censored];
        let svg = svg("", Axis::log("y"), Shape::Joined(markers));
        let line = svg.lines().find(|tag| tag.contains("<polyline") && tag.contains("#0072B2"));
        assert_eq!(line.unwrap().matches(',').count(), 2);
        let white = |tag: &&str| tag.contains("<circle") && tag.contains("#FFFFFF");
        assert_eq!(svg.lines().filter(white).count(), 1);
    }

    proptest! {
        #[test]
        fn any_numbers_draw(points in prop::collection::vec((prop::num::f64::ANY, prop::num::f64::ANY), 0..5)) {
            for axis in [Axis::linear, Axis::log] {
                let svg = svg("", axis("y"), Shape::Dashed(points.clone()));
                prop_assert!(svg.len() < 100_000 && !svg.contains("NaN"));
            }
        }
    }
}
