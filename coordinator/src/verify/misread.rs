//! Release 0.1 read some files in a way that dynlb no longer does. Such a run is still a true run
//! on the graphs and the loads that its trace records, so it is checked against those.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use dynlb_model::adversary::Kind;
use dynlb_model::graph::symmetric_difference;
use dynlb_results::record::summary::Summary;
use dynlb_results::record::trace::Line;
use dynlb_results::record::{INPUTS, SCENARIO, TRACE};

use crate::error::Result;
use crate::scenario::{AdversarySpec, Override, Scenario};

pub(super) const NOTICE: &str = "an earlier dynlb made this run, and did not read its input file as \
    this one does; the run stands on its own trace, which may not be what the file means. \
    `dynlb inspect` shows how the copy in inputs/ reads now";

/// Release 0.1 made the run, which shows in what its summary lacks, and it read a file.
pub(super) fn is_possible(folder: &Path, summary: &Summary) -> bool {
    summary.cost.is_none() && summary.last_move_round.is_none() && folder.join(INPUTS).is_dir()
}

/// The run's scenario with its trace in the place of its files, if it may have misread them.
/// `today` is the scenario as it reads now.
pub(super) fn stand_in(
    folder: &Path,
    summary: &Summary,
    today: &Result<Scenario>,
) -> Option<Scenario> {
    let has_input = |table| folder.join(INPUTS).join(table).is_dir();
    // Every reading that has changed gives other nodes, or says something else about the file.
    let reads_alike = today
        .as_ref()
        .is_ok_and(|today| (today.nodes, &today.notices) == (summary.nodes, &summary.notices));
    if reads_alike || !is_possible(folder, summary) {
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
            let edges = symmetric_difference(
                &symmetric_difference(&line.edges, &line.flips),
                &line.repairs,
            );
            dynlb_model::graph::is_well_formed(scenario.nodes, &edges).then_some(())?;
            scenario.adversary.spec = AdversarySpec::BuiltIn(Kind::Static(edges.into()));
        }
    }
    Some(scenario)
}
