//! A sweep's page, figures and printed lines, made from its folder alone.

mod c1;
mod curves;
mod groups;
mod runs;

use std::path::Path;

use dynlb_results::record::{REPORT, files};
use dynlb_results::report::chart::Chart;
use dynlb_results::report::number::counted;
use dynlb_results::report::page;
use maud::{Markup, PreEscaped, html};

use super::manifest::{Content, Manifest};
use super::results::Results;
use crate::error::{Error, Result};

pub(super) struct View {
    verdict: String,
    body: Markup,
    /// For stdout.
    pub text: String,
}

/// Where a sweep's figures go.
struct Gallery<'a> {
    folder: &'a Path,
    sweep: &'a str,
}

impl Gallery<'_> {
    /// Saves the chart as `NAME.svg`, and frames it for the page.
    fn hang(&self, name: &str, chart: &Chart, caption: &str) -> Result<Markup> {
        let name = name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "-");
        let svg = chart.to_svg()?;
        files::replace(&self.folder.join(format!("{name}.svg")), svg.as_bytes())?;
        Ok(page::framed(&format!("{}-{name}", self.sweep), false, PreEscaped(svg), caption))
    }
}

pub(super) fn publish(folder: &Path) -> Result<View> {
    let Manifest { name, about, content, .. } = Manifest::read(folder)?;
    let gallery = Gallery { folder, sweep: &name };
    let mut view = match &content {
        Content::Runs { mode, keys } => {
            let results = Results::read(folder, keys)?;
            results.write_csv(folder)?;
            runs::view(&results, *mode, &gallery)?
        }
        Content::C1(_) => c1::view(&super::c1::read(folder)?, &gallery)?,
        Content::Sweeps { names } => collection(folder, names)?,
    };
    view.body = html! { @if !about.is_empty() { p.about { (about) } } (view.body) };
    let body = html! {
        main {
            header #verdict { p.kicker { (name) } h1 { (view.verdict) } }
            (view.body)
        }
    };
    page::save(&folder.join(REPORT), &page::document(&name, body))?;
    Ok(view)
}

fn collection(folder: &Path, names: &[String]) -> Result<View> {
    let (mut sections, mut texts) = (Vec::new(), Vec::new());
    for name in names {
        let folder = folder.join(name);
        if matches!(Manifest::read(&folder)?.content, Content::Sweeps { .. }) {
            return Err(Error::reading(&folder, "a folder of sweeps cannot hold another"));
        }
        let View { verdict, body, text } = publish(&folder)?;
        sections.push(page::section(name, name, html! { p { b { (verdict) } } (body) }));
        texts.push(format!("{name}: {text}"));
    }
    Ok(View {
        verdict: counted(names.len() as u64, "experiment"),
        body: html! { @for section in sections { (section) } },
        text: texts.join("\n"),
    })
}
