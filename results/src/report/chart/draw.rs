//! Lays a chart out: title, legend, frame, series.

use maud::{PreEscaped, html};
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::description::Chart;
use super::frame::{Frame, MARGIN};
use super::lettering::{self, LINE, TEXT, TITLE};
use super::painter::{self, Canvas, Drawn, PIXEL, Painter, Spot};
use super::palette::INK;
use super::series::{Marker, Point, Series, Shape};
use crate::error::{Error, Result};

// In pixels.
/// Legible in a column of a paper, and on a phone.
const COLUMN: i32 = 440;
const WIDE: i32 = 900;
const LEGEND_ROW: i32 = LINE + 2;
const SAMPLE: i32 = 22;
const GAP: i32 = 5;

impl Chart {
    /// An SVG document with a white background, fit for a file or a page.
    pub fn to_svg(&self) -> Result<String> {
        self.to_svg_of(if self.wide { WIDE } else { COLUMN })
    }

    /// At the width of a column, even if the chart is wide.
    pub fn to_narrow_svg(&self) -> Result<String> {
        self.to_svg_of(COLUMN)
    }

    fn to_svg_of(&self, width: i32) -> Result<String> {
        svg(self, width)
            .map_err(|cause| Error::Failed(format!("cannot draw \"{}\": {cause}", self.title)))
    }
}

fn svg(chart: &Chart, width: i32) -> Drawn<String> {
    let title = lettering::paragraph(&chart.title, TITLE, width - 2 * MARGIN);
    let below_title = MARGIN + title.len() as i32 * LINE + GAP;
    let legend = lay_out_legend(&chart.series, width, below_title);
    let below_legend = legend.last().map_or(below_title, |entry| entry.at.1 + LEGEND_ROW / 2);
    let frame = Frame::new(chart, width, below_legend + 2 * GAP);
    let height = frame.end();

    let mut drawing = String::new();
    {
        let size = ((width * PIXEL) as u32, (height * PIXEL) as u32);
        let canvas = SVGBackend::with_string(&mut drawing, size).into_drawing_area();
        canvas.fill(&WHITE)?;
        let first = (MARGIN * PIXEL, (MARGIN + LINE / 2) * PIXEL);
        painter::write_lines(&canvas, &title, TITLE, HPos::Left, first)?;
        legend.iter().try_for_each(|entry| entry.draw(&canvas))?;
        frame.draw(&canvas)?;
        for series in chart.series.iter().filter(|series| series.is_plotted) {
            shape(&Painter { canvas: &canvas, colour: series.colour }, &series.shape, &frame)?;
        }
        canvas.present()?;
    }
    // Defaults, and a third of a heat map's size. In text, quotes are escaped.
    let drawing = drawing.replace(" opacity=\"1\"", "").replace(" stroke=\"none\"", "");
    let name = if chart.title.is_empty() { &chart.y.label } else { &chart.title };
    let framed = html! {
        svg xmlns="http://www.w3.org/2000/svg" width=(width) height=(height) role="img"
            viewBox={ "0 0 " (width * PIXEL) " " (height * PIXEL) } stroke-linejoin="round"
            aria-label=(lettering::printable(name)) {
            // Without this, seams show between the cells of a heat map.
            style { "svg svg rect { shape-rendering: crispEdges }" }
            (PreEscaped(drawing))
            (frame.slanted_names())
        }
    };
    Ok(framed.into_string())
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
    fn draw(&self, canvas: &Canvas) -> Drawn {
        let painter = Painter { canvas, colour: self.series.colour };
        let (x, y) = (self.at.0 * PIXEL, self.at.1 * PIXEL);
        let end = x + SAMPLE * PIXEL;
        let stroke = vec![(x, y), (end, y)];
        match &self.series.shape {
            Shape::Line(_) | Shape::Arrows(_) => painter.line(stroke)?,
            Shape::Strokes(_) => painter.hairline(stroke)?,
            Shape::Dashed(_) | Shape::Level(_) | Shape::Moments(_) => painter.dashes(stroke)?,
            Shape::Boxes(_) | Shape::Area(_) | Shape::CellTexts(_) => {
                painter.rectangle([(x, y - 5 * PIXEL), (end, y + 5 * PIXEL)])?;
            }
            Shape::Scatter(markers) | Shape::Joined(markers) => {
                if matches!(self.series.shape, Shape::Joined(_)) {
                    painter.line(stroke)?;
                }
                painter.marker((x.midpoint(end), y), markers.iter().all(|marker| marker.hollow))?;
            }
        }
        painter::write(canvas, &self.text, TEXT, INK, HPos::Left, (end + GAP * PIXEL, y))
    }
}

fn shape(painter: &Painter, shape: &Shape, frame: &Frame) -> Drawn {
    let spot = |point| frame.spot(point);
    let path = |points: &[Point]| points.iter().copied().map(spot).collect();
    let marker = |marker: &Marker| {
        if let Some((low, high)) = marker.interval.filter(|(low, high)| low != high) {
            painter.error_bar(spot((marker.at.0, low)), spot((marker.at.0, high)))?;
        }
        painter.marker(spot(marker.at), marker.hollow)
    };
    // An axis holds values beyond its ends at the edge.
    let (least, most) = (f64::NEG_INFINITY, f64::INFINITY);
    match shape {
        Shape::Line(points) => match points[..] {
            [only] => painter.marker(spot(only), false),
            _ => painter.line(path(points)),
        },
        Shape::Dashed(points) => painter.dashes(path(points)),
        Shape::Scatter(markers) => markers.iter().try_for_each(marker),
        Shape::Joined(markers) => {
            let finite = markers.iter().filter(|marker| marker.at.1.is_finite());
            painter.line(finite.map(|marker| spot(marker.at)).collect())?;
            markers.iter().try_for_each(marker)
        }
        Shape::Level(y) => painter.dashes(path(&[(least, *y), (most, *y)])),
        Shape::Moments(xs) => {
            xs.iter().try_for_each(|&x| painter.dashes(path(&[(x, least), (x, most)])))
        }
        Shape::Boxes(boxes) => {
            boxes.iter().try_for_each(|corners| painter.rectangle(corners.map(spot)))
        }
        Shape::Area(outline) => painter.polygon(path(outline)),
        Shape::Strokes(strokes) => strokes.iter().try_for_each(|ends| painter.hairline(path(ends))),
        Shape::Arrows(arrows) => arrows.iter().try_for_each(|ends| painter.arrow(ends.map(spot))),
        Shape::CellTexts(texts) => {
            let (width, height) = frame.cell_size();
            let fits = |text: &str| height >= LINE && lettering::width(text, TEXT) < width;
            let &Painter { canvas, colour } = painter;
            texts.iter().filter(|(_, text)| fits(text)).try_for_each(|(at, text)| {
                painter::write(canvas, text, TEXT, colour, HPos::Center, spot(*at))
            })
        }
    }
}
