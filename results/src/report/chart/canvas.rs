//! Strokes, markers and text, as SVG elements.

use maud::{Markup, PreEscaped, html};

use super::lettering::{LINE, TEXT, printable};
use super::palette::{Colour, INK, Look, WHITE};

/// Coordinates are whole, which keeps files small. So that curves are smooth, a pixel is several.
pub(super) const PIXEL: i32 = 4;
const STROKE: i32 = 3 * PIXEL / 2;

/// A position on the canvas.
pub(super) type Spot = (i32, i32);

/// Which part of a text stands at its spot.
#[derive(Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

/// The elements so far, a line each.
#[derive(Default)]
pub(super) struct Canvas(String);

impl Canvas {
    pub fn into_markup(self) -> Markup {
        PreEscaped(self.0)
    }

    fn add(&mut self, element: Markup) {
        self.0.extend([element.0.as_str(), "\n"]);
    }

    pub fn line(&mut self, look: Look, path: &[Spot]) {
        // A long dash, and a dot for each earlier series of this colour.
        let dots = format!(" {} {}", 2 * PIXEL, 2 * PIXEL).repeat(look.repeat);
        let dashes = (look.repeat > 0).then(|| format!("{} {}{dots}", 8 * PIXEL, 2 * PIXEL));
        self.polyline(look.colour, STROKE, dashes, path);
    }

    pub fn hairline(&mut self, colour: Colour, path: &[Spot]) {
        self.polyline(colour, PIXEL, None, path);
    }

    pub fn dashes(&mut self, Look { colour, pattern, .. }: Look, path: &[Spot]) {
        let (dash, gap) = match pattern {
            1 | 4 => (2, 3),
            2 | 5 => (11, 3),
            3 | 6 => (4, 7),
            _ => (6, 4),
        };
        self.polyline(colour, STROKE, Some(format!("{} {}", dash * PIXEL, gap * PIXEL)), path);
    }

    fn polyline(&mut self, colour: Colour, width: i32, dashes: Option<String>, path: &[Spot]) {
        if path.len() > 1 {
            self.add(html! {
                polyline fill="none" stroke=(colour) stroke-width=(width) stroke-dasharray=[dashes]
                    points=(points(path)) {}
            });
        }
    }

    pub fn arrow(&mut self, colour: Colour, [from, to]: [Spot; 2]) {
        self.line(colour.into(), &[from, to]);
        let backwards = f64::from(from.1 - to.1).atan2(f64::from(from.0 - to.0));
        let barb = |turn: f64| {
            let (down, right) = (backwards + turn).sin_cos();
            let length = f64::from(8 * PIXEL);
            (to.0 + (right * length) as i32, to.1 + (down * length) as i32)
        };
        self.polygon(colour, &[to, barb(0.4), barb(-0.4)]);
    }

    pub fn rectangle(&mut self, colour: Colour, [(x0, y0), (x1, y1)]: [Spot; 2]) {
        let (width, height) = (x0.abs_diff(x1), y0.abs_diff(y1));
        let (x, y) = (x0.min(x1), y0.min(y1));
        self.add(html! { rect x=(x) y=(y) width=(width) height=(height) fill=(colour) {} });
    }

    pub fn polygon(&mut self, colour: Colour, outline: &[Spot]) {
        self.add(html! { polygon fill=(colour) points=(points(outline)) {} });
    }

    /// Pale, and what lies behind shows through.
    pub fn band(&mut self, colour: Colour, outline: &[Spot]) {
        self.add(html! { polygon fill=(colour) fill-opacity="0.22" points=(points(outline)) {} });
    }

    pub fn error_bar(&mut self, colour: Colour, (x, low): Spot, (_, high): Spot) {
        self.line(colour.into(), &[(x, low), (x, high)]);
        for y in [low, high] {
            self.line(colour.into(), &[(x - 3 * PIXEL, y), (x + 3 * PIXEL, y)]);
        }
    }

    pub fn marker(&mut self, look: Look, at: Spot, hollow: bool) {
        self.symbol(look.pattern, at, 4 * PIXEL, look.colour);
        if hollow {
            self.symbol(look.pattern, at, 5 * PIXEL / 2, WHITE);
        }
    }

    fn symbol(&mut self, pattern: usize, (x, y): Spot, radius: i32, fill: Colour) {
        // In tenths of the radius.
        let corners: &[Spot] = match pattern {
            1 => &[(-9, -9), (9, -9), (9, 9), (-9, 9)],
            2 => &[(0, -14), (13, 9), (-13, 9)],
            3 => &[(0, -13), (13, 0), (0, 13), (-13, 0)],
            4 => &[(0, 14), (13, -9), (-13, -9)],
            5 => &[(14, 0), (-9, 13), (-9, -13)],
            6 => &[(0, -16), (5, -5), (16, 0), (5, 5), (0, 16), (-5, 5), (-16, 0), (-5, -5)],
            _ => return self.add(html! { circle cx=(x) cy=(y) r=(radius) fill=(fill) {} }),
        };
        let outline = corners.iter().map(|(dx, dy)| (x + dx * radius / 10, y + dy * radius / 10));
        self.polygon(fill, &Vec::from_iter(outline));
    }

    pub fn write(&mut self, colour: Colour, text: &str, anchor: Anchor, at: Spot) {
        self.text(colour, text, TEXT, anchor, at, None);
    }

    /// The first line stands at the given spot, and the others below it.
    pub fn write_lines(&mut self, lines: &[String], pixels: i32, anchor: Anchor, (x, y): Spot) {
        for (line, row) in lines.iter().zip(0..) {
            self.text(INK, line, pixels, anchor, (x, y + row * LINE * PIXEL), None);
        }
    }

    /// Turned clockwise about its spot.
    pub fn write_turned(&mut self, text: &str, degrees: i32, anchor: Anchor, at: Spot) {
        self.text(INK, text, TEXT, anchor, at, Some(degrees));
    }

    fn text(
        &mut self,
        fill: Colour,
        text: &str,
        pixels: i32,
        anchor: Anchor,
        at: Spot,
        turn: Option<i32>,
    ) {
        let anchor = match anchor {
            Anchor::Start => "start",
            Anchor::Middle => "middle",
            Anchor::End => "end",
        };
        let (x, y) = at;
        let transform = turn.map(|degrees| format!("rotate({degrees}, {x}, {y})"));
        self.add(html! {
            text x=(x) y=(y) dy="0.5ex" text-anchor=(anchor) font-size=(pixels * PIXEL) fill=(fill)
                transform=[transform] { (printable(text)) }
        });
    }
}

fn points(path: &[Spot]) -> String {
    Vec::from_iter(path.iter().map(|(x, y)| format!("{x},{y}"))).join(" ")
}
