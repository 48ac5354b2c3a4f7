//! Strokes, markers and text on the canvas.

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::lettering::{LINE, TEXT, printable};
use super::palette::{Colour, INK, PALETTE};

/// Plotters rounds to whole units, which makes curves jagged. So a pixel is several units.
pub(super) const PIXEL: i32 = 4;

pub(super) type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;
/// A position on the canvas.
pub(super) type Spot = (i32, i32);

pub(super) struct Painter<'a, 'svg> {
    pub canvas: &'a Canvas<'svg>,
    pub colour: Colour,
}

impl Painter<'_, '_> {
    pub fn line(&self, path: Vec<Spot>) -> Drawn {
        self.canvas.draw(&PathElement::new(path, self.stroke()))
    }

    pub fn dashes(&self, path: Vec<Spot>) -> Drawn {
        let (dash, gap) = match self.place_in_palette() {
            Some(1 | 4) => (2, 3),
            Some(2 | 5) => (11, 3),
            Some(3 | 6) => (4, 7),
            _ => (6, 4),
        };
        self.canvas.draw(&DashedPathElement::new(path, dash * PIXEL, gap * PIXEL, self.stroke()))
    }

    pub fn hairline(&self, path: Vec<Spot>) -> Drawn {
        self.canvas.draw(&PathElement::new(path, self.colour.stroke_width(PIXEL as u32)))
    }

    pub fn arrow(&self, [from, to]: [Spot; 2]) -> Drawn {
        self.line(vec![from, to])?;
        let backwards = f64::from(from.1 - to.1).atan2(f64::from(from.0 - to.0));
        let barb = |turn: f64| {
            let (down, right) = (backwards + turn).sin_cos();
            let length = f64::from(8 * PIXEL);
            (to.0 + (right * length) as i32, to.1 + (down * length) as i32)
        };
        self.polygon(vec![to, barb(0.4), barb(-0.4)])
    }

    pub fn rectangle(&self, [(x0, y0), (x1, y1)]: [Spot; 2]) -> Drawn {
        let corners = [(x0.min(x1), y0.min(y1)), (x0.max(x1), y0.max(y1))];
        self.canvas.draw(&Rectangle::new(corners, self.colour.filled()))
    }

    pub fn polygon(&self, outline: Vec<Spot>) -> Drawn {
        self.canvas.draw(&Polygon::new(outline, self.colour.filled()))
    }

    pub fn error_bar(&self, (x, low): Spot, (_, high): Spot) -> Drawn {
        self.line(vec![(x, low), (x, high)])?;
        let cap = |y| self.line(vec![(x - 3 * PIXEL, y), (x + 3 * PIXEL, y)]);
        cap(low).and(cap(high))
    }

    pub fn marker(&self, at: Spot, hollow: bool) -> Drawn {
        self.symbol(at, 4 * PIXEL, self.colour)?;
        if hollow { self.symbol(at, 5 * PIXEL / 2, WHITE) } else { Ok(()) }
    }

    fn symbol(&self, (x, y): Spot, radius: i32, fill: Colour) -> Drawn {
        // In tenths of the radius.
        let corners: &[Spot] = match self.place_in_palette() {
            Some(1) => &[(-9, -9), (9, -9), (9, 9), (-9, 9)],
            Some(2) => &[(0, -14), (13, 9), (-13, 9)],
            Some(3) => &[(0, -13), (13, 0), (0, 13), (-13, 0)],
            Some(4) => &[(0, 14), (13, -9), (-13, -9)],
            Some(5) => &[(14, 0), (-9, 13), (-9, -13)],
            Some(6) => &[(0, -16), (5, -5), (16, 0), (5, 5), (0, 16), (-5, 5), (-16, 0), (-5, -5)],
            _ => return self.canvas.draw(&Circle::new((x, y), radius, fill.filled())),
        };
        let outline = corners.iter().map(|(dx, dy)| (x + dx * radius / 10, y + dy * radius / 10));
        self.canvas.draw(&Polygon::new(outline.collect::<Vec<_>>(), fill.filled()))
    }

    fn place_in_palette(&self) -> Option<usize> {
        PALETTE.iter().position(|&colour| colour == self.colour)
    }

    fn stroke(&self) -> ShapeStyle {
        self.colour.stroke_width(3 * PIXEL as u32 / 2)
    }
}

fn style(pixels: i32, colour: &Colour, anchor: HPos) -> TextStyle<'_> {
    // Plotters divides the size that it is given by 1.24.
    let font = ("sans-serif", f64::from(pixels * PIXEL) * 1.24).into_font();
    font.color(colour).pos(Pos::new(anchor, VPos::Center))
}

pub(super) fn write(
    canvas: &Canvas,
    text: &str,
    pixels: i32,
    colour: Colour,
    anchor: HPos,
    at: Spot,
) -> Drawn {
    canvas.draw_text(&printable(text), &style(pixels, &colour, anchor), at)
}

/// The first line stands at the given spot, and the others below it.
pub(super) fn write_lines(
    canvas: &Canvas,
    lines: &[String],
    pixels: i32,
    anchor: HPos,
    (x, y): Spot,
) -> Drawn {
    let mut rows = lines.iter().zip(0..);
    rows.try_for_each(|(line, row)| {
        write(canvas, line, pixels, INK, anchor, (x, y + row * LINE * PIXEL))
    })
}

pub(super) fn write_upwards(canvas: &Canvas, text: &str, centre: Spot) -> Drawn {
    let style = style(TEXT, &INK, HPos::Center).transform(FontTransform::Rotate270);
    canvas.draw_text(&printable(text), &style, centre)
}
