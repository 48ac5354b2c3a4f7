//! Draws the truth about a run: its scenario, its wires, its clocks, and one slow part or none.

use dynlb_model::random::{Purpose, Random};

use super::wires::{Wire, Wires};
use super::world::{Process, Scheduling};

pub const ROUNDS: u64 = 30;

/// Process 0 is the coordinator, and process i + 1 the daemon of the site s{i}, and so of slot i.
#[derive(Clone, Debug)]
pub struct Truth {
    pub settings: String,
    pub processes: Vec<Process>,
    pub wires: Wires,
    pub slow: Option<Slow>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Slow {
    /// These are between the first two daemons.
    LongLink,
    NarrowLink,
    /// These are the second daemon.
    Daemon,
    Stall,
    /// These are the one machine of all the daemons.
    CrowdedHost,
    Quota,
    Coordinator,
}

/// Evenly on a logarithmic scale.
fn between(random: &mut Random, least: f64, most: f64) -> f64 {
    least * (most / least).powf(random.fraction())
}

impl Truth {
    pub fn draw(seed: u64) -> Self {
        use Slow::*;
        let random = &mut Random::new(seed, Purpose::Jitter, 7);
        let parts = [LongLink, NarrowLink, Daemon, Stall, CrowdedHost, Quota, Coordinator];
        let slow = random.coin().then(|| parts[random.index(parts.len())]);
        let (daemons, nodes_each) = (3 + random.index(2), between(random, 4.0, 300.0) as usize);
        let has_payload = slow == Some(NarrowLink) || random.coin();
        let mut payload_bytes = if has_payload { between(random, 2e3, 2e5) } else { 0.0 };
        // In `ahead` a coordinator that is merely late holds up nothing.
        let pace = if slow == Some(Coordinator) || random.coin() { "lockstep" } else { "ahead" };

        let delay_us = between(random, 1e3, 8e4);
        let mut rate = random.chance(2, 3).then(|| between(random, 1.0, 200.0));
        // The narrow link then has 1 Mbit/s or more. Below that, a ping's headers are no small message.
        if slow == Some(NarrowLink) {
            payload_bytes = payload_bytes.max(10.0 * delay_us);
            rate = rate.map(|rate| rate + 30.0);
        }
        let wires = draw_wires(random, daemons + 1, delay_us, rate);
        let round_bytes = 1.5 * payload_bytes + 30.0 * nodes_each as f64;
        let round_us = 5.0 * delay_us + rate.map_or(0.0, |rate| 8.0 * round_bytes / rate);
        let processes = (0..=daemons).map(|index| draw_process(random, index, delay_us)).collect();

        let site = |index: usize| {
            let (first, last) = (index * nodes_each, (index + 1) * nodes_each - 1);
            format!("sites.s{index}.nodes={first}..{last} ")
        };
        // Long enough for a stall, and so short that heartbeats come during it.
        let silence_seconds = 5.0 + 80.0 * round_us / 1e6;
        let settings = format!(
            "seed={seed} nodes={} {} algorithm.kind=deterministic loads.unit=continuous \
             loads.kind=empty adversary.kind=random adversary.shape=line workload.rounds={ROUNDS} \
             workload.arrivals=100 workload.service=100 output.trace=false network.pace={pace} \
             network.bytes_per_unit={:.0} deadlines.silence_seconds={silence_seconds:.0}",
            daemons * nodes_each,
            String::from_iter((0..daemons).map(site)),
            payload_bytes / nodes_each as f64,
        );
        let mut truth = Self { settings, processes, wires, slow };
        truth.slow_down(random, delay_us, round_us, payload_bytes);
        truth
    }

    /// By enough to take about half of the run or more. `round_us` is a guess at a healthy round.
    fn slow_down(&mut self, random: &mut Random, delay_us: f64, round_us: f64, payload_bytes: f64) {
        let Some(slow) = self.slow else { return };
        let extra_us = between(random, 1.0, 2.0) * round_us;
        let mut schedule = |processes: std::ops::Range<usize>, scheduling| {
            let machine = self.processes[processes.start].machine;
            for process in &mut self.processes[processes] {
                (process.machine, process.scheduling) = (machine, scheduling);
            }
        };
        let (daemons, extra) = (1..self.wires.len().isqrt() + 1, extra_us as u64);
        match slow {
            Slow::Daemon => schedule(2..3, Scheduling::Late(extra)),
            Slow::Stall => {
                let at_us = (between(random, 3.0, 40.0) * delay_us) as u64;
                schedule(
                    2..3,
                    Scheduling::Stalled { at_us, for_us: (ROUNDS * extra).max(1_000_000) },
                );
            }
            Slow::CrowdedHost => schedule(daemons, Scheduling::Crowded(extra)),
            Slow::Quota => schedule(daemons, Scheduling::Throttled((2 * extra).max(100_000))),
            Slow::Coordinator => schedule(0..1, Scheduling::Late(2 * extra)),
            Slow::LongLink | Slow::NarrowLink => {
                for (_, wire) in
                    self.wires.iter_mut().filter(|(ends, _)| matches!(ends, [1, 2] | [2, 1]))
                {
                    match slow {
                        Slow::LongLink => wire.delay_us += extra_us,
                        _ => wire.mbit_per_s = Some(2.0 * payload_bytes / extra_us),
                    }
                }
            }
        }
    }

    pub fn is_symmetric(&self) -> bool {
        self.wires.iter().all(|(&[from, to], wire)| *wire == self.wires[&[to, from]])
    }
}

/// All within 15% of `delay_us` and `rate`, as the mean of their directions.
fn draw_wires(random: &mut Random, processes: usize, delay_us: f64, rate: Option<f64>) -> Wires {
    let (is_lopsided, has_jitter, mut wires) = (random.coin(), random.coin(), Wires::new());
    let jitter = if has_jitter { between(random, 0.02, 0.3) } else { 0.0 };
    for (a, b) in (0..processes).flat_map(|b| (0..b).map(move |a| (a, b))) {
        let delay_us = delay_us * between(random, 0.87, 1.15);
        let mbit_per_s = rate.map(|rate| rate * between(random, 0.87, 1.15));
        let tilt = if is_lopsided { random.fraction() - 0.5 } else { 0.0 };
        for (ends, part) in [([a, b], 1.0 + tilt), ([b, a], 1.0 - tilt)] {
            wires.insert(
                ends,
                Wire { delay_us: part * delay_us, jitter_us: jitter * delay_us, mbit_per_s },
            );
        }
    }
    wires
}

fn draw_process(random: &mut Random, index: usize, delay_us: f64) -> Process {
    let step_us = between(random, 1e3, 1e7) as i64 * if random.coin() { 1 } else { -1 };
    let step_us = ((between(random, 3.0, 40.0) * delay_us) as u64, step_us);
    Process {
        machine: 1 + index as u64,
        offset_us: random.below(10_000_000_000),
        drift: 1e-4 * (random.fraction() - 0.5),
        step_us: random.chance(1, 10).then_some(step_us),
        ..Process::default()
    }
}
