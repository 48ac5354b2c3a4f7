//! The few lines that a finished run prints. Each is left out where it would say nothing of this
//! run; the report and `summary.json` have the rest.

use std::collections::BTreeSet;
use std::fmt;

use dynlb_results::record::REPORT;
use dynlb_results::record::effects::Queueing;
use dynlb_results::record::summary::{Emulated, Exact, Mode, Pace, Percentiles, Status, Summary};
use dynlb_results::report::number::{self, beside, counted, duration, grouped, rounded};

use super::Finished;

/// Of fewer rounds, the 99th percentile is merely the slowest.
const ROUNDS_FOR_A_TAIL: u64 = 100;

impl fmt::Display for Finished {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (run, report) = (&self.summary, self.folder.join(REPORT));
        let (queues, bottleneck) = (run.workload.as_ref(), run.bottleneck.as_ref());
        let lines = [
            ("setup", Some(setup(run))),
            ("stuck", run.stuck.clone()),
            ("limit", self.way_on()),
            ("bound", bound(run)),
            ("queues", queues.map(queueing)),
            ("service", queues.map(service)),
            ("moved", moved(run)),
            ("time", time(run)),
            ("emulated", run.emulated.map(|emulated| emulation(run, emulated))),
            ("faults", faults(run)),
            ("cause", bottleneck.map(ToString::to_string)),
            ("advice", bottleneck.and_then(|bottleneck| bottleneck.advice.clone())),
            if report.exists() {
                ("report", Some(report.display().to_string()))
            } else {
                ("folder", Some(self.folder.display().to_string()))
            },
        ];
        write!(out, "{}", headline(run))?;
        for (label, line) in lines {
            line.map_or(Ok(()), |line| write!(out, "\n  {label:8} {line}"))?;
        }
        Ok(())
    }
}

impl Finished {
    /// More rounds are no use to a run that is stuck.
    fn way_on(&self) -> Option<String> {
        let run = &self.summary;
        if run.status != Status::MaxRounds || run.stuck.is_some() {
            None
        } else if self.last_graph == Some(run.rounds) {
            Some("the adversary's file ends here, and adversary.end = \"stop\"".into())
        } else {
            Some(format!(
                "to go on, raise max_rounds and add: --resume --out {}",
                self.folder.display()
            ))
        }
    }
}

fn headline(run: &Summary) -> String {
    let rounds = counted(run.rounds, "round");
    let standing = match &run.workload {
        None => gaps(run),
        Some(Queueing { served, left, .. }) => {
            format!("{} served, {} still queued", amount(served), amount(left))
        }
    };
    match (run.status, &run.workload) {
        (Status::Converged, _) => format!("Converged in {rounds}: {standing}"),
        (Status::Completed, _) => format!("Completed {rounds}: {standing}"),
        (Status::Stuck, _) => format!("Stuck after {rounds}: {standing}"),
        (_, None) => format!("Not converged after {rounds}: {standing}"),
        (_, Some(_)) => format!("Not completed after {rounds}: {standing}"),
    }
}

fn gaps(run: &Summary) -> String {
    let tau = run.tau.to_string();
    let [first, last] =
        [&run.initial_gap, &run.final_gap].map(|gap| beside(&gap.to_string(), &tau));
    let change = if first == last {
        format!("is still {last}")
    } else if run.final_gap.to_f64() < run.initial_gap.to_f64() {
        format!("fell from {first} to {last}")
    } else {
        format!("rose from {first} to {last}")
    };
    format!("the gap {change} (tau = {})", grouped(&tau))
}

fn setup(run: &Summary) -> String {
    let noise = if run.k > 0.0 { format!(", noise k = {}", run.k) } else { String::new() };
    let nodes = counted(run.nodes.into(), "node");
    format!("{} against {}{noise}; {nodes}, {}", run.algorithm, run.adversary, place(run))
}

