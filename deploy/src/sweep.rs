//! A sweep's files, for an engine to play in shards.
//!
//! Unlike a scenario, a sweep is copied as it was written: its lists name files, and those names
//! become the labels of its results.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use dynlb_scenario::{Error, Override, Result};
use toml::de::{DeTable, DeValue};
use tracing::warn;

use crate::folder::Entry;

/// How the shards are played.
pub(crate) struct Shards {
    pub count: u32,
    /// What every shard gives to `dynlb sweep` beside the file. Any character may be in them.
    pub arguments: Vec<String>,
}

/// Checks the sweep at `path`. Gives the path of its copy, and that copy with its input files.
pub(crate) fn copy(path: &Path, overrides: &[Override]) -> Result<(String, Vec<Entry>)> {
    dynlb_sweep::check(path, overrides)?;

    let name = path.file_name().filter(|_| !path.is_dir()).map(PathBuf::from);
    let base = if name.is_some() { path.with_file_name(".") } else { path.into() };
    let base = base.canonicalize().map_err(|why| Error::reading(path, why))?;
    let sweeps = match &name {
        Some(name) => vec![name.clone()],
        None => dynlb_sweep::sweep_files(&base)?,
    };
    let files = [inputs(&base, &sweeps, overrides)?, sweeps].concat();

    // The copy goes as far up as any path does, and a folder of sweeps keeps its name.
    let climb =
        |file: &PathBuf| file.components().filter(|&part| part == Component::ParentDir).count();
    let kept = files.iter().map(climb).max().unwrap_or(0).max(name.is_none().into());
    let top = base.ancestors().take(kept + 1).last().unwrap_or(&base);
    let in_copy = |file: &Path| {
        let whole = without_dots(&base.join(file));
        Path::new("scenario").join(whole.strip_prefix(top).unwrap_or(file)).to_string_lossy().into()
    };
    let files: BTreeMap<String, _> =
        files.iter().map(|file| (in_copy(file), base.join(file))).collect();
    let entries = files.into_iter().map(|(copy, original)| Entry::copy(copy, &original));
    Ok((in_copy(&name.unwrap_or_default()), entries.collect::<Result<_>>()?))
}

/// The files that any text in `sweeps` or `overrides` names, relative to `base`.
fn inputs(base: &Path, sweeps: &[PathBuf], overrides: &[Override]) -> Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for Override { value, .. } in overrides {
        match DeValue::parse(value) {
            Ok(parsed) => collect_texts(parsed.get_ref(), &mut paths),
            Err(_) => paths.push(value.into()),
        }
    }
    if let Some(path) = paths.iter().find(|path| path.is_file() && !base.join(path).is_file()) {
        return Err(Error::Input(format!(
            "--set: {} would not be found from the deployment's folder; give it relative to {}",
            path.display(),
            base.display()
        )));
    }
    for sweep in sweeps {
        let text = dynlb_inputs::text::read_to_string(&base.join(sweep))?;
        let document = DeTable::parse(&text).map_err(|why| Error::reading(sweep, why))?;
        collect_texts(&DeValue::Table(document.into_inner()), &mut paths);
    }
    paths.retain(|path| base.join(path).is_file());
    for path in paths.extract_if(.., |path| path.is_absolute()) {
        warn!(
            "{} is an absolute path and is not copied, so every shard must find it there",
            path.display()
        );
    }
    Ok(paths)
}

fn collect_texts(value: &DeValue, texts: &mut Vec<PathBuf>) {
    match value {
        DeValue::String(text) => texts.push(text.as_ref().into()),
        DeValue::Array(items) => items.iter().for_each(|item| collect_texts(item.get_ref(), texts)),
        DeValue::Table(table) => {
            table.values().for_each(|item| collect_texts(item.get_ref(), texts))
        }
        _ => {}
    }
}

fn without_dots(path: &Path) -> PathBuf {
    path.components().fold(PathBuf::new(), |mut plain, part| {
        match part {
            Component::ParentDir => drop(plain.pop()),
            part => plain.push(part),
        }
        plain
    })
}
