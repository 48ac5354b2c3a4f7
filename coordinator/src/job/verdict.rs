//! The few lines that a finished run prints.

use std::fmt;

use dynlb_model::plural::counted;
use dynlb_results::record::summary::{Emulated, Mode, Percentiles};

use super::Finished;

impl fmt::Display for Finished {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let run = &self.summary;
        let rounds = counted(run.rounds, "round");
        let gaps = format!("gap {} -> {} (tau {})", run.initial_gap, run.final_gap, run.tau);
        if run.converged {
            writeln!(out, "Converged in {rounds}: {gaps}")?;
        } else {
            writeln!(out, "Not converged after {rounds} (max_rounds): {gaps}")?;
        }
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
        if let Some(Emulated { delay_ms, jitter_ms, links }) = run.emulated {
            let named = format!("{} of network.links", counted(links, "link"));
            let usual = format!("{delay_ms} ms ± {jitter_ms} ms of delay");
            let what = match (links, delay_ms + jitter_ms > 0.0) {
                (0, _) if run.slots.iter().any(|slot| slot.site.is_some()) => {
                    format!("{usual} between sites")
                }
                (0, _) => format!("{usual} on every link"),
                (_, true) => format!("{named}, and otherwise {usual}"),
                (_, false) => named,
            };
            writeln!(out, "  emulated {what}, included above")?;
        }
        match &run.bottleneck {
            Some(bottleneck) => writeln!(out, "  slowest  {bottleneck}")?,
            None if run.measured_rounds > 0 => {
                writeln!(out, "  slowest  no daemon or link stands out")?
            }
            None => {}
        }
        if run.faults + run.replayed_rounds > 0 {
            let replays = counted(run.replayed_rounds, "replayed round");
            writeln!(out, "  faults   {}; {replays} left out of the percentiles", run.faults)?;
        }
        write!(out, "  folder   {}", self.folder.display())
    }
}
