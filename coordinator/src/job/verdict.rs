//! The few lines that a finished run prints.

use std::fmt;

use dynlb_model::plural::counted;
use dynlb_results::record::effects::Queueing;
use dynlb_results::record::summary::{Emulated, Mode, Percentiles, Status, Summary};

use super::Finished;

impl fmt::Display for Finished {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let run = &self.summary;
        writeln!(out, "{}", headline(run))?;
        let place = match run.mode {
            Mode::Simulated => "simulated in one process".into(),
            Mode::Daemons => format!(
                "{} on {}",
                counted(run.daemons, "daemon"),
                counted(run.hosts.len(), "host")
            ),
        };
        let nodes = counted(run.nodes, "node");
        writeln!(
            out,
            "  setup    {} against {}, k = {}; {nodes}, {place}",
            run.algorithm, run.adversary, run.k
        )?;
        match run.bound {
            Some(bound) => {
                let used = 100.0 * run.rounds as f64 / bound.max(1) as f64;
                writeln!(
                    out,
                    "  bound    {}, {}; used {used:.2}%",
                    counted(bound, "round"),
                    run.bound_note
                )?;
            }
            None => writeln!(out, "  bound    none: {}", run.bound_note)?,
        }
        if let Some(sharper) = run.sharper_bound {
            let used = 100.0 * run.rounds as f64 / sharper.max(1) as f64;
            let rounds = counted(sharper, "round");
            writeln!(out, "  sharper  {rounds}, dynlb's own bound, unreviewed; used {used:.2}%")?;
        }
        write_effects(out, run)?;
        if let Some(Percentiles { p50, p99, max, .. }) = run.round_us {
            let [p50, p99, max] = [p50, p99, max].map(|micros| micros as f64 / 1e3);
            writeln!(
                out,
                "  time     {p50:.3} ms per round (median), p99 {p99:.3}, max {max:.3}; {:.3} s in all",
                run.wall_seconds
            )?;
        }
        if let Some(pace) = run.pace {
            let tls = if run.tls == Some(true) { ", over TLS" } else { "" };
            let tuned = if run.tuned == Some(true) { ", on tuned hosts" } else { "" };
            writeln!(out, "  pace     {}{tls}{tuned}", pace.name())?;
        }
        if let Some(emulated @ Emulated { delay_ms, jitter_ms, .. }) = run.emulated {
            let usual = format!("{delay_ms} ms ± {jitter_ms} ms of delay");
            let what = match (emulated.listed(), delay_ms + jitter_ms > 0.0) {
                (None, _) if run.slots.iter().any(|slot| slot.site.is_some()) => {
                    format!("{usual} between sites")
                }
                (None, _) => format!("{usual} on every link"),
                (Some(named), true) => format!("{named}, and otherwise {usual}"),
                (Some(named), false) => named,
            };
            writeln!(out, "  emulated {what}, included above")?;
        }
        match &run.bottleneck {
            Some(bottleneck) => {
                writeln!(out, "  cause    {bottleneck}")?;
                if let Some(advice) = &bottleneck.advice {
                    writeln!(out, "  next     {advice}")?;
                }
            }
            None if run.measured_rounds > 0 => {
                writeln!(out, "  cause    nothing stands out as slow")?
            }
            None => {}
        }
        if run.faults + run.replayed_rounds > 0 {
            let redone = counted(run.replayed_rounds, "redone round");
            writeln!(out, "  faults   {}; {redone} left out of the percentiles", run.faults)?;
        }
        write!(out, "  folder   {}", self.folder.display())
    }
}

fn headline(run: &Summary) -> String {
    let rounds = counted(run.rounds, "round");
    let standing = match &run.workload {
        None => format!("gap {} -> {} (tau {})", run.initial_gap, run.final_gap, run.tau),
        Some(Queueing { arrived, served, left, .. }) => {
            format!("{} at the start, {arrived} arrived, {served} served, {left} left", run.total)
        }
    };
    match (run.status, &run.workload) {
        (Status::Converged, _) => format!("Converged in {rounds}: {standing}"),
        (Status::Completed, _) => format!("Completed {rounds}: {standing}"),
        (Status::Stuck, _) => format!("Stuck after {rounds} (patience): {standing}"),
        (_, None) => format!("Not converged after {rounds} (max_rounds): {standing}"),
        (_, Some(_)) => format!("Not completed after {rounds} (max_rounds): {standing}"),
    }
}

fn write_effects(out: &mut fmt::Formatter<'_>, run: &Summary) -> fmt::Result {
    if let Some(stuck) = &run.stuck {
        writeln!(out, "  stuck    {stuck}")?;
    }
    if let Some(queue) = &run.workload {
        let Queueing { mean_load, p99_load, max_load, mean_wait_rounds, .. } = queue;
        writeln!(
            out,
            "  queue    {mean_load:.3} a node (mean), p99 {p99_load}, max {max_load}; mean wait {mean_wait_rounds:.3} rounds"
        )?;
        let outcome = match queue.drain_rounds {
            Some(rounds) => format!("; drained in {}", counted(rounds, "round")),
            None if queue.overloaded => {
                "; arrivals outran it, so the queue grows with the run".into()
            }
            None => String::new(),
        };
        writeln!(out, "  service  {:.1}% idle{outcome}", 100.0 * queue.idle_share)?;
    } else if let Some((first, last)) = run.initial_spread.zip(run.final_spread) {
        let [a, b, c, d] =
            [first.imbalance, last.imbalance, first.std_dev, last.std_dev].map(brief);
        writeln!(out, "  spread   max/mean - 1: {a} -> {b}; standard deviation: {c} -> {d}")?;
    }
    let Some(cost) = &run.cost else { return Ok(()) };
    write!(out, "  cost     {} moved", brief(cost.moved.to_f64()))?;
    if let Some(times) = cost.times_the_least().filter(|_| run.converged) {
        write!(out, ", {times:.2} times the least that had to")?;
    }
    writeln!(out)
}

/// To three significant digits, or all of its whole part.
fn brief(number: f64) -> String {
    let decimals = if number > 0.0 { (2.0 - number.log10().floor()).max(0.0) as usize } else { 0 };
    let text = format!("{number:.decimals$}");
    if decimals == 0 { text } else { text.trim_end_matches('0').trim_end_matches('.').into() }
}
