//! The shell of every page: one file that asks the network for nothing.

use std::path::Path;

use maud::{DOCTYPE, Markup, PreEscaped, Render, html};

use super::chart::Chart;
use crate::error::Result;
use crate::record::files;

/// The live view fetches itself again; nothing else may load.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; \
                      img-src data:; connect-src 'self'; base-uri 'none'; form-action 'none'";

pub fn document(title: &str, body: Markup) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                link rel="icon" href="data:,";
                title { (title) " · dynlb" }
                style { (PreEscaped(include_str!("assets/page.css"))) }
            }
            body { (body) (script(include_str!("assets/save.js"))) }
        }
    };
    page.into_string()
}

pub fn script(source: &'static str) -> Markup {
    html! { script type="module" { (PreEscaped(source)) } }
}

pub fn section(id: &str, heading: &str, content: Markup) -> Markup {
    html! { section id=(id) { h2 { (heading) } (content) } }
}

/// A chart with its caption. Inside a `div.figures`, figures stand two abreast.
pub fn figure(id: &str, chart: &Chart, caption: impl Render) -> Markup {
    let drawings = html! {
        (PreEscaped(chart.to_svg()))
        // Shrunk to a phone's width, a wide chart's text could not be read.
        @if chart.is_wide() { div.narrow { (PreEscaped(chart.to_narrow_svg())) } }
    };
    framed(id, chart.is_wide(), drawings, caption)
}

/// Any SVG, with a caption and a button that saves it as `id.svg`.
pub fn framed(id: &str, wide: bool, svg: Markup, caption: impl Render) -> Markup {
    html! {
        figure id=(id) .wide[wide] {
            (svg)
            figcaption { span { (caption) } button.save type="button" { "Save SVG" } }
        }
    }
}

/// Labelled values, side by side.
pub fn facts<'a>(facts: impl IntoIterator<Item = (&'a str, String)>) -> Markup {
    html! { dl.facts { @for (label, value) in facts { div { dt { (label) } dd { (value) } } } } }
}

pub fn table<Row: IntoIterator<Item: Render>>(
    headings: &[&str],
    rows: impl IntoIterator<Item = Row>,
) -> Markup {
    // On a phone a row of many cells wraps, and each cell then needs its own heading.
    let many = headings.len() > 4;
    html! {
        div.table.many[many] { table {
            thead { tr { @for heading in headings { th { (heading) } } } }
            tbody { @for row in rows { tr {
                @for (cell, heading) in row.into_iter().zip(headings) {
                    td data-heading=[many.then_some(heading)] { (cell) }
                }
            } } }
        } }
    }
}

/// Nobody sees half a page.
pub fn save(path: &Path, page: &str) -> Result<()> {
    files::replace(path, page.as_bytes())
}
