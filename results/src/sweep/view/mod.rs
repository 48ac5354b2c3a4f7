//! A sweep's page, figures and printed lines, made from its folder alone.

mod between;
mod c1;
mod chart;
mod groups;
mod medians;
mod notices;
mod output;
mod plots;
mod runs;
mod slopes;
mod verdict;

use std::path::Path;

use maud::{Markup, html};

pub use self::between::compare;
use self::output::{FigureFiles, View};
use self::verdict::Words;
use super::manifest::{Content, Manifest, part_of};
use super::results::Results;
use crate::error::Result;
use crate::record::REPORT;
use crate::record::folder::Folder;
use crate::report::number::counted;
use crate::report::page;

/// Writes the tables, figures and page of the sweep in `folder`, and gives the lines to print.
pub fn publish(folder: &Folder) -> Result<String> {
    let View { text, verdict, .. } = draw(&folder.anchor)?;
    let lines = [text, format!("Report: {}", folder.name().join(REPORT).display())];
    let verdict = verdict.into_iter().flat_map(Words::into_lines);
    Ok(Vec::from_iter(lines.into_iter().chain(verdict)).join("\n"))
}

fn draw(folder: &Path) -> Result<View> {
    let manifest = Manifest::read(folder)?;
    let Manifest { name, about, .. } = &manifest;
    let files = FigureFiles { folder, sweep: name };
    let mut view = match &manifest.content {
        Content::Runs { mode, keys } => {
            let results = Results::read(folder, &manifest, keys)?;
            results.write_csv(folder)?;
            runs::view(&results, *mode, &manifest, &files)?
        }
        Content::C1(_) => c1::view(&super::c1::read(folder)?, &files)?,
        Content::Sweeps { names } => return collection(folder, name, names),
    };
    view.body = html! { @if !about.is_empty() { p.about { (about) } } (view.body) };
    save(folder, name, &view.outcome, view.verdict.as_ref(), &view.body)?;
    Ok(view)
}

fn collection(folder: &Path, name: &str, names: &[String]) -> Result<View> {
    let (mut sections, mut texts, mut verdicts) = (Vec::new(), Vec::new(), Words::default());
    for name in names {
        let View { outcome, verdict, body, text } = draw(&part_of(folder, name)?)?;
        let words = html! { @if let Some(verdict) = &verdict { (verdict.to_html(None)) } };
        sections.push(page::section(name, name, html! { p { b { (outcome) } } (words) (body) }));
        texts.push(format!("{name}: {text}"));
        verdict.into_iter().for_each(|verdict| verdicts.append(name, verdict));
    }
    let outcome = counted(names.len() as u64, "experiment");
    let body = html! { @for section in sections { (section) } };
    save(folder, name, &outcome, None, &body)?;
    Ok(View { outcome, verdict: Some(verdicts), body, text: texts.join("\n") })
}

fn save(
    folder: &Path,
    name: &str,
    outcome: &str,
    verdict: Option<&Words>,
    body: &Markup,
) -> Result<()> {
    let page = html! { main { (verdict::header(name, outcome, verdict)) (body) } };
    page::save(&folder.join(REPORT), &page::document(name, page))
}
