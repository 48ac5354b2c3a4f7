//! What a reader must know about a sweep's times, whether or not it compares anything.

use std::collections::BTreeSet;

use super::groups::{Groups, Trial};
use crate::record::summary::Summary;
use crate::report::fairness::machines;
use crate::report::number::counted;
use crate::report::text::clipped;

const MOST_NAMED: usize = 4;

pub(super) fn of_times(groups: &Groups, warmup: u64) -> Vec<String> {
    if !groups.measures.iter().any(|measure| measure.is_time()) {
        return Vec::new();
    }
    let mixed = |what: &str, describe: fn(&Summary) -> String| {
        let kinds: BTreeSet<_> = groups.trials().map(|trial| describe(trial.summary)).collect();
        let named = kinds.iter().take(MOST_NAMED).map(|kind| clipped(kind, 200));
        let named = named.chain((kinds.len() > MOST_NAMED).then(|| "more".into()));
        let named = Vec::from_iter(named).join(" / ");
        (kinds.len() > 1).then(|| format!("The medians mix times from different {what}: {named}."))
    };
    let runs = |holds: &dyn Fn(&Trial) -> bool| {
        let runs = groups.trials().filter(|trial| holds(trial)).count() as u64;
        (runs > 0).then(|| counted(runs, "run"))
    };
    let round_time = groups.measures.iter().find(|measure| measure.key == "round_time");
    let cold = round_time.filter(|_| warmup > 0);
    let cold = cold.and_then(|measure| runs(&|trial| trial.observed(measure).is_none()));
    let notices = [
        mixed("machines", machines),
        mixed("versions of dynlb", |run| run.version.clone()),
        mixed("links", |run| if run.tls == Some(true) { "with TLS" } else { "without" }.into()),
        mixed("hosts", |run| if run.tuned == Some(true) { "tuned" } else { "not tuned" }.into()),
        runs(&|trial| trial.has_fault).map(|runs| {
            format!("{runs} had a fault, whose cost is in the medians and in no ratio.")
        }),
        cold.map(|runs| {
            format!(
                "{runs} kept no round after the {warmup} of the warm-up, and so gave no \
                 round_time; lower sweep.timing.warmup_rounds."
            )
        }),
    ];
    notices.into_iter().flatten().collect()
}
