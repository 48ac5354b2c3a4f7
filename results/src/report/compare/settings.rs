//! The settings in which the runs differ: of their scenarios, their input files and their setup.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use maud::{Markup, html};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::error::{Error, Result};
use crate::record::summary::Summary;
use crate::record::{INPUTS, SCENARIO};
use crate::report::text::clipped;
use crate::report::{page, setup};

/// Values as they were written, by dotted key.
type Settings = BTreeMap<String, String>;

/// A column of the table.
pub(crate) struct Side<'a> {
    pub label: &'a str,
    pub folder: &'a Path,
    pub summary: &'a Summary,
}

pub(crate) fn table(entries: &[Side]) -> Result<Markup> {
    let mut contents = BTreeMap::new();
    let settings = entries.iter().map(|entry| read(entry, &mut contents));
    let settings: Vec<_> = settings.collect::<Result<_>>()?;
    let keys: BTreeSet<_> = settings.iter().flat_map(Settings::keys).collect();
    let differs =
        |key: &&String| settings.windows(2).any(|pair| pair[0].get(*key) != pair[1].get(*key));
    let row = |key: &String| {
        let values = settings
            .iter()
            .map(|run| run.get(key).map_or("not set".into(), |value| clipped(value, 200)));
        Vec::from_iter([key.clone()].into_iter().chain(values))
    };
    let rows: Vec<_> = keys.into_iter().filter(differs).map(row).collect();
    let headings: Vec<_> =
        ["Setting"].into_iter().chain(entries.iter().map(|entry| entry.label)).collect();
    Ok(html! { @if rows.is_empty() { p { "None." } } @else { (page::table(&headings, rows)) } })
}

/// `contents` holds, for each input file's name, the distinct contents seen so far.
fn read(entry: &Side, contents: &mut BTreeMap<String, Vec<Vec<u8>>>) -> Result<Settings> {
    let path = entry.folder.join(SCENARIO);
    let text = fs::read_to_string(&path).map_err(|why| Error::reading(&path, why))?;
    let document = DeTable::parse(&text).map_err(|why| Error::reading(&path, why))?;
    let mut settings = Settings::new();
    for (key, value) in document.get_ref() {
        flatten(key.get_ref().to_string(), value, &text, &mut settings);
    }
    for value in settings.values_mut() {
        let Some(name) = value.strip_prefix(INPUTS).and_then(|rest| rest.strip_prefix('/')) else {
            continue;
        };
        let content = fs::read(entry.folder.join(&value)).unwrap_or_default();
        let seen = contents.entry(name.into()).or_default();
        let version = seen.iter().position(|earlier| *earlier == content).unwrap_or(seen.len());
        if version == seen.len() {
            seen.push(content);
        }
        *value = if version == 0 {
            name.into()
        } else {
            format!("{name} (other content, no. {})", version + 1)
        };
    }
    let summary = entry.summary;
    settings.insert("version of dynlb".into(), summary.version.clone());
    let setup = setup::facts(summary).into_iter().filter(|(label, _)| *label != "Pace");
    settings.extend(setup.map(|(label, value)| (label.to_lowercase(), value)));
    if !summary.hosts.is_empty() {
        settings.insert("hosts".into(), summary.hosts.join(", "));
    }
    Ok(settings)
}

fn flatten(key: String, value: &Spanned<DeValue>, text: &str, settings: &mut Settings) {
    match value.get_ref() {
        DeValue::Table(table) => {
            for (name, value) in table {
                flatten(format!("{key}.{}", name.get_ref()), value, text, settings);
            }
        }
        DeValue::String(word) => drop(settings.insert(key, word.to_string())),
        _ => drop(settings.insert(key, text.get(value.span()).unwrap_or_default().into())),
    }
}