fn place(run: &Summary) -> String {
    if run.mode == Mode::Simulated {
        return "simulated".into();
    }
    let mut place = counted(run.daemons.into(), "daemon");
    if let sites @ 1.. = sites(run) {
        place += &format!(" in {}", counted(sites, "site"));
    }
    let host = if run.tuned == Some(true) { "tuned host" } else { "host" };
    let tls = if run.tls == Some(true) { ", over TLS" } else { "" };
    format!("{place} on {}{tls}", counted(run.hosts.len() as u64, host))
}

fn sites(run: &Summary) -> u64 {
    BTreeSet::from_iter(run.slots.iter().filter_map(|slot| slot.site.as_ref())).len() as u64
}

/// Why there is none matters only to a run that fell short.
fn bound(run: &Summary) -> Option<String> {
    match run.bound {
        _ if run.workload.is_some() || run.rounds == 0 => None,
        Some(bound) => Some(format!("{}, {}", counted(bound, "round"), run.bound_note)),
        None => (!run.converged).then(|| format!("none: {}", run.bound_note)),
    }
}

fn queueing(queues: &Queueing) -> String {
    let [mean, wait] = [queues.mean_load, queues.mean_wait_rounds].map(rounded);
    let (most, wait) = (amount(&queues.max_load), dynlb_model::plural::counted(wait, "round"));
    format!("{mean} a node on average, {most} at most; the average wait was {wait}")
}

fn service(queues: &Queueing) -> String {
    let outcome = match queues.drain_rounds {
        Some(rounds) => format!("; drained in {}", counted(rounds, "round")),
        None if queues.overloaded => "; arrivals outran it, so the queues grow with the run".into(),
        None => String::new(),
    };
    format!("{}% idle{outcome}", rounded(100.0 * queues.idle_share))
}

/// What the goal cost, if the run reached it.
fn moved(run: &Summary) -> Option<String> {
    let cost = run.cost.as_ref().filter(|cost| cost.moved.to_f64() > 0.0)?;
    let against = |times| format!(", {} times the least that would do", rounded(times));
    let against = cost.times_the_least().map(against).unwrap_or_default();
    run.status.reached_its_goal().then(|| format!("{} of load{against}", amount(&cost.moved)))
}

/// A simulation's times say nothing of any network.
fn time(run: &Summary) -> Option<String> {
    let Percentiles { p50, p99, .. } = run.round_us.filter(|_| run.mode == Mode::Daemons)?;
    let [p50, p99, all] = [p50 as f64, p99 as f64, 1e6 * run.wall_seconds].map(duration);
    let tail =
        if run.rounds >= ROUNDS_FOR_A_TAIL { format!(", 99% within {p99}") } else { String::new() };
    let pace = if run.pace == Some(Pace::Ahead) { "running ahead" } else { "in lockstep" };
    Some(format!("{p50} a round (median){tail}; {all} in all, {pace}"))
}

fn emulation(run: &Summary, emulated: Emulated) -> String {
    let Emulated { delay_ms, jitter_ms, .. } = emulated;
    let jitter = if jitter_ms > 0.0 { format!(" ± {jitter_ms} ms") } else { String::new() };
    let usual = format!("{delay_ms} ms{jitter} of delay");
    let what = match emulated.listed() {
        None if sites(run) > 0 => format!("{usual} between sites"),
        None => format!("{usual} on every link"),
        Some(named) if delay_ms + jitter_ms > 0.0 => format!("{named}, and otherwise {usual}"),
        Some(named) => named,
    };
    format!("{what}, included in the time")
}

fn faults(run: &Summary) -> Option<String> {
    let redone = counted(run.replayed_rounds, "redone round");
    match (run.faults, run.replayed_rounds) {
        (0, 0) => None,
        (0, _) => Some(format!("none, but a resume; {redone} left out of the median")),
        (faults, 0) => Some(format!("{faults}, and no round was redone")),
        (faults, _) => Some(format!("{faults}; {redone} left out of the median")),
    }
}

fn amount(load: &Exact) -> String {
    number::amount(&load.to_string())
}
