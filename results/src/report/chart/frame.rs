//! The plot's rectangle, with its grid and the writing along its edges.

use super::canvas::{Anchor, Canvas, PIXEL, Spot};
use super::description::Chart;
use super::lettering::{self, LINE, TEXT};
use super::palette::{Colour, GREY, INK};
use super::scale::{Scale, Tick};
use super::series::Point;

// In pixels.
pub(super) const MARGIN: i32 = 6;
const HEIGHT: i32 = 210;
/// Of each category on the y axis. Beyond ten they draw closer, down to a line of text each.
const ROW: i32 = 28;
const TALLEST: i32 = 34 * LINE;
const TICK: i32 = 4;
/// Of a slanted name. A level one may take `NAMES_SHARE` percent of the chart.
const LONGEST_NAME: i32 = 150;
const NAMES_SHARE: i32 = 42;

const GRID: Colour = Colour(0xe2, 0xe2, 0xe2);

/// Its fields are in pixels.
pub(super) struct Frame<'a> {
    chart: &'a Chart,
    x: Scale,
    y: Scale,
    left: i32,
    right: i32,
    top: i32,
    bottom: i32,
    /// Whether the names on the x axis are too long to stand level.
    slanted: bool,
    x_title: Vec<String>,
    y_title: Vec<String>,
}

impl<'a> Frame<'a> {
    pub fn new(chart: &'a Chart, width: i32, top: i32) -> Self {
        let (xs, ys): (Vec<_>, Vec<_>) = chart.series.iter().map(|one| one.coordinates()).unzip();
        let (mut x, mut y) = (chart.x.fit(&xs.concat()), chart.y.fit(&ys.concat()));
        if chart.x.has_names() {
            shorten(&mut x.ticks, 2 * width);
        }
        if chart.y.has_names() {
            shorten(&mut y.ticks, width * NAMES_SHARE / 100);
        }
        let height = match chart.y.categories {
            Some(rows) => {
                let rows = rows.min(1000) as i32;
                (rows * ROW).clamp(5 * ROW, (rows * LINE).clamp(10 * ROW, TALLEST))
            }
            None if chart.y.has_names() => {
                (y.ticks.len() as i32 * (LINE + 1)).clamp(HEIGHT, TALLEST)
            }
            None => HEIGHT,
        };
        let y_title = lettering::axis_title(&y.title, height + LINE);
        let left = MARGIN + y_title.len() as i32 * LINE + widest(&y.ticks) + 3 * TICK;
        let overhang = if chart.x.has_names() { 0 } else { widest(&x.ticks) / 2 };
        let right = width - MARGIN - overhang;
        let x_title = lettering::axis_title(&x.title, right - left);
        let bottom = top + height;
        let mut frame =
            Self { chart, x, y, left, right, top, bottom, slanted: false, x_title, y_title };
        frame.slant_if_crowded();
        frame
    }

    /// The direction from a spot's `x` in which there is more room: 1 or -1.
    pub fn inwards(&self, x: i32) -> i32 {
        if 2 * x < (self.left + self.right) * PIXEL { 1 } else { -1 }
    }

    fn slant_if_crowded(&mut self) {
        let is_level = |tick| {
            let lines = self.level_lines(tick);
            lines.len() <= 3 && lines.iter().all(|line| lettering::width(line, TEXT) <= self.slot())
        };
        self.slanted = self.has_words() && !self.x.ticks.iter().all(is_level);
        if self.slanted {
            shorten(&mut self.x.ticks, LONGEST_NAME);
            self.left = self.left.max(slant(widest(&self.x.ticks)) + MARGIN);
        }
    }

    /// Along the x axis. Words are slanted to make room, and keys of a letter or two are thinned out.
    fn has_words(&self) -> bool {
        self.chart.x.has_names() && self.x.ticks.iter().any(|tick| tick.text.len() > 2)
    }

    /// The width that each name on the x axis has to itself.
    fn slot(&self) -> i32 {
        (self.right - self.left) / self.x.ticks.len().max(1) as i32 - TICK
    }

    fn level_lines(&self, tick: &Tick) -> Vec<String> {
        if self.has_words() {
            lettering::lines(&tick.text, TEXT, self.slot())
        } else {
            vec![tick.text.clone()]
        }
    }

    fn x_ticks(&self) -> Vec<&Tick> {
        let room = match (self.slanted, self.has_words()) {
            (true, _) => LINE + 2,
            (false, true) => 0,
            (false, false) => widest(&self.x.ticks) + TICK,
        };
        self.x.ticks_with(room, self.right - self.left)
    }

