//! `dynlb merge`: the folders of a sweep's shards, gathered into one.

use std::path::{Path, PathBuf};
use std::{fs, io};

use dynlb_results::record::folder::Folder;
use dynlb_results::record::{REPORT, files};
use dynlb_results::sweep::grid::Grid;
use dynlb_results::sweep::manifest::{Content, MANIFEST, Manifest, is_in, part_of};
use dynlb_results::sweep::publish;
use dynlb_results::sweep::results::{RESULTS, Results, run_folder};
use dynlb_results::sweep::shard::Shard;
use dynlb_scenario::{Error, Result};

const MOST_SHARDS_NAMED: usize = 10;

/// Copies the finished runs of `folders` into `out`, and gives the lines to print.
pub fn merge(folders: &[PathBuf], out: &Path) -> Result<String> {
    let mut shards = Vec::new();
    for folder in folders {
        shards.extend(shards_in(folder, out)?);
    }
    let first = shards.first().ok_or_else(|| Error::Input("give the folders to merge".into()))?;
    let earlier = is_in(out).then_some(out);
    for other in shards.iter().skip(1).map(PathBuf::as_path).chain(earlier) {
        if let Some(difference) = difference(first, other)? {
            return Err(Error::Input(format!(
                "{} holds another sweep than {}: {difference}; merge only shards that had the same \
                 file and the same --set",
                other.display(),
                first.display()
            )));
        }
    }
    let _lock = if earlier.is_some() { Folder::lock(out)? } else { Folder::fresh(out)? };
    let missing = gather(&shards, out)?;
    let text = publish(out)?;
    if missing.is_empty() {
        return Ok(format!("{text}\nReport: {}", out.join(REPORT).display()));
    }
    let split = Manifest::read(first)?.shard.unwrap_or(Shard::WHOLE);
    Err(incomplete(out, split, &missing))
}

/// `folder` itself, or else the sweeps directly within it.
fn shards_in(folder: &Path, out: &Path) -> Result<Vec<PathBuf>> {
    if is_in(folder) {
        return Ok(vec![folder.into()]);
    }
    let entries = folder.read_dir().map_err(|why| Error::reading(folder, why))?;
    let mut shards: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
    shards.retain(|path| is_in(path) && path != out);
    shards.sort();
    if shards.is_empty() {
        let why = format!("it has no {MANIFEST}; give the --out folders of `dynlb sweep --shard`");
        return Err(Error::reading(folder, why));
    }
    Ok(shards)
}

fn difference(first: &Path, other: &Path) -> Result<Option<String>> {
    let (ours, theirs) = (Manifest::read(first)?, Manifest::read(other)?);
    if let Some(difference) = ours.content.difference_from(&theirs.content) {
        return Ok(Some(difference));
    }
    for name in ours.content.parts() {
        if let Some(difference) = difference(&part_of(first, name)?, &other.join(name))? {
            return Ok(Some(format!("in {name}, {difference}")));
        }
    }
    Ok((ours.fingerprint != theirs.fingerprint)
        .then(|| "a setting or an input file differs".into()))
}

/// Gives the runs that no shard has finished.
fn gather(shards: &[PathBuf], out: &Path) -> Result<Vec<usize>> {
    let Some(first) = shards.first() else { return Ok(Vec::new()) };
    let mut manifest = Manifest::read(first)?;
    manifest.shard = None;
    fs::create_dir_all(out).map_err(|why| Error::writing(out, why))?;
    manifest.write(out)?;
    match &manifest.content {
        Content::Runs { keys, .. } => gather_runs(shards, keys, out),
        Content::C1(_) => {
            let Some(table) = shards.iter().find_map(|shard| fs::read(shard.join(RESULTS)).ok())
            else {
                return Ok(vec![0]);
            };
            files::replace(&out.join(RESULTS), &table)?;
            Ok(Vec::new())
        }
        Content::Sweeps { names } => {
            let mut missing = Vec::new();
            for name in names {
                let parts = shards.iter().map(|shard| part_of(shard, name));
                missing.extend(gather(&parts.collect::<Result<Vec<_>, _>>()?, &out.join(name))?);
            }
            Ok(missing)
        }
    }
}

fn gather_runs(shards: &[PathBuf], grid: &Grid, out: &Path) -> Result<Vec<usize>> {
    for shard in shards {
        let results = Results::read(shard, grid)?;
        for run in (0..grid.runs()).filter(|&run| results.runs[run].is_some()) {
            let (from, to) = (shard.join(run_folder(run)), out.join(run_folder(run)));
            if !to.exists() {
                // Under another name until it is whole, so that a kill leaves no half of a run.
                let draft = to.with_extension("partial");
                let copied = copy_folder(&from, &draft).and_then(|()| fs::rename(&draft, &to));
                copied.map_err(|why| Error::writing(&to, why))?;
            }
        }
    }
    Ok(Results::read(out, grid)?.pending(Shard::WHOLE))
}

fn copy_folder(from: &Path, to: &Path) -> io::Result<()> {
    fs::create_dir_all(to)?;
    for entry in from.read_dir()? {
        let entry = entry?;
        let (from, to) = (entry.path(), to.join(entry.file_name()));
        if entry.file_type()?.is_dir() {
            copy_folder(&from, &to)?;
        } else {
            io::copy(&mut fs::File::open(from)?, &mut fs::File::create(to)?)?;
        }
    }
    Ok(())
}

fn incomplete(out: &Path, split: Shard, missing: &[usize]) -> Error {
    let mut shards = Vec::new();
    for shard in missing.iter().map(|&run| split.sibling_with(run).to_string()) {
        if shards.len() <= MOST_SHARDS_NAMED && !shards.contains(&shard) {
            shards.push(shard);
        }
    }
    if let Some(last) = shards.get_mut(MOST_SHARDS_NAMED) {
        *last = "more".into();
    }
    Error::Input(format!(
        "{out} has the finished runs, but lacks {} of shard {}; merge again once they are done, \
         or play them with: dynlb sweep FILE --resume --out {out}",
        dynlb_model::plural::counted(missing.len(), "run"),
        shards.join(", "),
        out = out.display()
    ))
}
