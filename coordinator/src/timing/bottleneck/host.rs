//! The machines on which the run's processes were ready to run, and were not let.

use dynlb_model::plural::counted;
use dynlb_results::record::summary::{Bottleneck, BottleneckKind, Machine};

use super::{Evidence, LEAST_SAVING};

const MOST_NAMED: usize = 3;

impl Evidence<'_> {
    pub(super) fn crowded_host(&self) -> Option<Bottleneck> {
        let mut held = Vec::from_iter(self.machines.iter().map(|it| (self.held_us(it), it)));
        held.sort_by(|a, b| b.0.total_cmp(&a.0));
        let &(most_us, worst) = held.first()?;
        held.retain(|&(micros, _)| 4.0 * micros >= most_us);
        let held_us: f64 = held.iter().map(|(micros, _)| micros).sum();
        if held_us < LEAST_SAVING * self.wall_us() {
            return None;
        }
        let hosts = held.iter().take(MOST_NAMED).filter_map(|(_, it)| it.hosts.first().cloned());
        let more = (held.len() > MOST_NAMED).then(|| format!("{} more", held.len() - MOST_NAMED));
        let hosts = Vec::from_iter(hosts.chain(more)).join(", ");
        let (name, advice) = match self.binding_quota(worst) {
            Some(cores) => (
                format!("a CPU quota of {cores} cores on {hosts}"),
                "these times measure that quota and not a network; raise the container's CPU limit, \
                 or remove it"
                    .into(),
            ),
            None => (format!("the cores of {hosts}"), crowding_advice(worst)),
        };
        let slots = held.iter().flat_map(|(_, machine)| machine.slots.iter().copied()).collect();
        Some(self.name(BottleneckKind::Host, slots, held_us, name, advice))
    }

    /// The part of the rounds' time in which they waited for one of its processes, and that for a core.
    fn held_us(&self, machine: &Machine) -> f64 {
        let daemons = machine.slots.iter().filter_map(|&slot| self.measured.daemons.get(slot));
        let daemons = daemons.map(|daemon| daemon.critical.total_us as f64 * daemon.held_part());
        let coordinator = Some(&self.measured.coordinator).filter(|_| machine.coordinator);
        daemons.chain(coordinator.map(|it| it.critical_us() as f64 * it.held_part())).sum()
    }

    /// Some kernels count throttled time as a wait for a core too, so the two are not compared.
    fn binding_quota(&self, machine: &Machine) -> Option<f64> {
        let throttled_us = machine.throttled_us? as f64;
        machine.cpu_quota.filter(|_| 2.0 * throttled_us >= self.held_us(machine))
    }
}

fn crowding_advice(machine: &Machine) -> String {
    let processes = machine.daemons + u32::from(machine.coordinator);
    let remedy = match machine.cores.filter(|&cores| processes > cores) {
        Some(cores) => format!(
            "{processes} processes shared {}, so use fewer daemons, more or quieter hosts, or a \
             longer network.delay_ms",
            counted(cores, "core")
        ),
        None => "other work had its cores, so stop that or use a quieter host".into(),
    };
    format!("these times measure the host and not a network: {remedy}")
}
