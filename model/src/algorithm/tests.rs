pub(crate) mod sending;

use std::sync::Arc;

use super::*;
use crate::adversary::Kind;
use crate::block::{Message, Outcome, Step};
use crate::load::{Load, Unit};
use crate::partition::{Partition, Slot};
use crate::random::{Purpose, Random};
use crate::workload::{Arrivals, Workload};
use crate::{Pair, Simulation};

fn parameters(algorithm: &str, loads: &[Load]) -> Parameters {
    Parameters { k: 1.0, ..Parameters::new(algorithm, Unit::Integral, loads) }
}

/// Blocks that pass messages by hand.
struct Table {
    partition: Partition,
    blocks: Vec<Box<dyn Block>>,
    loads: Vec<Load>,
    /// The chosen amounts of the last round.
    amounts: Vec<(Pair, Load)>,
    messages: usize,
}

impl Table {
    fn new(parameters: &Parameters, loads: &[Load], blocks: u32) -> Self {
        Self::on(Partition::new(parameters.nodes, blocks).unwrap(), parameters, loads)
    }

    fn on(partition: Partition, parameters: &Parameters, loads: &[Load]) -> Self {
        let algorithm = Registered::find(&parameters.algorithm).unwrap_or(&sending::SLOSHING);
        let host = |slot| {
            let own = partition.block(slot).map(|node| loads[node as usize]).collect();
            let states = States::fresh(own, algorithm.memory_words);
            algorithm
                .host(parameters, Placement { partition: partition.clone(), slot }, &states)
                .unwrap()
        };
        let blocks = (0..partition.daemons()).map(host).collect();
        Self { partition, blocks, loads: loads.into(), amounts: Vec::new(), messages: 0 }
    }

