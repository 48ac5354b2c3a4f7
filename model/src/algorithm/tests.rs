use super::*;
use crate::Pair;
use crate::block::{Message, Outcome, Step};
use crate::load::{Load, Unit};
use crate::partition::{Partition, Slot};
use crate::random::{Purpose, Random};

fn parameters(algorithm: &str, loads: &[Load]) -> Parameters {
    Parameters { k: 1.0, ..Parameters::new(algorithm, Unit::Integral, loads) }
}

/// Blocks that pass messages by hand.
struct Table {
    partition: Partition,
    blocks: Vec<Box<dyn Block>>,
    loads: Vec<Load>,
    messages: usize,
}

impl Table {
    fn new(parameters: &Parameters, loads: &[Load], blocks: u32) -> Self {
        let algorithm = Registered::find(&parameters.algorithm).unwrap();
        let partition = Partition::new(parameters.nodes, blocks).unwrap();
        let host = |slot| {
            let own = partition.block(slot).map(|node| loads[node as usize]).collect();
            let states = States::fresh(own, algorithm.memory_words);
            algorithm
                .host(parameters, Placement { partition: partition.clone(), slot }, &states)
                .unwrap()
        };
        let blocks = (0..blocks).map(host).collect();
        Self { partition, blocks, loads: loads.into(), messages: 0 }
    }

    /// Fails unless exactly the awaited messages were sent.
    fn deliver(&mut self, steps: Vec<Step>) -> Vec<Vec<(Slot, Message)>> {
        let mut inboxes = vec![Vec::new(); steps.len()];
        for (from, step) in (0..).zip(&steps) {
            step.send
                .iter()
                .for_each(|(to, message)| inboxes[*to as usize].push((from, message.clone())));
            self.messages += step.send.len();
        }
        for (inbox, step) in inboxes.iter().zip(&steps) {
            assert_eq!(Vec::from_iter(inbox.iter().map(|(from, _)| *from)), step.awaited);
        }
        inboxes
    }

    fn advance<T>(
        &mut self,
        steps: Vec<Step>,
        step: impl Fn(&mut dyn Block, &[(Slot, Message)]) -> T,
    ) -> Vec<T> {
        let inboxes = self.deliver(steps);
        self.blocks
            .iter_mut()
            .zip(inboxes)
            .map(|(block, inbox)| step(block.as_mut(), &inbox))
            .collect()
    }

    fn play(&mut self, round: u64, edges: &[Pair]) -> Vec<Pair> {
        let announce = |(slot, block): (Slot, &mut Box<dyn Block>)| {
            let own = self.partition.indexer(slot);
            let touching = edges.iter().copied().filter(|&(u, v)| own(u).or(own(v)).is_some());
            block.announce(round, &Vec::from_iter(touching)).unwrap()
        };
        let steps = (0..).zip(&mut self.blocks).map(announce).collect();
        let steps = self.advance(steps, |block, inbox| block.propose(inbox).unwrap());
        let steps = self.advance(steps, |block, inbox| block.answer(inbox).unwrap());
        let outcomes = self.advance(steps, |block, inbox| block.settle(inbox).unwrap());
        for Outcome { nodes, states, .. } in &outcomes {
            nodes
                .iter()
                .zip(&states.loads)
                .for_each(|(&node, &load)| self.loads[node as usize] = load);
        }
        outcomes.into_iter().flat_map(|outcome| outcome.exchanges).collect()
    }
}

const PATH: &[Pair] = &[(0, 1), (1, 2)];

#[test]
fn deterministic_moves_a_quarter_for_each_accepted_proposal() {
    let mut table = Table::new(&parameters("deterministic", &[12, 0, 4]), &[12, 0, 4], 3);
    assert_eq!(table.play(1, PATH), [(0, 1), (1, 0)]);
    assert_eq!(table.loads, [6, 6, 4]);
    assert_eq!(table.messages, 4 + 4 + 1, "only node 2 needs an answer");
}

#[test]
fn ties_go_to_the_smallest_id() {
    let mut table = Table::new(&parameters("deterministic", &[8, 0, 8]), &[8, 0, 8], 1);
    assert_eq!(table.play(1, PATH), [(0, 1), (1, 0)]);
}

#[test]
fn under_gap_guess_a_node_that_proposes_declines() {
    let guess_of_four = Parameters { total: 4, ..parameters("gap-guess", &[0, 2, 4]) };
    let mut table = Table::new(&guess_of_four, &[0, 2, 4], 3);
    assert_eq!(table.play(1, PATH), [(1, 2)]);
    assert_eq!(table.loads, [0, 3, 3]);
}

#[test]
fn gap_reduce_floods_for_n_rounds_and_then_the_lighter_node_takes_the_floor() {
    let mut table = Table::new(&parameters("gap-reduce", &[9, 0, 5]), &[9, 0, 5], 3);
    assert!((1..=3).all(|round| table.play(round, PATH).is_empty()));
    assert_eq!(table.messages, 3 * 4, "flooding rides on the announcements");
    assert_eq!(table.play(4, PATH), [(1, 0)]);
    assert_eq!(table.loads, [5, 4, 5]);
    assert_eq!(table.messages, 4 * 4 + 2, "one proposal and one answer");
}

#[test]
fn equal_loads_cost_only_the_announcements() {
    for algorithm in ALGORITHMS {
        let mut table = Table::new(&parameters(algorithm.name, &[7; 3]), &[7; 3], 3);
        assert!((1..=10).all(|round| table.play(round, PATH).is_empty()));
        assert_eq!(table.messages, 10 * 4, "{}", algorithm.name);
    }
}

/// The graphs are often disconnected, so flooding leaves nodes with different extremes.
#[test]
fn any_split_into_blocks_plays_the_same_rounds() {
    for (algorithm, seed) in ALGORITHMS.iter().flat_map(|a| (0..40).map(move |seed| (a, seed))) {
        let mut random = Random::new(seed, Purpose::Adversary, 0);
        let nodes = 1 + random.below(12) as u32;
        let loads: Vec<_> = (0..nodes).map(|_| random.up_to(1 << (2 * seed + 2))).collect();
        let mut parameters = Parameters { seed, k: 1e3, ..parameters(algorithm.name, &loads) };
        if random.coin() {
            parameters.options.insert("schedule".into(), "eager".into());
        }
        let blocks = 1 + random.below(nodes.into()) as u32;
        let [mut whole, mut split] =
            [1, blocks].map(|blocks| Table::new(&parameters, &loads, blocks));
        for round in 1..100 {
            let pairs = (0..nodes).flat_map(|u| (u + 1..nodes).map(move |v| (u, v)));
            let edges: Vec<_> = pairs.filter(|_| random.chance(1, 6)).collect();
            let exchanges = whole.play(round, &edges);
            assert_eq!(split.play(round, &edges), exchanges, "{}, seed {seed}", algorithm.name);
            assert_eq!(split.loads, whole.loads);
            assert_eq!(split.loads.iter().sum::<Load>(), parameters.total);
            let mut partners: Vec<_> = exchanges.iter().flat_map(|&(a, b)| [a, b]).collect();
            partners.sort_unstable();
            assert!(!algorithm.rules.matching || partners.is_sorted_by(|a, b| a < b));
        }
    }
}
