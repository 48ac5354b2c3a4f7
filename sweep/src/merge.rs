//! `dynlb merge`: the folders of a sweep's shards, gathered into one.

use std::path::{Path, PathBuf};
use std::time::SystemTime;
use std::{fs, io};

use dynlb_model::plural::counted;
use dynlb_results::record::folder::{Folder, shown};
use dynlb_results::record::summary::Summary;
use dynlb_results::record::{SUMMARY, files};
use dynlb_results::sweep::grid::Grid;
use dynlb_results::sweep::manifest::{Content, MANIFEST, Manifest, is_in, part_of};
use dynlb_results::sweep::publish;
use dynlb_results::sweep::results::{RESULTS, Results, run_folder};
use dynlb_results::sweep::shard::Shard;
use dynlb_scenario::{Error, Result};
use tracing::warn;

const MOST_NAMED: usize = 10;

/// Copies the finished runs of `folders` into `out`, and gives the lines to print.
pub fn merge(folders: &[PathBuf], out: &Path) -> Result<String> {
    let mut shards = Vec::new();
    for folder in folders {
        shards.extend(shards_in(folder, out)?);
    }
    let first = shards.first().ok_or_else(|| Error::Input("give the folders to merge".into()))?;
    let earlier = is_in(out).then_some(out);
    for other in shards.iter().skip(1).map(PathBuf::as_path).chain(earlier) {
        // What was merged before may have had fewer repeats, and a shard may not.
        let reversed = if other == out { None } else { difference(other, first)? };
        let reversed = reversed.map(|_| "it has more repeats".into());
        if let Some(difference) = difference(first, other)?.or(reversed) {
            return Err(Error::Input(format!(
                "{} holds another sweep than {}: {difference}; merge only shards that had the same \
                 file and the same flags, and into a new --out once those have changed",
                other.display(),
                first.display()
            )));
        }
    }
    let merged = if earlier.is_some() { Folder::lock(out)? } else { Folder::fresh(out)? };
    let missing = gather(&shards, &merged.anchor)?;
    let text = publish(&merged)?;
    if missing.is_empty() {
        return Ok(text);
    }
    let split = Manifest::read(first)?.shard.unwrap_or(Shard::WHOLE);
    Err(incomplete(&merged.name(), split, &missing))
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

/// A run that no shard has finished.
struct Missing {
    turn: usize,
    has_failed: bool,
}

fn gather(shards: &[PathBuf], out: &Path) -> Result<Vec<Missing>> {
    let Some(first) = shards.first() else { return Ok(Vec::new()) };
    let mut manifest = Manifest::read(first)?;
    for shard in &shards[1..] {
        let other = Manifest::read(shard)?;
        if (&other.figure, &other.timing) != (&manifest.figure, &manifest.timing) {
            let [shard, first] = [shard, first].map(|folder| folder.display());
            warn!(
                "{shard} has another [sweep.figure] or [sweep.timing]; those of {first} are used"
            );
        }
        manifest.raised_limits.extend(other.raised_limits);
    }
    manifest.shard = None;
    fs::create_dir_all(out).map_err(|why| Error::writing(out, why))?;
    manifest.write(out)?;
    match &manifest.content {
        Content::Runs { keys, .. } => gather_runs(shards, &manifest, keys, out),
        Content::C1(_) => {
            let Some(table) = shards.iter().find_map(|shard| fs::read(shard.join(RESULTS)).ok())
            else {
                return Ok(vec![Missing { turn: 0, has_failed: false }]);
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

/// One playing of a run.
struct Playing<'a> {
    folder: PathBuf,
    summary: &'a Summary,
    is_finished: bool,
}

impl Playing<'_> {
    /// A continued run keeps its start, and 0.1.0 recorded none.
    fn recency(&self) -> (Option<&String>, u64, Option<SystemTime>) {
        let written = self.folder.join(SUMMARY).metadata().and_then(|file| file.modified());
        (self.summary.started.as_ref(), self.summary.rounds, written.ok())
    }

    fn is_copy_of(&self, other: &Self) -> bool {
        fs::read(self.folder.join(SUMMARY)).ok() == fs::read(other.folder.join(SUMMARY)).ok()
    }
}

/// Of each run, `out` gets the latest playing that finished, or else the latest that failed.
fn gather_runs(
    shards: &[PathBuf],
    manifest: &Manifest,
    grid: &Grid,
    out: &Path,
) -> Result<Vec<Missing>> {
    let mut held = Vec::new();
    for folder in shards.iter().map(PathBuf::as_path).chain([out]) {
        held.push((folder, Results::read(folder, manifest, grid)?));
    }
    let (mut missing, mut notices) = (Vec::new(), Vec::new());
    for run in 0..grid.runs() {
        let playings = held.iter().filter_map(|(folder, Results { runs, unfinished, .. })| {
            let summary = runs[run].as_ref().or(unfinished.get(&run))?;
            Some(Playing {
                folder: folder.join(run_folder(run)),
                summary,
                is_finished: runs[run].is_some(),
            })
        });
        let playings = Vec::from_iter(playings);
        let over = playings
            .iter()
            .filter(|playing| playing.is_finished || playing.summary.status.has_failed());
        let kept = over.max_by_key(|playing| (playing.is_finished, playing.recency()));
        if kept.is_none_or(|kept| !kept.is_finished) {
            missing.push(Missing { turn: grid.turn(run), has_failed: kept.is_some() });
        }
        let Some(kept) = kept else { continue };
        let to = out.join(run_folder(run));
        for other in
            playings.iter().filter(|other| other.folder != kept.folder && !other.is_copy_of(kept))
        {
            let [from, again] = [kept, other].map(|it| shown(&it.folder).display().to_string());
            if other.is_finished {
                notices.push(format!("{from} was played after {again}, and takes its place"));
            } else if other.recency() > kept.recency() {
                notices
                    .push(format!("{again} was played again and did not finish, so {from} stands"));
            }
        }
        if !playings.iter().any(|there| there.folder == to && there.is_copy_of(kept)) {
            replace_folder(&kept.folder, &to).map_err(|why| Error::writing(&to, why))?;
        }
    }
    notices.dedup();
    notices.iter().take(MOST_NAMED).for_each(|notice| warn!("{notice}"));
    if notices.len() > MOST_NAMED {
        warn!("and {} more of the kind", notices.len() - MOST_NAMED);
    }
    Ok(missing)
}

/// Under another name until it is whole, so that a kill leaves no half of a run.
fn replace_folder(from: &Path, to: &Path) -> io::Result<()> {
    let [draft, old] = ["partial", "replaced"].map(|ending| to.with_extension(ending));
    let clear = |folder: &Path| if folder.exists() { fs::remove_dir_all(folder) } else { Ok(()) };
    clear(&draft).and_then(|()| clear(&old))?;
    copy_folder(from, &draft)?;
    if to.exists() {
        fs::rename(to, &old)?;
    }
    fs::rename(&draft, to).and_then(|()| clear(&old))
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

fn incomplete(out: &Path, split: Shard, missing: &[Missing]) -> Error {
    let mut shards = Vec::new();
    for shard in missing.iter().map(|run| split.sibling_with(run.turn).to_string()) {
        if shards.len() <= MOST_NAMED && !shards.contains(&shard) {
            shards.push(shard);
        }
    }
    if let Some(last) = shards.get_mut(MOST_NAMED) {
        *last = "more".into();
    }
    let failed = match missing.iter().filter(|run| run.has_failed).count() {
        0 => String::new(),
        failed => format!(" ({failed} failed, as its report.html says)"),
    };
    Error::Input(format!(
        "{out} has the finished runs, but lacks {} of shard {}{failed}; merge again once they are done, \
         or play them with: dynlb sweep FILE --resume --out {out}",
        counted(missing.len(), "run"),
        shards.join(", "),
        out = out.display()
    ))
}
