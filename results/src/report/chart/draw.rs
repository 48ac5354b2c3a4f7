//! Lays a chart out: title, legend, axes, series.

use maud::{PreEscaped, html};
use plotters::prelude::*;

use super::description::Chart;
use super::painter::{Canvas, Drawn, PIXEL, Painter, Spot, font, printable, write};
use super::palette::{Colour, GREY};
use super::series::{Marker, Point, Series, Shape};
use crate::error::{Error, Result};

// In pixels.
const WIDTH: i32 = 560;
const WIDE: i32 = 1144;
const TITLE_HEIGHT: i32 = 30;
const LEGEND_ROW: i32 = 18;
const FIRST_ROW: i32 = TITLE_HEIGHT + LEGEND_ROW / 2;
const PLOT_HEIGHT: i32 = 290;
const MARGIN: i32 = 10;
const SAMPLE_WIDTH: i32 = 20;
/// A generous average, as the reader's font is unknown.
const LETTER_WIDTH: i32 = 7;

const GRID: Colour = Colour(0xe6, 0xe6, 0xe6);

impl Chart {
    /// An SVG document with a white background, fit for a file or a page.
    pub fn to_svg(&self) -> Result<String> {
        svg(self).map_err(|cause| Error::Failed(format!("cannot draw \"{}\": {cause}", self.title)))
    }
}

fn svg(chart: &Chart) -> Drawn<String> {
    let width = if chart.wide { WIDE } else { WIDTH };
    let legend = lay_out_legend(&chart.series, width);
    let top = legend.last().map_or(FIRST_ROW, |&(_, (_, y))| y) + LEGEND_ROW + 2;
    let height = top + PLOT_HEIGHT;

    let mut drawing = String::new();
    {
        let size = ((width * PIXEL) as u32, (height * PIXEL) as u32);
        let canvas = SVGBackend::with_string(&mut drawing, size).into_drawing_area();
        canvas.fill(&WHITE)?;
        write(&canvas, &chart.title, 15, (MARGIN * PIXEL, TITLE_HEIGHT * PIXEL / 2))?;
        for (series, (x, y)) in legend {
            legend_entry(&canvas, series, (x * PIXEL, y * PIXEL))?;
        }
        plot(&canvas, chart, top)?;
        canvas.present()?;
    }
    let framed = html! {
        svg xmlns="http://www.w3.org/2000/svg" width=(width) height=(height) role="img"
            viewBox={ "0 0 " (width * PIXEL) " " (height * PIXEL) } stroke-linejoin="round"
            aria-label=(printable(&chart.title)) {
            // Without this, seams show between the cells of a heat map.
            style { "svg svg rect { shape-rendering: crispEdges }" }
            (PreEscaped(drawing))
        }
    };
    Ok(framed.into_string())
}

/// Flows the labelled series into rows under the title, where they hide no data.
fn lay_out_legend(series: &[Series], width: i32) -> Vec<(&Series, Spot)> {
    let (mut x, mut y) = (MARGIN, FIRST_ROW);
    let place = |series: &Series| {
        let letters = series.label.chars().take(200).count() as i32;
        let needed = SAMPLE_WIDTH + MARGIN + letters * LETTER_WIDTH;
        if x > MARGIN && x + needed > width {
            (x, y) = (MARGIN, y + LEGEND_ROW);
        }
        let spot = (x, y);
        x += needed + 3 * MARGIN / 2;
        spot
    };
    let labelled = series.iter().filter(|series| !series.label.is_empty());
    labelled.clone().zip(labelled.map(place)).collect()
}

fn legend_entry(canvas: &Canvas, series: &Series, (x, y): Spot) -> Drawn {
    let painter = Painter { canvas, colour: series.colour };
    let end = x + SAMPLE_WIDTH * PIXEL;
    let stroke = vec![(x, y), (end, y)];
    match &series.shape {
        Shape::Line(_) => painter.line(stroke)?,
        Shape::Dashed(_) | Shape::Level(_) | Shape::Moments(_) => painter.dashes(stroke)?,
        Shape::Boxes(_) | Shape::Area(_) => {
            painter.rectangle([(x, y - 5 * PIXEL), (end, y + 5 * PIXEL)])?;
        }
        Shape::Scatter(markers) | Shape::Joined(markers) => {
            if matches!(series.shape, Shape::Joined(_)) {
                painter.line(stroke)?;
            }
            painter.marker((x.midpoint(end), y), markers.iter().all(|marker| marker.hollow))?;
        }
    }
    write(canvas, &series.label, 12, (end + 5 * PIXEL, y))
}

fn plot(canvas: &Canvas, chart: &Chart, top: i32) -> Drawn {
    let (xs, ys): (Vec<_>, Vec<_>) = chart.series.iter().map(|one| one.shape.coordinates()).unzip();
    let (x, y) = (chart.x.fit(&xs.concat()), chart.y.fit(&ys.concat()));
    let labels_width = y.longest_label().max(4) as i32 * LETTER_WIDTH;
    let mut axes = ChartBuilder::on(canvas)
        .margin_top(top * PIXEL)
        .margin_left(MARGIN * PIXEL)
        .margin_right(3 * MARGIN * PIXEL)
        .margin_bottom(MARGIN * PIXEL / 2)
        .x_label_area_size(40 * PIXEL)
        .y_label_area_size((labels_width + 30) * PIXEL)
        .build_cartesian_2d(x, y)?;
    axes.configure_mesh()
        .x_desc(printable(&chart.x.label))
        .y_desc(printable(&chart.y.label))
        .label_style(font(12))
        .axis_desc_style(font(12))
        .set_all_tick_mark_size(4 * PIXEL)
        .axis_style(GREY.stroke_width(PIXEL as u32))
        .bold_line_style(GRID.stroke_width(PIXEL as u32))
        .draw()?;
    for series in &chart.series {
        let painter = Painter { canvas, colour: series.colour };
        shape(&painter, &series.shape, |point| axes.backend_coord(&point))?;
    }
    Ok(())
}

fn shape(painter: &Painter, shape: &Shape, spot: impl Fn(Point) -> Spot) -> Drawn {
    let path = |points: &[Point]| points.iter().copied().map(&spot).collect();
    let marker = |marker: &Marker| {
        if let Some((low, high)) = marker.interval {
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
            let solid = markers.iter().filter(|marker| !marker.hollow);
            painter.line(solid.map(|marker| spot(marker.at)).collect())?;
            markers.iter().try_for_each(marker)
        }
        Shape::Level(y) => painter.dashes(path(&[(least, *y), (most, *y)])),
        Shape::Moments(xs) => {
            xs.iter().try_for_each(|&x| painter.dashes(path(&[(x, least), (x, most)])))
        }
        Shape::Boxes(boxes) => {
            boxes.iter().try_for_each(|corners| painter.rectangle(corners.map(&spot)))
        }
        Shape::Area(outline) => painter.polygon(path(outline)),
    }
}