    fn x_title_top(&self) -> i32 {
        let lines = self.x.ticks.iter().map(|tick| self.level_lines(tick).len()).max().unwrap_or(0);
        let ticks =
            if self.slanted { slant(widest(&self.x.ticks) + LINE) } else { lines as i32 * LINE };
        self.bottom + 2 * TICK + ticks
    }

    /// The height of the whole chart.
    pub fn end(&self) -> i32 {
        self.x_title_top() + self.x_title.len() as i32 * LINE + MARGIN
    }

    pub fn spot(&self, (x, y): Point) -> Spot {
        let up = self.y.fraction(y);
        let up = if self.chart.y.categories.is_some() { 1.0 - up } else { up };
        (between(self.left, self.right, self.x.fraction(x)), between(self.bottom, self.top, up))
    }

    /// A cell of two categories, in pixels.
    pub fn cell_size(&self) -> (i32, i32) {
        let count = |categories: Option<usize>| categories.unwrap_or(1) as i32;
        (
            (self.right - self.left) / count(self.chart.x.categories),
            (self.bottom - self.top) / count(self.chart.y.categories),
        )
    }

    pub fn draw(&self, canvas: &mut Canvas) {
        let [left, right, top, bottom] =
            [self.left, self.right, self.top, self.bottom].map(|edge| edge * PIXEL);
        let (tick_length, line) = (TICK * PIXEL, LINE * PIXEL);
        let is_matrix = self.chart.x.categories.and(self.chart.y.categories).is_some();
        for tick in self.x_ticks() {
            let (x, _) = self.spot((tick.at, 0.0));
            // A category's line parts it from the next.
            let (border, _) = self.spot((tick.at + 0.5, 0.0));
            let line_at = if self.chart.x.categories.is_some() { border } else { x };
            if !is_matrix {
                canvas.hairline(GRID, &[(line_at, top), (line_at, bottom)]);
            }
            canvas.hairline(GREY, &[(x, bottom), (x, bottom + tick_length)]);
            if self.slanted {
                canvas.write_turned(
                    &tick.text,
                    -45,
                    Anchor::End,
                    (x, bottom + 5 * tick_length / 2),
                );
            } else {
                let first = (x, bottom + tick_length + line / 2);
                canvas.write_lines(&self.level_lines(tick), TEXT, Anchor::Middle, first);
            }
        }
        for tick in self.y.ticks_with(LINE - 2, self.bottom - self.top) {
            let (_, y) = self.spot((0.0, tick.at));
            if !is_matrix {
                canvas.hairline(GRID, &[(left, y), (right, y)]);
            }
            canvas.hairline(GREY, &[(left - tick_length, y), (left, y)]);
            canvas.write(INK, &tick.text, Anchor::End, (left - 2 * tick_length, y));
        }
        canvas.hairline(GREY, &[(left, top), (left, bottom), (right, bottom)]);
        if let Some(up) = self.y.break_fraction() {
            let y = between(self.bottom, self.top, up);
            canvas.hairline(GREY, &[(left, y), (right, y)]);
        }
        let first = (left.midpoint(right), self.x_title_top() * PIXEL + line / 2);
        canvas.write_lines(&self.x_title, TEXT, Anchor::Middle, first);
        for (text, row) in self.y_title.iter().zip(0..) {
            let x = MARGIN * PIXEL + row * line + line / 2;
            canvas.write_turned(text, 270, Anchor::Middle, (x, top.midpoint(bottom)));
        }
    }
}

fn shorten(ticks: &mut [Tick], room: i32) {
    let names = lettering::told_apart(&Vec::from_iter(ticks.iter().map(|it| &*it.text)), room);
    ticks.iter_mut().zip(names).for_each(|(tick, name)| tick.text = name);
}

fn widest(ticks: &[Tick]) -> i32 {
    ticks.iter().map(|tick| lettering::width(&tick.text, TEXT)).max().unwrap_or(0)
}

/// How far a length reaches along either axis at 45 degrees.
fn slant(length: i32) -> i32 {
    length * 71 / 100
}

/// From pixels to a coordinate of the canvas.
fn between(start: i32, end: i32, fraction: f64) -> i32 {
    start * PIXEL + (fraction * f64::from((end - start) * PIXEL)).round() as i32
}
