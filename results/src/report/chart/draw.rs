//! Lays a chart out: title, legend, frame, series.

use std::collections::BTreeMap;

use maud::html;

use super::canvas::{Anchor, Canvas, PIXEL, Spot};
use super::description::Chart;
use super::frame::{Frame, MARGIN};
use super::lettering::{self, LINE, TEXT, TITLE};
use super::palette::WHITE;
use super::series::{Marker, Point, Series, Shape};

// In pixels.
/// Legible in a column of a paper, and on a phone.
const COLUMN: i32 = 440;
const WIDE: i32 = 900;
const LEGEND_ROW: i32 = LINE + 2;
const SAMPLE: i32 = 22;
const GAP: i32 = 5;
/// Between markers that would hide each other at infinity.
const ELBOW_ROOM: i32 = 10;

impl Chart {
    /// An SVG document with a white background, fit for a file or a page.
    pub fn to_svg(&self) -> String {
        svg(self, if self.wide { WIDE } else { COLUMN })
    }

    /// At the width of a column, even if the chart is wide.
    pub fn to_narrow_svg(&self) -> String {
        svg(self, COLUMN)
    }
}

fn svg(chart: &Chart, width: i32) -> String {
    let title = lettering::paragraph(&chart.title, TITLE, width - 2 * MARGIN);
    let below_title = MARGIN + title.len() as i32 * LINE + GAP;
    let (legend, below_legend) = lay_out_legend(&chart.series, width, below_title);
    let frame = Frame::new(chart, width, below_legend + 2 * GAP);
    let height = frame.end();

    let mut canvas = Canvas::default();
    canvas.rectangle(WHITE, [(0, 0), (width * PIXEL, height * PIXEL)]);
    canvas.write_lines(&title, TITLE, Anchor::Start, (MARGIN * PIXEL, (MARGIN + LINE / 2) * PIXEL));
    legend.iter().for_each(|entry| entry.draw(&mut canvas));
    frame.draw(&mut canvas);
    let mut at_infinity = BTreeMap::new();
    for series in chart.series.iter().filter(|series| series.is_plotted) {
        plot(&mut canvas, series, &frame, &mut at_infinity);
    }
    let name = if chart.title.is_empty() { &chart.y.label } else { &chart.title };
    let framed = html! {
        svg xmlns="http://www.w3.org/2000/svg" width=(width) height=(height) role="img"
            viewBox={ "0 0 " (width * PIXEL) " " (height * PIXEL) } stroke-linejoin="round"
            font-family="sans-serif" aria-label=(lettering::printable(name)) {
            // Without this, seams show between the cells of a heat map.
            style { "svg[stroke-linejoin] rect { shape-rendering: crispEdges }" }
            (canvas.into_markup())
        }
    };
    framed.into_string()
}

struct LegendEntry<'a> {
    series: &'a Series,
    lines: Vec<String>,
    /// In pixels.
    at: Spot,
}

/// Flows the labelled series into rows under the title, where they hide no data. Also gives the
/// place where the rows end.
fn lay_out_legend(all: &[Series], width: i32, top: i32) -> (Vec<LegendEntry<'_>>, i32) {
    let labelled = || all.iter().filter(|series| !series.label.is_empty());
    let room = width - 2 * MARGIN - SAMPLE - GAP;
    let labels = Vec::from_iter(labelled().map(|series| &*series.label));
    let (mut x, mut row, mut end) = (MARGIN, top, top);
    let mut entries = Vec::new();
    for (series, label) in labelled().zip(lettering::told_apart(&labels, 2 * room)) {
        let needed = SAMPLE + GAP + lettering::width(&label, TEXT);
        if x > MARGIN && x + needed > width - MARGIN {
            (x, row) = (MARGIN, end);
        }
        let lines = lettering::paragraph(&label, TEXT, room);
        end = row + LEGEND_ROW + (lines.len() as i32 - 1) * LINE;
        entries.push(LegendEntry { series, lines, at: (x, row + LEGEND_ROW / 2) });
        x += needed + 2 * GAP;
    }
    (entries, end)
}

