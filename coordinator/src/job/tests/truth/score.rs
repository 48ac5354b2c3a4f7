//! Holds what runs reported against their truth, and counts.

use std::collections::BTreeMap;
use std::fmt;

use dynlb_results::record::links::LinkRow;
use dynlb_results::record::summary::{Bottleneck, BottleneckKind};

use super::draw::{Slow, Truth};
use super::{Outcome, play};

/// Three standard errors of half the median of five round trips, in units of a uniform jitter.
/// Where all messages are large, five pings are all that there is.
const OPEN_BY_JITTER: f64 = 0.7;

/// A bandwidth limits the rounds if its wire is sending for this part of their time.
const LIMITING: f64 = 0.25;

/// For each thing that should hold: how often it did, and of how many.
#[derive(Default)]
pub struct Score(BTreeMap<&'static str, (u32, u32)>);

pub const DELAY: &str = "delays within 5% or 0.2 ms, beyond what jitter leaves open";
pub const HAS_DELAY: &str = "links with a delay";
pub const RATE: &str = "bandwidths within 15%";
pub const HAS_RATE: &str = "runs with every bandwidth that limited their rounds";
pub const REPLAY: &str = "replays within 10% of the median round";
pub const NAMED: &str = "slow parts named";
pub const NOT_WRONG: &str = "runs that name nothing wrong";

impl Score {
    /// Of those that there were, the part that held.
    pub fn share(&self, what: &str) -> f64 {
        let (held, all) = self.0[what];
        f64::from(held) / f64::from(all)
    }

    pub fn add_seed(&mut self, seed: u64) {
        let truth = Truth::draw(seed);
        let outcome = play(&truth, "");
        let mut count = |what, held: bool, detail: &dyn fmt::Debug| {
            let (so_far, all) = self.0.entry(what).or_default();
            (*so_far, *all) = (*so_far + u32::from(held), *all + 1);
            if !held {
                println!("seed {seed} ({:?}) is not among the {what}: {detail:?}", truth.slow);
            }
        };
        let mut limiting = Vec::new();
        for row in &outcome.links() {
            let (a, b) = ends(row);
            let [there, back] = [[a, b], [b, a]].map(|ends| truth.wires[&ends]);
            let (delay_ms, told) = ((there.delay_us + back.delay_us) / 2e3, (row, there, back));
            count(HAS_DELAY, row.delay_ms.is_some(), &told);
            if let Some(error_ms) = row.delay_ms.map(|ms| (ms - delay_ms).abs()) {
                let open_ms = OPEN_BY_JITTER * there.jitter_us / 1e3;
                count(DELAY, error_ms <= (0.05 * delay_ms).max(0.2) + open_ms, &told);
            }
            if let Some(rate) = row.mbit_per_s {
                count(
                    RATE,
                    there.mbit_per_s.is_some_and(|it| (rate / it - 1.0).abs() <= 0.15),
                    &told,
                );
            }
            let sending_us = [[a, b], [b, a]].map(|ends| outcome.network.traffic[&ends].sending_us);
            if sending_us[0].max(sending_us[1]) >= LIMITING * 1e6 * outcome.summary.wall_seconds {
                limiting.push((a, b, row.mbit_per_s));
            }
        }
        if !limiting.is_empty() {
            count(HAS_RATE, limiting.iter().all(|(.., rate)| rate.is_some()), &limiting);
        }

        let found = &outcome.summary.bottleneck;
        let is_right =
            found.as_ref().zip(truth.slow).is_some_and(|(found, slow)| names(found, slow));
        count(NOT_WRONG, is_right || found.is_none(), found);
        if truth.slow.is_some() {
            count(NAMED, is_right, found);
        }
        if truth.is_symmetric()
            && matches!(truth.slow, None | Some(Slow::LongLink | Slow::NarrowLink))
        {
            let ratio = replay(&truth, &outcome).median_round_us() / outcome.median_round_us();
            let rates = Vec::from_iter(outcome.links().iter().map(|row| row.mbit_per_s));
            count(REPLAY, (ratio - 1.0).abs() <= 0.1, &(ratio, rates, truth.wires[&[1, 2]]));
        }
    }
}

/// As processes.
fn ends(row: &LinkRow) -> (usize, usize) {
    (row.from.parse().map_or(0, |slot: usize| slot + 1), row.to as usize + 1)
}

fn names(found: &Bottleneck, slow: Slow) -> bool {
    let is = |kind, slots: &[u32]| found.kind == kind && found.slots == slots;
    match slow {
        Slow::LongLink | Slow::NarrowLink => is(BottleneckKind::Link, &[0, 1]),
        Slow::Daemon | Slow::Stall => is(BottleneckKind::Daemon, &[1]),
        Slow::CrowdedHost => {
            found.kind == BottleneckKind::Host && found.name == "the cores of host2"
        }
        Slow::Quota => {
            found.kind == BottleneckKind::Host && found.name.contains("quota of 0.2 cores")
        }
        Slow::Coordinator => is(BottleneckKind::Coordinator, &[]),
    }
}

/// On wires that take no time, with the links that were measured emulated.
fn replay(truth: &Truth, outcome: &Outcome) -> Outcome {
    let bare = Truth { wires: BTreeMap::new(), ..truth.clone() };
    play(&bare, &format!("network.links={}", outcome.links_path().display()))
}

impl fmt::Display for Score {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|(what, (held, all))| writeln!(out, "{held} of {all} {what}"))
    }
}
