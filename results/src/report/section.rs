//! The parts of a page: the figures that answer its question, and the rest in folds.

use maud::{Markup, PreEscaped, Render, html};

use super::chart::Chart;
use super::page;

/// As many as stand abreast on a first screen.
const LEADING: usize = 2;

/// A chart with its caption.
pub struct Figure {
    pub id: String,
    chart: Chart,
    caption: Markup,
}

impl Figure {
    /// None if the chart has nothing to show.
    pub fn new(id: impl Into<String>, chart: Chart, caption: impl Render) -> Option<Self> {
        chart.has_something_to_show().then(|| Self {
            id: id.into(),
            chart,
            caption: caption.render(),
        })
    }
}

impl Render for Figure {
    fn render(&self) -> Markup {
        let Self { id, chart, caption } = self;
        let drawings = html! {
            (PreEscaped(chart.to_svg()))
            // Shrunk to a phone's width, a wide chart's text could not be read.
            @if chart.is_wide() { div.narrow { (PreEscaped(chart.to_narrow_svg())) } }
        };
        page::framed(id, chart.is_wide(), drawings, caption)
    }
}

/// Folded until the reader opens it, and left out if it is empty.
#[derive(Default)]
pub struct Section {
    id: String,
    heading: String,
    text: Markup,
    figures: Vec<Figure>,
    tables: Markup,
    is_open: bool,
}

impl Section {
    pub fn new(id: impl Into<String>, heading: impl Into<String>) -> Self {
        Self { id: id.into(), heading: heading.into(), ..Self::default() }
    }

    /// Stands above the figures.
    pub fn text(self, text: Markup) -> Self {
        Self { text, ..self }
    }

    pub fn figures(mut self, figures: impl IntoIterator<Item: Into<Option<Figure>>>) -> Self {
        self.figures.extend(figures.into_iter().filter_map(Into::into));
        self
    }

    /// Stand below the figures.
    pub fn tables(self, tables: Markup) -> Self {
        Self { tables, ..self }
    }

    pub fn open_if(self, is_open: bool) -> Self {
        Self { is_open, ..self }
    }
}

impl Render for Section {
    fn render(&self) -> Markup {
        let Self { id, heading, text, figures, tables, is_open } = self;
        html! {
            @if !(text.0.is_empty() && figures.is_empty() && tables.0.is_empty()) {
                details id=(id) open[*is_open] {
                    summary { h2 { (heading) } }
                    (text)
                    @if !figures.is_empty() { div.figures { @for figure in figures { (figure) } } }
                    (tables)
                }
            }
        }
    }
}

/// Takes out of `sections` the first two of the `wanted` figures that are drawn.
pub fn lead(sections: &mut [Section], wanted: &[impl AsRef<str>]) -> Markup {
    let mut take = |id: &str| {
        sections.iter_mut().find_map(|Section { figures, .. }| {
            Some(figures.remove(figures.iter().position(|figure| figure.id == id)?))
        })
    };
    let leading = Vec::from_iter(wanted.iter().filter_map(|id| take(id.as_ref())).take(LEADING));
    let is_alone = leading.len() == 1;
    let abreast =
        |it: Figure| if is_alone { it } else { Figure { chart: it.chart.narrow(), ..it } };
    html! {
        @if !leading.is_empty() {
            div.figures.lead { @for figure in leading { (abreast(figure)) } }
        }
    }
}