impl LegendEntry<'_> {
    fn draw(&self, canvas: &mut Canvas) {
        let Series { look, ref shape, .. } = *self.series;
        let (x, y) = (self.at.0 * PIXEL, self.at.1 * PIXEL);
        let end = x + SAMPLE * PIXEL;
        let stroke = &[(x, y), (end, y)];
        match shape {
            Shape::Line(_) | Shape::Banded { .. } | Shape::Arrows(_) => canvas.line(look, stroke),
            Shape::Strokes(_) => canvas.hairline(look.colour, stroke),
            Shape::Dashed(_) | Shape::Level(_) | Shape::Moments(_) => canvas.dashes(look, stroke),
            Shape::Boxes(_) | Shape::Area(_) | Shape::CellTexts(_) => {
                canvas.rectangle(look.colour, [(x, y - 5 * PIXEL), (end, y + 5 * PIXEL)]);
            }
            Shape::Scatter(markers) | Shape::Joined(markers) => {
                if matches!(shape, Shape::Joined(_)) {
                    canvas.line(look, stroke);
                }
                canvas.marker(look, (x.midpoint(end), y), markers.iter().all(|it| it.hollow));
            }
        }
        canvas.write_lines(&self.lines, TEXT, Anchor::Start, (end + GAP * PIXEL, y));
    }
}

/// `at_infinity` counts the markers so far at each x there.
fn plot(
    canvas: &mut Canvas,
    &Series { look, ref shape, .. }: &Series,
    frame: &Frame,
    at_infinity: &mut BTreeMap<i32, i32>,
) {
    let colour = look.colour;
    let spot = |point| frame.spot(point);
    let path = |points: &[Point]| Vec::from_iter(points.iter().copied().map(spot));
    let mut mark = |canvas: &mut Canvas, markers: &[Marker]| {
        for &Marker { at, interval, hollow } in markers {
            if let Some((low, high)) = interval.filter(|(low, high)| low != high) {
                canvas.error_bar(colour, spot((at.0, low)), spot((at.0, high)));
            }
            let (mut x, y) = spot(at);
            if at.1.is_infinite() {
                let before = *at_infinity.entry(x).and_modify(|it| *it += 1).or_default();
                x += before * ELBOW_ROOM * PIXEL * frame.inwards(x);
            }
            canvas.marker(look, (x, y), hollow);
        }
    };
    // An axis holds values beyond its ends at the edge.
    let (least, most) = (f64::NEG_INFINITY, f64::INFINITY);
    match shape {
        Shape::Line(points) => match points[..] {
            [only] => canvas.marker(look, spot(only), false),
            _ => canvas.line(look, &path(points)),
        },
        Shape::Banded { line, band } => {
            canvas.band(colour, &path(band));
            canvas.line(look, &path(line));
        }
        Shape::Dashed(points) => canvas.dashes(look, &path(points)),
        Shape::Scatter(markers) => mark(canvas, markers),
        Shape::Joined(markers) => {
            let finite = markers.iter().filter(|marker| marker.at.1.is_finite());
            canvas.line(look, &Vec::from_iter(finite.map(|marker| spot(marker.at))));
            mark(canvas, markers);
        }
        Shape::Level(y) => canvas.dashes(look, &path(&[(least, *y), (most, *y)])),
        Shape::Moments(xs) => {
            xs.iter().for_each(|&x| canvas.dashes(look, &path(&[(x, least), (x, most)])));
        }
        Shape::Boxes(boxes) => boxes.iter().for_each(|it| canvas.rectangle(colour, it.map(spot))),
        Shape::Area(outline) => canvas.polygon(colour, &path(outline)),
        Shape::Strokes(all) => all.iter().for_each(|ends| canvas.hairline(colour, &path(ends))),
        Shape::Arrows(all) => all.iter().for_each(|ends| canvas.arrow(colour, ends.map(spot))),
        Shape::CellTexts(texts) => {
            let (width, height) = frame.cell_size();
            let fits = |text: &str| height >= LINE && lettering::width(text, TEXT) < width;
            for (at, text) in texts.iter().filter(|(_, text)| fits(text)) {
                canvas.write(colour, text, Anchor::Middle, spot(*at));
            }
        }
    }
}
