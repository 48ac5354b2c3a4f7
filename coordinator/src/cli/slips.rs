//! A new user's slips on the command line, and the command that they meant.
//!
//! A path is looked at only after a command has refused it, so nothing here can refuse what works.

use std::path::{Path, PathBuf};

use clap::error::{ContextKind, ContextValue, ErrorKind};
use dynlb_results::record::{SCENARIO, SUMMARY};
use dynlb_results::sweep::results::run_folder;
use dynlb_scenario::{Error, Override, nearest};
use toml::de::DeTable;

use crate::launch::is_hosts_file;

/// A file is taken for TOML if one of this many first lines is.
const LINES_TRIED: usize = 20;

/// What a command takes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wants {
    Scenario,
    ScenarioOrSweep,
    Run,
    RunOrSweepResults,
    Data,
}

/// What a path holds.
enum Holds {
    Nothing,
    Scenario,
    Sweep,
    /// Scenarios or sweeps.
    TomlFiles,
    Run,
    SweepResults,
    /// Such as this one.
    Runs(PathBuf),
    /// A file that was written into this folder.
    Output(PathBuf),
    /// For this table of a scenario.
    Script(&'static str),
    Hosts,
    OtherText,
}

/// The paths that a command was given.
pub(super) struct Given {
    pub wants: Wants,
    pub paths: Vec<PathBuf>,
    pub set: Vec<Override>,
}

impl Given {
    pub fn one(wants: Wants, path: &Path, set: &[Override]) -> Self {
        Self { wants, paths: vec![path.into()], set: set.into() }
    }

