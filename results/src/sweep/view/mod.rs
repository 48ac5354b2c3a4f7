//! A sweep's page, figures and printed lines, made from its folder alone.

mod c1;
mod chart;
mod groups;
mod medians;
mod output;
mod plots;
mod runs;
mod slopes;

use std::path::Path;

use maud::html;

use self::output::{FigureFiles, View};
use super::manifest::{Content, Manifest, part_of};
use super::results::Results;
use crate::error::Result;
use crate::record::REPORT;
use crate::report::number::counted;
use crate::report::page;

/// Writes the tables, figures and page of the sweep in `folder`, and gives the lines to print.
pub fn publish(folder: &Path) -> Result<String> {
    draw(folder).map(|view| view.text)
}

fn draw(folder: &Path) -> Result<View> {
    let Manifest { name, about, content, shard, figure, .. } = Manifest::read(folder)?;
    let files = FigureFiles { folder, sweep: &name };
    let mut view = match &content {
        Content::Runs { mode, keys } => {
            let results = Results::read(folder, keys)?;
            results.write_csv(folder)?;
            runs::view(&results, *mode, shard, &figure, &files)?
        }
        Content::C1(_) => c1::view(&super::c1::read(folder)?, &files)?,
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
        let View { verdict, body, text } = draw(&part_of(folder, name)?)?;
        sections.push(page::section(name, name, html! { p { b { (verdict) } } (body) }));
        texts.push(format!("{name}: {text}"));
    }
    Ok(View {
        verdict: counted(names.len() as u64, "experiment"),
        body: html! { @for section in sections { (section) } },
        text: texts.join("\n"),
    })
}
