//! Settings that were accepted, and that a run gave no effect.

use dynlb_model::plural::counted;
use dynlb_proto::inject::Kind;
use dynlb_results::record::summary::{Mode, Pace};
use dynlb_results::record::tally::Tally;

use crate::sites::DEFAULT_MOST_DAEMONS;
use crate::{PlannedFault, Scenario};

/// The settings that only daemons heed, each with its default. A folder's scenario has them all.
const FOR_DAEMONS: [(&str, &str); 6] = [
    ("network.measure", "true"),
    ("checks.replay", "true"),
    ("deadlines.join_seconds", "300.0"),
    ("deadlines.silence_seconds", "5.0"),
    ("deadlines.recovery_seconds", "60.0"),
    ("deadlines.round_seconds", "600.0"),
];

impl Scenario {
    /// Those that are known before the first round, as notices.
    pub fn unused_in(&self, mode: Mode) -> Vec<String> {
        let mut notices = match mode {
            Mode::Simulated => self.unused_in_a_simulation(),
            Mode::Daemons => self.unused_on_daemons(),
        };
        if self.patience.is_some() && self.workload.as_ref().is_some_and(|it| it.rounds.is_some()) {
            notices.push("workload.rounds sets the run's length, so patience has no effect".into());
        }
        notices
    }

    fn unused_in_a_simulation(&self) -> Vec<String> {
        let network = &self.network;
        let has_links = network.emulated().is_some()
            || network.bytes_per_unit > 0
            || network.pace == Pace::Ahead;
        let placing = match self.sites.is_empty() {
            true => (self.partition.daemons() != self.nodes.min(DEFAULT_MOST_DAEMONS))
                .then_some("daemons"),
            false => Some(if self.sites.are_placed() { "placement" } else { "sites" }),
        };
        let changed =
            FOR_DAEMONS.iter().filter(|&&(key, usual)| self.resolved.get(key) != Some(usual));
        let keys =
            Vec::from_iter(placing.into_iter().chain(changed.map(|&(key, _)| key))).join(", ");
        those_that_hold([
            (has_links, "a simulation has no links, so [network] has no effect"),
            (!self.faults.is_empty(), "a simulation has no daemons, so its faults do not fire"),
            (
                !keys.is_empty(),
                &format!("a simulation is one process, and makes no use of: {keys}"),
            ),
        ])
    }

    fn unused_on_daemons(&self) -> Vec<String> {
        let has_cut = self.faults.iter().any(|fault| fault.kind == Kind::Cut);
        let has_delay = self.network.emulated().is_some_and(|it| it.delay_ms + it.jitter_ms > 0.0);
        let is_one_place = self.sites.iter().count() == 1 && self.sites.coordinator().is_some();
        those_that_hold([
            (
                has_delay && is_one_place && self.network.links.between(None, Some(0)).is_none(),
                "network.delay_ms and jitter_ms apply between sites, and have no effect within one",
            ),
            (
                has_cut && self.partition.daemons() == 1,
                "a lone daemon has no peers, so a cut has no effect; raise daemons",
            ),
            (
                !self.keep_rounds,
                "times on daemons cannot be had again, so output.keep_rounds = false has no effect",
            ),
        ])
    }

    /// Those that the run never came to, having ended by itself after `rounds`.
    pub fn unused_after(&self, rounds: u64, mode: Mode, tally: &Tally) -> Vec<String> {
        let on_daemons = mode == Mode::Daemons;
        let ended = format!("the run ended after round {rounds}");
        let late = Vec::from_iter(self.faults.iter().filter(|fault| fault.round > rounds));
        let first = late.iter().min_by_key(|fault| fault.round);
        let unfired = first.filter(|_| on_daemons).map(|fault @ PlannedFault { round, .. }| {
            let (faults, which) =
                (counted(late.len(), "fault"), if late.len() > 1 { "first " } else { "" });
            format!("{ended}, so {faults} never fired: {which}{fault} in round {round}")
        });
        let last_arrival = self.workload.as_ref().and_then(|it| it.workload.last_arrival_round());
        let unarrived = last_arrival.filter(|&last| last > rounds).map(|last| {
            format!(
                "{ended}, so the later part of workload.arrivals, up to round {last}, never came"
            )
        });
        let others = those_that_hold([
            (
                self.adversary.last_round == Some(rounds),
                "the trace is used up, so a higher max_rounds has no effect; set adversary.end",
            ),
            (
                on_daemons && self.network.bytes_per_unit > 0 && tally.payload_bytes == 0,
                "no load moved between daemons, so network.bytes_per_unit had no effect",
            ),
        ]);
        let mut changes = self.network.links.changes().iter().filter(|_| on_daemons);
        let unchanged = changes.find(|change| change.first_round > rounds);
        let unchanged = unchanged.map(|change| format!("{ended}, before the change of {change}"));
        unfired.into_iter().chain(unchanged).chain(unarrived).chain(others).collect()
    }
}

fn those_that_hold<const N: usize>(notices: [(bool, &str); N]) -> Vec<String> {
    notices.into_iter().filter(|&(holds, _)| holds).map(|(_, notice)| notice.into()).collect()
}
