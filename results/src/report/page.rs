//! The shell of every page: one file that asks the network for nothing.

use std::path::Path;

use maud::{DOCTYPE, Markup, PreEscaped, Render, html};

use crate::error::Result;
use crate::record::files;

/// The live view fetches itself again; nothing else may load.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; \
                      img-src data:; connect-src 'self'; base-uri 'none'; form-action 'none'";

/// A cell without a value.
pub const NONE: &str = "–";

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

/// The first screen: a sentence that answers the page's question, and what bears it out.
pub fn header(kicker: &str, answer: &str, evidence: Markup) -> Markup {
    html! { header #verdict { p.kicker { (kicker) } h1 { (answer) } (evidence) } }
}

pub fn notices(notices: impl IntoIterator<Item: Render>) -> Markup {
    html! { @for notice in notices { p.notice { (notice) } } }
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

/// Leaves out the columns that no row fills.
pub fn table<Row: IntoIterator<Item: Render>>(
    headings: &[&str],
    rows: impl IntoIterator<Item = Row>,
) -> Markup {
    let render = |row: Row| Vec::from_iter(row.into_iter().map(|cell| cell.render()));
    let rows = Vec::from_iter(rows.into_iter().map(render));
    let is_filled = |column: &usize| {
        rows.iter().filter_map(|row| row.get(*column)).any(|cell| !["", NONE].contains(&&*cell.0))
    };
    let columns = Vec::from_iter((0..headings.len()).filter(is_filled));
    // On a phone a row of many cells wraps, and each cell then needs its own heading.
    let many = columns.len() > 4;
    html! {
        div.table.many[many] { table {
            thead { tr { @for &column in &columns { th { (headings[column]) } } } }
            tbody { @for row in &rows { tr {
                @for &column in &columns {
                    td data-heading=[many.then_some(headings[column])] {
                        @if let Some(cell) = row.get(column) { (cell) }
                    }
                }
            } } }
        } }
    }
}

/// Nobody sees half a page.
pub fn save(path: &Path, page: &str) -> Result<()> {
    files::replace(path, page.as_bytes())
}
