//! An `Assign`, checked and ready to act on.

use std::collections::BTreeMap;
use std::time::Duration;

use dynlb_model::MAX_EDGES;
use dynlb_model::block::{Block, Placement};
use dynlb_model::load::Unit;
use dynlb_model::partition::{Partition, Slot};
use dynlb_model::random::{Purpose, Random};
use dynlb_net::{Emulation, Schedule, wire};
use dynlb_proto::{Assign, EmulatedLink, LinkSettings, feature};

use super::link::CHUNK_BYTES;

/// The most that one edge adds to a message: eight words at their longest.
const BYTES_PER_EDGE: usize = 8 * 16;

/// Why an assignment cannot be taken up.
pub(super) enum BadAssign {
    Malformed(String),
    UnknownAlgorithm(String),
}

pub(super) struct Assignment {
    pub epoch: u64,
    pub placement: Placement,
    pub block: Box<dyn Block>,
    pub settings: Settings,
    pub emulations: Emulations,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Settings {
    pub unit: Unit,
    pub bytes_per_unit: u64,
    pub silence: Duration,
    pub max_message_bytes: usize,
    /// The features in use.
    pub timing: bool,
    pub ahead: bool,
    pub packed: bool,
}

/// What to emulate on each link. `None` stands for the coordinator.
pub(super) struct Emulations {
    pub usual: Emulation,
    others: BTreeMap<Option<Slot>, Schedule>,
    random: Random,
}

impl Emulations {
    fn new(LinkSettings { delay_us, jitter_us, links, .. }: LinkSettings, random: Random) -> Self {
        let entry = |link: EmulatedLink| (link.peer, link.into());
        let usual = Emulation { delay_us, jitter_us, bits_per_second: 0 };
        Self { usual, others: links.into_iter().map(entry).collect(), random }
    }

    /// With the draws for its jitter.
    pub fn to(&self, peer: Option<Slot>) -> (Schedule, Random) {
        let schedule = self.others.get(&peer).cloned().unwrap_or(self.usual.into());
        (schedule, self.random.for_node(peer.unwrap_or(Slot::MAX)))
    }

    pub fn any(&self) -> bool {
        !self.usual.is_none() || self.others.values().any(|link| !link.is_none())
    }

    /// Whether the way to the coordinator changes as `round` begins.
    pub fn changes_for_reports_in(&self, round: u64) -> bool {
        self.others.get(&None).is_some_and(|link| link.stretch(round)[0] == round)
    }
}

impl TryFrom<Assign> for Assignment {
    type Error = BadAssign;

    fn try_from(assign: Assign) -> Result<Self, BadAssign> {
        let malformed = |what: &str| BadAssign::Malformed(what.into());
        let parameters = assign.parameters.and_then(wire::decode_parameters);
        let parameters = parameters.ok_or_else(|| malformed("no valid parameters"))?;
        let algorithm = dynlb_script::algorithms::all()
            .find(|algorithm| algorithm.name == parameters.algorithm)
            .ok_or_else(|| BadAssign::UnknownAlgorithm(parameters.algorithm.clone()))?;
        let partition = match assign.slots.len() {
            0 => Partition::new(parameters.nodes, assign.daemons),
            _ => Partition::listed(assign.slots),
        };
        let fits = |all: &Partition| {
            (all.nodes(), all.daemons()) == (parameters.nodes, assign.daemons)
                && assign.slot < assign.daemons
        };
        let partition = partition.filter(fits).ok_or_else(|| malformed("no such slot"))?;
        let most_edges = partition.largest_block().saturating_pow(2).min(2 * MAX_EDGES);
        let placement = Placement { partition, slot: assign.slot };
        let states = wire::decode_states(assign.loads, assign.memory);
        let block = algorithm.host(&parameters, placement.clone(), &states);
        let mut block = block.map_err(BadAssign::Malformed)?;
        if let Some(flows) = assign.flows {
            let flows = wire::decode_flows(flows).ok_or_else(|| malformed("no valid flows"))?;
            block.set_flows(flows).map_err(|why| malformed(why.what))?;
        }
        if let Some(workload) = assign.workload {
            let workload = wire::decode_workload(workload, &parameters);
            let workload = workload.ok_or_else(|| malformed("no valid workload"))?;
            block.set_workload(workload.into()).map_err(|why| malformed(why.what))?;
        }

        let links = assign.links.unwrap_or_default();
        let uses = |name| assign.features.iter().any(|feature| feature == name);
        let settings = Settings {
            unit: parameters.unit,
            bytes_per_unit: links.bytes_per_unit,
            silence: Duration::from_micros(links.silence_us.max(1_000)),
            max_message_bytes: 2 * CHUNK_BYTES + most_edges.saturating_mul(BYTES_PER_EDGE),
            timing: uses(feature::TIMING),
            ahead: uses(feature::AHEAD),
            packed: uses(feature::PACKED),
        };
        let random = Random::new(parameters.seed, Purpose::Jitter, 1).for_node(assign.slot);
        Ok(Self {
            epoch: assign.epoch,
            placement,
            block,
            settings,
            emulations: Emulations::new(links, random),
        })
    }
}