    fn set_workload(&mut self, whole: &Workload) {
        for (slot, block) in (0..).zip(&mut self.blocks) {
            block.set_workload(Arc::new(whole.for_block(&self.partition, slot))).unwrap();
        }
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
        assert!(outcomes.iter().all(|outcome| outcome.exchanges.is_sorted()));
        let amounts = outcomes.iter().flat_map(|one| one.exchanges.iter().zip(&one.amounts));
        self.amounts = amounts.map(|(&pair, &amount)| (pair, amount)).collect();
        self.amounts.sort_unstable();
        let mut exchanges: Vec<_> = outcomes.into_iter().flat_map(|one| one.exchanges).collect();
        exchanges.sort_unstable();
        exchanges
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
fn diffusion_trades_on_every_edge_with_only_the_announcements() {
    let mut table = Table::new(&parameters("diffusion", &[0, 14, 6]), &[0, 14, 6], 3);
    assert_eq!(table.play(1, PATH), [(1, 0), (1, 2)]);
    assert_eq!(table.amounts, [((1, 0), 4), ((1, 2), 2)]);
    assert_eq!((table.loads, table.messages), (vec![4, 8, 8], 4));
}

#[test]
fn random_matching_picks_partners_uniformly_and_places_the_odd_unit_by_a_coin() {
    const STAR: &[Pair] = &[(0, 1), (0, 2), (0, 3)];
    let (loads, mut seen) = ([1, 0, 0, 0], std::collections::BTreeMap::new());
    for round in 1..=9_600 {
        let mut table = Table::new(&parameters("random-matching", &loads), &loads, 1);
        table.play(round, STAR);
        table.amounts.into_iter().for_each(|made| *seen.entry(made).or_insert(0u32) += 1);
    }
    assert_eq!(seen.len(), 12);
    for (((proposer, _), _), count) in seen {
        // The centre reaches one leaf with probability 1/2 · 1/3 · 1/2, and accepts one with
        // probability 1/2 · 7/8 · 1/3. Each amount takes half of that.
        assert!(count.abs_diff(if proposer == 0 { 400 } else { 700 }) < 100, "{count}");
    }
}

#[test]
fn equal_loads_cost_only_the_announcements() {
    // The choices of that one ignore the loads.
    for algorithm in ALGORITHMS.iter().filter(|algorithm| algorithm.name != "random-matching") {
        let mut table = Table::new(&parameters(algorithm.name, &[7; 3]), &[7; 3], 3);
        assert!((1..=10).all(|round| table.play(round, PATH).is_empty()));
        let announcements = if algorithm.name == "none" { 0 } else { 10 * 4 };
        assert_eq!(table.messages, announcements, "{}", algorithm.name);
    }
}

/// The graphs are often disconnected, so flooding leaves nodes with different extremes.
#[test]
fn any_split_into_blocks_plays_the_same_rounds() {
    let algorithms = ALGORITHMS.iter().chain([&sending::SLOSHING]);
    for (algorithm, seed) in algorithms.flat_map(|a| (0..40).map(move |seed| (a, seed))) {
        let mut random = Random::new(seed, Purpose::Adversary, 0);
        let nodes = 1 + random.below(12) as u32;
        let loads: Vec<_> = (0..nodes).map(|_| random.up_to(1 << (2 * seed + 2))).collect();
        let mut parameters = Parameters { seed, k: 1e3, ..parameters(algorithm.name, &loads) };
        if random.coin() {
            parameters.options.insert("schedule".into(), "eager".into());
        }
        let options = &mut Options::new(&parameters.options);
        let rules = algorithm.configure(&parameters, options).unwrap().rules;
        let blocks = 1 + random.below(nodes.into()) as u32;
        let mut slots: Vec<_> = (0..nodes).map(|node| node % blocks).collect();
        random.shuffle(&mut slots);
        let partitions =
            [Partition::new(nodes, 1), Partition::new(nodes, blocks), Partition::listed(slots)];
        let mut tables = partitions.map(|split| Table::on(split.unwrap(), &parameters, &loads));
        let has_workload = seed % 3 == 0 && !rules.knows_total;
        if has_workload {
            let arrivals = Arrivals::Poisson((0..nodes).map(f64::from).collect());
            let service = (0..nodes).map(|_| random.up_to(12)).collect();
            let workload = Workload { seed, unit: Unit::Integral, arrivals, service };
            tables.iter_mut().for_each(|table| table.set_workload(&workload));
        }
        let [whole, splits @ ..] = &mut tables;
        for round in 1..100 {
            let edges: Vec<_> =
                crate::graph::all_pairs(nodes).filter(|_| random.chance(1, 6)).collect();
            let exchanges = whole.play(round, &edges);
            for split in &mut *splits {
                assert_eq!(split.play(round, &edges), exchanges, "{}, seed {seed}", algorithm.name);
                assert_eq!((&split.loads, &split.amounts), (&whole.loads, &whole.amounts));
            }
            assert!(has_workload || whole.loads.iter().sum::<Load>() == parameters.total);
            let mut partners: Vec<_> = exchanges.iter().flat_map(|&(a, b)| [a, b]).collect();
            partners.sort_unstable();
            assert!(rules.partners != Partners::Matching || partners.is_sorted_by(|a, b| a < b));
        }
    }
}

/// Goes wrong in round 2, in the way that its setting says.
struct Faulty {
    fault: &'static str,
    round: u64,
}

impl Faulty {
    fn fails(&self, fault: &str) -> bool {
        self.round == 2 && self.fault == fault
    }
}

impl Algorithm for Faulty {
    const NAME: &'static str = "faulty";

    type Note = u128;
    type Memory = ();

    fn new(_: &Parameters, options: &mut Options) -> Result<Self, BadSetting> {
        Ok(Self { fault: options.choice("fault", "error", &["note", "amount", "sum"])?, round: 0 })
    }

    fn rules(&self) -> Rules {
        Rules::new(Partners::EveryEdge, Amounts::Chosen)
    }

    fn begin_round(&mut self, round: u64) {
        self.round = round;
    }

    fn announce(&self, me: Local, _: &()) -> Result<u128, Failure> {
        if self.fails("error") && me.id == 1 {
            return Err("line 7 divides by zero".into());
        }
        Ok(if self.fails("note") { u128::MAX } else { 0 })
    }

    fn amount(&self, heavy: &Node<u128>, _: &Node<u128>) -> Result<Load, Failure> {
        Ok(if self.fails("amount") { 99 } else { heavy.load * Load::from(self.fails("sum")) })
    }
}

#[test]
fn an_algorithm_that_fails_or_breaks_its_rules_is_named_with_the_node_and_the_round() {
    for (fault, message) in [
        ("error", "at node 1 in round 2: line 7 divides by zero"),
        ("note", "at node 0 in round 2: its note is above 10^30"),
        ("amount", "at node 1 in round 2: it would move 99 to node 0, which has 8 less"),
        ("sum", "nodes 1 and 0 move 8, and the limit is 8/2"),
    ] {
        let mut parameters = parameters("faulty", &[0, 8, 0]);
        parameters.options.insert("fault".into(), fault.into());
        let (algorithm, line) = (register::<Faulty>(), Kind::Static(PATH.into()));
        let mut run = Simulation::of(&algorithm, &parameters, vec![0, 8, 0], &line).unwrap();
        run.step().unwrap();
        let error = run.step().unwrap_err().to_string();
        assert!(error.ends_with(message), "{error}");
    }
}
