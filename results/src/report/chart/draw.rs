//! Lays a chart out: title, legend, frame, series.

use maud::html;

use super::canvas::{Anchor, Canvas, PIXEL, Spot};
use super::description::Chart;
use super::frame::{Frame, MARGIN};
use super::lettering::{self, LINE, TEXT, TITLE};
use super::palette::{INK, WHITE};
use super::series::{Marker, Point, Series, Shape};

// In pixels.
/// Legible in a column of a paper, and on a phone.
const COLUMN: i32 = 440;
const WIDE: i32 = 900;
const LEGEND_ROW: i32 = LINE + 2;
const SAMPLE: i32 = 22;
const GAP: i32 = 5;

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
    let legend = lay_out_legend(&chart.series, width, below_title);
    let below_legend = legend.last().map_or(below_title, |entry| entry.at.1 + LEGEND_ROW / 2);
    let frame = Frame::new(chart, width, below_legend + 2 * GAP);
    let height = frame.end();

    let mut canvas = Canvas::default();
    canvas.rectangle(WHITE, [(0, 0), (width * PIXEL, height * PIXEL)]);
    canvas.write_lines(&title, TITLE, Anchor::Start, (MARGIN * PIXEL, (MARGIN + LINE / 2) * PIXEL));
    legend.iter().for_each(|entry| entry.draw(&mut canvas));
    frame.draw(&mut canvas);
    for series in chart.series.iter().filter(|series| series.is_plotted) {
        plot(&mut canvas, series, &frame);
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
    text: String,
    /// In pixels.
    at: Spot,
}

/// Flows the labelled series into rows under the title, where they hide no data.
fn lay_out_legend(series: &[Series], width: i32, top: i32) -> Vec<LegendEntry<'_>> {
    let (mut x, mut y) = (MARGIN, top + LEGEND_ROW / 2);
    let mut entries = Vec::new();
    for series in series.iter().filter(|series| !series.label.is_empty()) {
        let text = lettering::shortened(&series.label, TEXT, width - 2 * MARGIN - SAMPLE - GAP);
        let needed = SAMPLE + GAP + lettering::width(&text, TEXT);
        if x > MARGIN && x + needed > width - MARGIN {
            (x, y) = (MARGIN, y + LEGEND_ROW);
        }
        entries.push(LegendEntry { series, text, at: (x, y) });
        x += needed + 2 * GAP;
    }
    entries
}

impl LegendEntry<'_> {
    fn draw(&self, canvas: &mut Canvas) {
        let Series { colour, ref shape, .. } = *self.series;
        let (x, y) = (self.at.0 * PIXEL, self.at.1 * PIXEL);
        let end = x + SAMPLE * PIXEL;
        let stroke = &[(x, y), (end, y)];
        match shape {
            Shape::Line(_) | Shape::Arrows(_) => canvas.line(colour, stroke),
            Shape::Strokes(_) => canvas.hairline(colour, stroke),
            Shape::Dashed(_) | Shape::Level(_) | Shape::Moments(_) => canvas.dashes(colour, stroke),
            Shape::Boxes(_) | Shape::Area(_) | Shape::CellTexts(_) => {
                canvas.rectangle(colour, [(x, y - 5 * PIXEL), (end, y + 5 * PIXEL)]);
            }
            Shape::Scatter(markers) | Shape::Joined(markers) => {
                if matches!(shape, Shape::Joined(_)) {
                    canvas.line(colour, stroke);
                }
                canvas.marker(colour, (x.midpoint(end), y), markers.iter().all(|it| it.hollow));
            }
        }
        canvas.write(INK, &self.text, Anchor::Start, (end + GAP * PIXEL, y));
    }
}

fn plot(canvas: &mut Canvas, &Series { colour, ref shape, .. }: &Series, frame: &Frame) {
    let spot = |point| frame.spot(point);
    let path = |points: &[Point]| Vec::from_iter(points.iter().copied().map(spot));
    let mark = |canvas: &mut Canvas, markers: &[Marker]| {
        for &Marker { at, interval, hollow } in markers {
            if let Some((low, high)) = interval.filter(|(low, high)| low != high) {
                canvas.error_bar(colour, spot((at.0, low)), spot((at.0, high)));
            }
            canvas.marker(colour, spot(at), hollow);
        }
    };
    // An axis holds values beyond its ends at the edge.
    let (least, most) = (f64::NEG_INFINITY, f64::INFINITY);
    match shape {
        Shape::Line(points) => match points[..] {
            [only] => canvas.marker(colour, spot(only), false),
            _ => canvas.line(colour, &path(points)),
        },
        Shape::Dashed(points) => canvas.dashes(colour, &path(points)),
        Shape::Scatter(markers) => mark(canvas, markers),
        Shape::Joined(markers) => {
            let finite = markers.iter().filter(|marker| marker.at.1.is_finite());
            canvas.line(colour, &Vec::from_iter(finite.map(|marker| spot(marker.at))));
            mark(canvas, markers);
        }
        Shape::Level(y) => canvas.dashes(colour, &path(&[(least, *y), (most, *y)])),
        Shape::Moments(xs) => {
            xs.iter().for_each(|&x| canvas.dashes(colour, &path(&[(x, least), (x, most)])));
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
