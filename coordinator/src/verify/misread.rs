//! The first release read some files in a way that dynlb no longer does. Such a run is still a true run
//! on the graphs and the loads that its trace records, so it is checked against those. It can go on
//! only if some setting makes its file read as it did then.
//!
//! The second release took the columns under an unknown header by their position, and cut some names
//! at a comma. The readers can still do that, so its runs are checked against their files as it read
//! them. They cannot go on.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use dynlb_model::adversary::Kind;
use dynlb_results::record::summary::{Release, Summary};
use dynlb_results::record::trace::Line;
use dynlb_results::record::{INPUTS, SCENARIO, SUMMARY, TRACE};
use dynlb_scenario::{AdversarySpec, Override, Result, Scenario};

pub(super) const NOTICE: &str = "an earlier dynlb made this run, and did not read its input file as \
    this one does; the run stands on its own trace, which may not be what the file means. \
    `dynlb inspect` shows how the copy in inputs/ reads now";

pub(super) fn is_possible(folder: &Path, summary: &Summary) -> bool {
    summary.writer() != Release::Later && folder.join(INPUTS).is_dir()
}

/// The scenario as the second release read it, if that is not how it reads `today`.
fn second_reading(folder: &Path, today: &Result<Scenario>) -> Option<Scenario> {
    let then = Scenario::as_released_in(folder).ok()?;
    (!today.as_ref().is_ok_and(|today| today.reads_like(&then))).then_some(then)
}

/// Every reading that has changed gives other nodes, or says something else about the file. Its
/// notices are all that the first release recorded of how it read one.
fn reads_alike(summary: &Summary, today: &Result<Scenario>) -> bool {
    today.as_ref().is_ok_and(|it| (it.nodes, &it.notices) == (summary.nodes, &summary.notices))
}

/// The settings under which the files of a run read as they did when it began. Nearly every run
/// needs none. `None` if no settings do that.
pub(crate) fn first_reading(folder: &Path) -> Option<Vec<Override>> {
    let summary = Summary::read(folder).ok().filter(|summary| is_possible(folder, summary));
    let Some(summary) = summary else { return Some(Vec::new()) };
    let today = Scenario::recorded_in(folder, &[]);
    if summary.writer() == Release::Second {
        return second_reading(folder, &today).is_none().then(Vec::new);
    }
    if reads_alike(&summary, &today) {
        return Some(Vec::new());
    }
    let fits = |scenario: &Scenario| {
        scenario.nodes == summary.nodes
            && (!scenario.trace || super::check(folder, &summary, scenario).is_ok())
    };
    let under = |key: &str, value: &str| {
        let settings = vec![Override { key: key.into(), value: value.into(), origin: SUMMARY }];
        let scenario = Scenario::recorded_in(folder, &settings).ok().filter(fits)?;
        Some((settings, scenario))
    };
    let today = today.ok().filter(fits);
    match (columns_in(&summary.notices).and_then(|it| under("adversary.columns", it)), today) {
        // Two readings can agree on every round so far, and still differ later.
        (Some((_, then)), Some(today)) if then.reads_like(&today) => Some(Vec::new()),
        (Some((settings, _)), _) => Some(settings),
        (None, Some(_)) => Some(Vec::new()),
        (None, None) => Some(under("adversary.format", "edge-list")?.0),
    }
}

/// The columns of a contact list, as its notice gives them.
fn columns_in(notices: &[String]) -> Option<&str> {
    notices.iter().find_map(|notice| notice.strip_prefix("read the columns as ")?.split(' ').next())
}

/// The run's scenario with its trace in the place of its files, if it may have misread them.
/// `today` is the scenario as it reads now.
pub(super) fn stand_in(
    folder: &Path,
    summary: &Summary,
    today: &Result<Scenario>,
) -> Option<Scenario> {
    let has_input = |table| folder.join(INPUTS).join(table).is_dir();
    if is_possible(folder, summary) && summary.writer() == Release::Second {
        return second_reading(folder, today);
    }
    if reads_alike(summary, today) || !is_possible(folder, summary) {
        return None;
    }

    let mut lines =
        BufReader::new(File::open(folder.join(TRACE)).ok()?).lines().map_while(Result::ok);
    let (opening, first_round) = (lines.next()?, lines.next());
    let mut settings = vec![("max_rounds", summary.max_rounds.to_string())];
    if has_input("loads") {
        let loads = serde_json::from_str::<Line>(&opening).ok()?.loads;
        let values = format!("[{}]", Vec::from_iter(loads.iter().map(|load| load.get())).join(","));
        settings.extend([
            ("loads.kind", "list".into()),
            ("loads.path", String::new()),
            ("loads.values", values),
        ]);
    }
    if has_input("adversary") {
        // A remote adversary's graphs are taken from the trace; its address is never dialled.
        settings.extend([
            ("adversary.kind", "remote".into()),
            ("adversary.address", "localhost:1".into()),
        ]);
        let of_file = [
            "adversary.path",
            "adversary.columns",
            "adversary.window",
            "adversary.empty",
            "adversary.end",
        ];
        settings.extend(of_file.map(|key| (key, String::new())));
    }
    let to_override = |(key, value): (&str, _)| Override { key: key.into(), value, origin: TRACE };
    let path = folder.join(SCENARIO);
    let text = dynlb_inputs::text::read_to_string(&path).ok()?;
    let overrides = Vec::from_iter(settings.into_iter().map(to_override));
    let mut scenario = Scenario::parse(&text, &path, [], &overrides).ok()?;

    if has_input("adversary") {
        scenario.resolved.set_text("adversary.kind", &summary.adversary);
        let first_round =
            first_round.as_deref().and_then(|text| serde_json::from_str::<Line>(text).ok());
        if let Some(line) = first_round.filter(|_| summary.adversary.starts_with("static")) {
            let edges = super::audit::chosen_graph(&line);
            dynlb_model::graph::is_well_formed(scenario.nodes, &edges).then_some(())?;
            scenario.adversary.spec = AdversarySpec::BuiltIn(Kind::Static(edges.into()));
        }
    }
    Some(scenario)
}
