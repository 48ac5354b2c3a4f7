//! What makes two runs' times differ, other than the things that the user meant to compare.

use std::collections::BTreeSet;
use std::path::Path;

use super::number::counted;
use super::text::clipped;
use crate::record::event::{self, EventKind};
use crate::record::summary::{BottleneckKind, Machine, Mode, Summary};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unfair {
    Simulated,
    Script,
    Machines,
    Tls,
    Tuning,
    Crowded,
    Faults,
}

impl Unfair {
    /// All but faults, which [`has_fault`] finds.
    pub fn between(one: &Summary, other: &Summary) -> impl Iterator<Item = Self> + use<> {
        let is_script = |run: &Summary| run.algorithm.starts_with("script");
        // A folder of the first release does not say.
        let differ = |one: Option<bool>, other| one.zip(other).is_some_and(|(a, b)| a != b);
        let are_known = !one.machines.is_empty() && !other.machines.is_empty();
        let reasons = [
            (Self::Simulated, one.mode == Mode::Simulated || other.mode == Mode::Simulated),
            (Self::Script, is_script(one) != is_script(other)),
            (
                Self::Machines,
                one.mode == other.mode
                    && if are_known {
                        machines(one) != machines(other)
                    } else {
                        one.hosts != other.hosts
                    },
            ),
            (Self::Tls, differ(one.tls, other.tls)),
            (Self::Tuning, differ(one.tuned, other.tuned)),
            (Self::Crowded, is_crowded(one) || is_crowded(other)),
        ];
        reasons.into_iter().filter_map(|(reason, applies)| applies.then_some(reason))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Simulated => "simulated times",
            Self::Script => "a script against a built-in algorithm",
            Self::Machines => "different machines",
            Self::Tls => "TLS on one side",
            Self::Tuning => "host tuning on one side",
            Self::Crowded => "a crowded host",
            Self::Faults => "runs with faults",
        }
    }

    /// The reason, why it matters, and the way to a fair comparison.
    pub fn notice(self) -> String {
        let advice = match self {
            Self::Simulated => {
                "They are compute only, and say nothing of a network. Play on daemons, as with --local."
            }
            Self::Script => {
                "A script is interpreted and sends more messages, so only its rounds compare. For \
                 times, write both as scripts or both in Rust."
            }
            Self::Machines => "Play both sides on the same ones; with --repeats, a shard does.",
            Self::Tls => "Give --tls to both or to neither.",
            Self::Tuning => "Give --tune-host to both or to neither.",
            Self::Crowded => {
                "Processes waited for a core, so the times say more of the host than of the \
                 settings. Use fewer daemons, more cores or a higher CPU quota."
            }
            Self::Faults => {
                "Their times include the recovery, so a sweep's ratios leave them out. Its \
                 medians keep them."
            }
        };
        format!("Unfair comparison of times: {}. {advice}", self.name())
    }
}

fn is_crowded(run: &Summary) -> bool {
    run.bottleneck.as_ref().is_some_and(|found| found.kind == BottleneckKind::Host)
}

/// An injected stall or cut counts even if it ended before any deadline.
pub fn has_fault(run: &Summary, folder: &Path) -> bool {
    let is_injected = |event: &event::Event| event.kind == EventKind::Injected;
    run.faults > 0 || run.mode == Mode::Daemons && event::read(folder).iter().any(is_injected)
}

/// Such as `lab1 (AMD EPYC, 2 cores); lab2 (Intel Xeon, 8 cores)`, whichever daemon played where.
pub fn machines(run: &Summary) -> String {
    let describe = |Machine { hosts, cpu_model, cores, .. }: &Machine| {
        let hosts = Vec::from_iter(BTreeSet::from_iter(hosts.iter().map(String::as_str))).join(" ");
        let cpu = clipped(cpu_model.as_deref().unwrap_or("unknown CPU"), 100);
        let cores = cores.map(|cores| format!(", {}", counted(cores.into(), "core")));
        format!("{hosts} ({cpu}{})", cores.unwrap_or_default())
    };
    if run.machines.is_empty() {
        return run.hosts.join("; ");
    }
    Vec::from_iter(BTreeSet::from_iter(run.machines.iter().map(describe))).join("; ")
}
