//! dynlb 0.1.0 miscomputed some scripts: `1 << 31` was negative, for one. Such a run is still a true
//! run of what the script then did, so it is checked against that. It cannot go on, as the rest would
//! be a run of another algorithm.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use dynlb_model::Pair;
use dynlb_model::engine::{Engine, Round};
use dynlb_model::statistics::Totals;
use dynlb_results::record::summary::{Release, Summary};
use dynlb_results::record::trace::Line;
use dynlb_results::record::{ROUNDS, TRACE, row};
use dynlb_scenario::Scenario;

use super::audit::chosen_graph;
use crate::adversary::Adversary;

pub(crate) const NOTICE: &str = "an earlier dynlb made this run, and miscomputed its script, as when \
    1 << 31 came out negative; the run stands on its own trace, which is not what the script means";

/// The run's scenario as it was computed then, if it has a script and is old enough.
pub(super) fn stand_in(folder: &Path, summary: &Summary) -> Option<Scenario> {
    let has_script =
        [&summary.algorithm, &summary.adversary].iter().any(|it| it.starts_with("script"));
    (has_script && summary.writer() == Release::Second)
        .then(|| Scenario::as_released_in(folder).ok())?
}

/// Whether any round that the folder has comes out differently today. A run may have no trace, so
/// this plays it both ways.
pub(crate) fn is_so(folder: &Path, summary: &Summary) -> bool {
    let Some(then) = stand_in(folder, summary) else { return false };
    let Ok(today) = Scenario::recorded_in(folder, &[]) else { return true };
    let (Some(mut then), Some(mut today)) = (Replay::new(&then), Replay::new(&today)) else {
        return true;
    };
    let rows = row::read::<f64>(&folder.join(ROUNDS)).into_iter().flatten().count();
    let trace =
        File::open(folder.join(TRACE)).into_iter().flat_map(|it| BufReader::new(it).lines());
    let mut lines = trace.skip(1).map_while(Result::ok);
    for _ in 0..summary.rounds.max(rows as u64) {
        let line = lines.next().unwrap_or_default();
        let traced = || traced_graph(&line);
        match (then.step(traced), today.step(traced)) {
            (None, _) => break,
            (Some(a), Some(b)) if a.graph.edges == b.graph.edges && a.outcome == b.outcome => {}
            _ => return true,
        }
    }
    false
}

fn traced_graph(line: &str) -> Option<Vec<Pair>> {
    serde_json::from_str::<Line>(line).ok().as_ref().map(chosen_graph)
}

struct Replay<'a> {
    engine: Engine,
    adversary: Adversary<'a>,
}

impl<'a> Replay<'a> {
    fn new(scenario: &'a Scenario) -> Option<Self> {
        let engine = scenario.engine(0, &scenario.initial_states(), Totals::default()).ok()?;
        Some(Self { engine, adversary: Adversary::new(scenario) })
    }

    /// `None` if the round fails. `traced` gives the graph of a remote adversary.
    fn step(&mut self, traced: impl FnOnce() -> Option<Vec<Pair>>) -> Option<Round> {
        let Self { engine, adversary } = self;
        let chosen = adversary.recall(engine.round() + 1, engine.loads(), engine.ranking()).ok()?;
        let round = engine.play(engine.draw(chosen.or_else(traced)?, || {}).ok()?).ok()?;
        engine.check(&round).ok()?;
        adversary.observe(round.played());
        Some(round)
    }
}
