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
mod winner;

use std::path::Path;

use maud::html;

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
use crate::report::section::Section;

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
    view.folds = html! { @if !about.is_empty() { p.about { (about) } } (view.folds) };
    save(folder, name, &view)?;
    Ok(view)
}

fn collection(folder: &Path, name: &str, names: &[String]) -> Result<View> {
    let (mut sections, mut texts, mut verdicts) = (Vec::new(), Vec::new(), Words::default());
    for name in names {
        let View { answer, evidence, folds, verdict, text } = draw(&part_of(folder, name)?)?;
        let section =
            Section::new(name, format!("{name}: {answer}")).text(html! { (evidence) (folds) });
        sections.push(section.open_if(sections.is_empty()));
        texts.push(format!("{name}: {text}"));
        verdict.into_iter().for_each(|verdict| verdicts.append(name, verdict));
    }
    let view = View {
        answer: format!("{}, each with its answer.", counted(names.len() as u64, "experiment")),
        evidence: html! {},
        folds: html! { @for section in sections { (section) } },
        verdict: Some(verdicts),
        text: texts.join("\n"),
    };
    save(folder, name, &view).map(|()| view)
}

fn save(folder: &Path, name: &str, View { answer, evidence, folds, .. }: &View) -> Result<()> {
    let page = html! { main { (page::header(name, answer, evidence.clone())) (folds) } };
    page::save(&folder.join(REPORT), &page::document(name, page))
}