    /// What a command makes of the wrong kind of file is of no help, so this replaces it.
    pub fn explain(&self, error: Error) -> Error {
        let Error::Input(_) = error else { return error };
        let slip = |path: &PathBuf| slip(self.wants, path, holds(path, &self.set)?);
        self.paths.iter().find_map(slip).map_or(error, Error::Input)
    }
}

fn slip(wants: Wants, path: &Path, holds: Holds) -> Option<String> {
    let plays = matches!(wants, Wants::Scenario | Wants::ScenarioOrSweep);
    let reads_results = matches!(wants, Wants::Run | Wants::RunOrSweepResults);
    let shown = path.display();
    let play = |command| format!("play it with `dynlb {command} {shown}`");
    let then = if reads_results { ", and give the folder that it writes" } else { "" };
    let slip = match holds {
        Holds::Nothing if plays && path.with_extension("toml").is_file() => {
            format!("does not exist; did you mean {}?", path.with_extension("toml").display())
        }
        Holds::Nothing if plays => {
            "does not exist; `dynlb init` writes a scenario, and with --list names the examples"
                .into()
        }
        Holds::Scenario if !plays => format!("is a scenario; {}{then}", play("run")),
        Holds::Sweep if wants == Wants::Scenario => {
            format!("is a sweep of many runs; {}, and add --local to use daemons", play("sweep"))
        }
        Holds::Sweep if !plays => format!("is a sweep of many runs; {}{then}", play("sweep")),
        Holds::TomlFiles if wants == Wants::Scenario => {
            format!(
                "is a folder; give one scenario in it, or if it holds sweeps, {}",
                play("sweep")
            )
        }
        Holds::Run if !reads_results => format!(
            "holds the results of a run; to play it again, use `dynlb run {}`, and to continue it, \
             add --resume --out {shown}",
            path.join(SCENARIO).display()
        ),
        Holds::SweepResults if wants == Wants::Run => format!(
            "holds the results of a sweep; give one of its runs, such as {}",
            first_run(path).display()
        ),
        Holds::SweepResults if !reads_results => format!(
            "holds the results of a sweep; to continue it, use `dynlb sweep FILE --resume --out {shown}`"
        ),
        Holds::Runs(run) if reads_results => {
            format!("holds other folders; give one of them, such as {}", run.display())
        }
        Holds::Output(folder) if reads_results => {
            format!("is a file; give its folder, {}", folder.display())
        }
        Holds::Script(table) => format!(
            "is a script, which a scenario has to name, as in `dynlb run my.toml --set \
             {table}.kind=script --set {table}.path={shown}`"
        ),
        Holds::Hosts if wants != Wants::Data => format!(
            "looks like a list of hosts, which goes beside a scenario, as in `dynlb run my.toml \
             --hosts {shown}`"
        ),
        Holds::Output(_) | Holds::OtherText if plays => format!(
            "is not a scenario, which is TOML; `dynlb init` writes one, and it can name files of \
             graphs, loads, links and arrivals. `dynlb inspect {shown}` tells whether this is one"
        ),
        _ => return None,
    };
    Some(format!("{shown} {slip}"))
}

/// `None` for all else, such as a pipe, which cannot be read twice.
fn holds(path: &Path, set: &[Override]) -> Option<Holds> {
    if path.is_dir() {
        return folder_holds(path);
    }
    if !path.is_file() {
        return matches!(path.try_exists(), Ok(false)).then_some(Holds::Nothing);
    }
    let is = |extension: &str| path.extension().is_some_and(|it| it == extension);
    let folder = path.parent().filter(|folder| has_results(folder));
    if let Some(folder) = folder.filter(|_| !is("toml") && !is("star")) {
        return Some(Holds::Output(if folder.as_os_str().is_empty() {
            ".".into()
        } else {
            folder.into()
        }));
    }
    let text = dynlb_inputs::text::read_to_string(path).ok()?;
    let sets_a_key = |line| DeTable::parse(line).is_ok_and(|table| !table.get_ref().is_empty());
    let lines = text.lines().map(str::trim).filter(|it| !it.is_empty() && !it.starts_with('#'));
    Some(if is("star") {
        Holds::Script(if text.contains("def graph(") { "adversary" } else { "algorithm" })
    } else if dynlb_sweep::is_sweep(path, &[]) && dynlb_sweep::is_sweep(path, set) {
        Holds::Sweep
    } else if is("toml") || text.is_empty() || lines.take(LINES_TRIED).any(sets_a_key) {
        Holds::Scenario
    } else if (path.extension().is_none() || is("txt") || is("hosts")) && is_hosts_file(path) {
        Holds::Hosts
    } else {
        Holds::OtherText
    })
}

fn folder_holds(folder: &Path) -> Option<Holds> {
    if dynlb_results::sweep::is_in(folder) {
        Some(Holds::SweepResults)
    } else if folder.join(SUMMARY).exists() {
        Some(Holds::Run)
    } else if dynlb_sweep::sweep_files(folder).is_ok() {
        Some(Holds::TomlFiles)
    } else {
        results_within(folder).map(Holds::Runs)
    }
}

fn has_results(folder: &Path) -> bool {
    folder.join(SUMMARY).exists() || dynlb_results::sweep::is_in(folder)
}

fn results_within(folder: &Path) -> Option<PathBuf> {
    let entries = folder.read_dir().ok()?.flatten();
    entries.map(|entry| entry.path()).filter(|path| has_results(path)).min()
}

/// A shard lacks some runs, and a folder of sweeps has them a level down.
fn first_run(sweep: &Path) -> PathBuf {
    let first = sweep.join(run_folder(0));
    let deeper = || results_within(sweep).map(|part| first_run(&part));
    first.parent().and_then(results_within).or_else(deeper).unwrap_or(first)
}

/// Gives clap's complaint one tip that fits, where its own are missing or far-fetched.
pub(super) fn with_a_tip(mut error: clap::Error, cli: &clap::Command) -> clap::Error {
    let tip = match (error.get(ContextKind::InvalidSubcommand), error.get(ContextKind::InvalidArg))
    {
        (Some(ContextValue::String(word)), _) => command_meant(word, cli),
        (_, Some(ContextValue::String(word)))
            if error.kind() == ErrorKind::UnknownArgument
                && !word.starts_with('-')
                && word.contains('=') =>
        {
            format!("a setting goes after --set, as in --set {word}")
        }
        _ => return error,
    };
    error.remove(ContextKind::SuggestedSubcommand);
    error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    error
}

fn command_meant(word: &str, cli: &clap::Command) -> String {
    let shown = cli.get_subcommands().filter(|command| !command.is_hide_set());
    let names = Vec::from_iter(shown.map(clap::Command::get_name).chain(["help"]));
    let begun = match Vec::from_iter(names.iter().filter(|name| name.starts_with(word)))[..] {
        [&only] => Some(only),
        _ => None,
    };
    let meant = match (holds(Path::new(word), &[]), begun.or(nearest(word, names.iter().copied())))
    {
        (Some(Holds::Scenario), _) => format!("run {word}"),
        (Some(Holds::Sweep), _) => format!("sweep {word}"),
        (Some(Holds::Run | Holds::SweepResults), _) => format!("report {word}"),
        (_, Some(command)) => command.into(),
        (_, None) => return format!("the commands are: {}", names.join(", ")),
    };
    format!("did you mean `dynlb {meant}`?")
}
