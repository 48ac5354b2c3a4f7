//! Strokes, markers and text on the canvas.

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::palette::{Colour, PALETTE};

/// Plotters rounds to whole units, which makes curves jagged. So a pixel is several units.
pub(super) const PIXEL: i32 = 4;
const INK: Colour = Colour(0x22, 0x22, 0x22);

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
        self.canvas.draw(&DashedPathElement::new(path, 6 * PIXEL, 4 * PIXEL, self.stroke()))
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
        let corners: &[Spot] = match PALETTE.iter().position(|&colour| colour == self.colour) {
            Some(1 | 5) => &[(-9, -9), (9, -9), (9, 9), (-9, 9)],
            Some(2 | 6) => &[(0, -14), (13, 9), (-13, 9)],
            Some(3) => &[(0, -13), (13, 0), (0, 13), (-13, 0)],
            Some(4) => &[(0, 14), (13, -9), (-13, -9)],
            _ => return self.canvas.draw(&Circle::new((x, y), radius, fill.filled())),
        };
        let outline = corners.iter().map(|(dx, dy)| (x + dx * radius / 10, y + dy * radius / 10));
        self.canvas.draw(&Polygon::new(outline.collect::<Vec<_>>(), fill.filled()))
    }

    fn stroke(&self) -> ShapeStyle {
        self.colour.stroke_width(3 * PIXEL as u32 / 2)
    }
}

pub(super) fn font(pixels: i32) -> TextStyle<'static> {
    // Plotters divides the size that it is given by 1.24.
    ("sans-serif", f64::from(pixels * PIXEL) * 1.24).into_font().color(&INK)
}

/// Writes `text` rightwards from `at`.
pub(super) fn write(canvas: &Canvas, text: &str, pixels: i32, at: Spot) -> Drawn {
    canvas.draw_text(&printable(text), &font(pixels).pos(Pos::new(HPos::Left, VPos::Center)), at)
}

/// XML has no way to write a control character.
pub(super) fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}
