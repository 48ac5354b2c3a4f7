//! Finds who is at fault when the daemons' reports differ from the replay.
//!
//! A daemon that plays another rule misleads its neighbours within the round, so their reports
//! differ too. But it is the first to send something else than it should, and digests show that.

use std::collections::BTreeSet;
use std::ops::Range;

use dynlb_model::block::{self, Block, Message, Outcome, Placement, Step};
use dynlb_model::check::{Rule, Violation};
use dynlb_model::engine::Round;
use dynlb_model::load::Load;
use dynlb_model::partition::Slot;
use dynlb_model::snapshot::Snapshot;
use dynlb_model::statistics::Totals;
use dynlb_model::{NodeId, Pair};
use dynlb_net::wire;
use dynlb_scenario::Scenario;

use crate::network::SlotDaemons;

const STEPS: [&str; 3] = ["announcements", "proposals", "answers"];
const MOST_NAMED: usize = 4;

pub(super) struct Mismatch<'a> {
    pub scenario: &'a Scenario,
    pub before: &'a Snapshot,
    pub replay: &'a Round,
    pub reported: &'a Round,
    pub digests: &'a [Option<[u64; 3]>],
}

impl Mismatch<'_> {
    /// `None` if the reports only say the same in other words, as by listing unchanged nodes.
    pub fn violation(&self, slot_daemons: &SlotDaemons) -> Option<Violation> {
        let [expected, reported] = [self.replay, self.reported].map(|round| {
            let mut states = self.before.clone();
            states.apply(&round.outcome);
            states
        });
        let differences = || {
            (0..self.scenario.nodes)
                .filter_map(|node| Some((node, self.difference(node, &expected, &reported)?)))
        };
        let slot_of = |node| self.scenario.partition.slot_of(node);
        let first = differences().next()?;
        let (culprits, sent) = match self.first_to_stray() {
            Some((step, slots)) => (slots, format!(", from its {step} on")),
            None => (differences().map(|(node, _)| slot_of(node)).collect(), String::new()),
        };
        let (node, what) =
            differences().find(|&(node, _)| culprits.contains(&slot_of(node))).unwrap_or(first);
        let named: Vec<_> =
            culprits.iter().take(MOST_NAMED).map(|&slot| slot_daemons.describe(slot)).collect();
        let more = match culprits.len() - named.len() {
            0 => String::new(),
            more => format!(" and {more} more"),
        };
        let detail = format!(
            "the replay differs from {}{more}{sent}: node {node} {what}; run the same build of dynlb on \
             every host",
            named.join(" and ")
        );
        let round = self.replay.number;
        let engine = self.scenario.engine(round - 1, self.before, Totals::default());
        Some(match engine.ok().and_then(|mut engine| engine.check(self.reported).err()) {
            None => Violation { round, rule: Rule::Replay, detail },
            Some(broken) => Violation { detail: format!("{}; {detail}", broken.detail), ..broken },
        })
    }

    fn difference(&self, node: NodeId, expected: &Snapshot, reported: &Snapshot) -> Option<String> {
        let (index, words) = (node as usize, self.scenario.declared.memory_words);
        let [due, held] = [expected, reported].map(|states| states.loads[index]);
        if due != held {
            let [due, held] = [due, held].map(|load| self.scenario.unit.show(load));
            return Some(format!("holds {held} and should hold {due}"));
        }
        let outcomes = [&self.replay.outcome, &self.reported.outcome];
        let [due, held] = outcomes.map(|outcome| partners(node, outcome));
        if due != held {
            return Some(match self.before.flows {
                Some(_) => format!("sent to {held:?} and should send to {due:?}"),
                None => format!("was accepted by {held:?} and should be by {due:?}"),
            });
        }
        let [due, held] = outcomes
            .map(|outcome| outcome.amounts.get(proposals(node, outcome)).unwrap_or_default());
        if due != held {
            let show = |amount: &Load| self.scenario.unit.show(*amount).to_string();
            let [due, held] = [due, held].map(|all| Vec::from_iter(all.iter().map(show)));
            return Some(format!("moved {} and should move {}", held.join(", "), due.join(", ")));
        }
        let [due, held] =
            [expected, reported].map(|states| &states.memory[index * words..][..words]);
        (due != held).then(|| format!("remembers {held:?} and should remember {due:?}"))
    }

    /// The first step in which some daemons did not send what they should have, and those daemons.
    /// A daemon without digests might have misled them, so then there is no telling.
    fn first_to_stray(&self) -> Option<(&'static str, BTreeSet<Slot>)> {
        let told: Vec<_> = self.digests.iter().copied().collect::<Option<_>>()?;
        let mut blocks = self.blocks()?;
        let mut steps = Vec::new();
        for (step, name) in STEPS.into_iter().enumerate() {
            steps = self.play_step(step, &mut blocks, steps).ok()?;
            let strays = (0..).zip(&steps).filter(|(slot, Step { send, .. })| {
                wire::digest(send) != told[*slot as usize][step]
            });
            let strays: BTreeSet<_> = strays.map(|(slot, _)| slot).collect();
            if !strays.is_empty() {
                let sends_amounts = step == 1 && self.before.flows.is_some();
                return Some((if sends_amounts { "amounts" } else { name }, strays));
            }
        }
        None
    }

    fn blocks(&self) -> Option<Vec<Box<dyn Block>>> {
        let Scenario { algorithm, parameters, partition, .. } = self.scenario;
        let host = |slot| {
            let placement = Placement { partition: partition.clone(), slot };
            let states = self.scenario.states_of(slot, self.before);
            let mut block = algorithm.host(parameters, placement, &states).ok()?;
            if let Some(flows) = &self.before.flows {
                block.set_flows(flows.for_block(partition, slot)).ok()?;
            }
            if let Some(plan) = &self.scenario.workload {
                block.set_workload(plan.workload.for_block(partition, slot).into()).ok()?;
            }
            Some(block)
        };
        (0..partition.daemons()).map(host).collect()
    }

    /// Delivers what the blocks sent in the `last` step, and has each take the next.
    fn play_step(
        &self,
        step: usize,
        blocks: &mut [Box<dyn Block>],
        last: Vec<Step>,
    ) -> Result<Vec<Step>, block::Error> {
        let mut inboxes: Vec<Vec<(Slot, Message)>> = vec![Vec::new(); blocks.len()];
        for (from, Step { send, .. }) in (0..).zip(last) {
            send.into_iter().for_each(|(to, message)| inboxes[to as usize].push((from, message)));
        }
        let play = |((slot, block), inbox): ((Slot, &mut Box<dyn Block>), Vec<_>)| match step {
            0 => {
                let index_of = self.scenario.partition.indexer(slot);
                let touches = |&(u, v): &Pair| index_of(u).or(index_of(v)).is_some();
                block.announce(
                    self.replay.number,
                    &Vec::from_iter(self.replay.graph.edges.iter().copied().filter(touches)),
                )
            }
            1 => block.propose(&inbox),
            _ => block.answer(&inbox),
        };
        (0..).zip(blocks).zip(inboxes).map(play).collect()
    }
}

/// Where the exchanges that `node` proposed stand among all.
fn proposals(node: NodeId, Outcome { exchanges, .. }: &Outcome) -> Range<usize> {
    exchanges.partition_point(|pair| pair.0 < node)
        ..exchanges.partition_point(|pair| pair.0 <= node)
}

/// Those that accepted a proposal of `node`.
fn partners(node: NodeId, outcome: &Outcome) -> Vec<NodeId> {
    outcome.exchanges[proposals(node, outcome)].iter().map(|&(_, acceptor)| acceptor).collect()
}
