//! The paper's claims as tests, each named after one, and the figures of a separate model.
//!
//! They are recomputed here from the definitions, without the live checks. The prefix lemma is in
//! `world/adversary/tests.rs`.

use dynlb_node::Pair;
use dynlb_node::block::States;
use dynlb_node::load::Load;

use crate::graph;
use crate::ranking::Ranking;
use crate::run::loads_after;
use crate::run::network::InProcess;
use crate::scenario::Scenario;
use crate::scenario::tests::scenario;
use crate::world::{Played, World};

const DETERMINISTIC: &str = "algorithm.kind=deterministic loads.unit=continuous";
const EAGER: &str = "algorithm.kind=gap-reduce algorithm.schedule=eager";

const ADVERSARIES: [&str; 6] = [
    "adversary.kind=sorted-line",
    "adversary.kind=pair-swap",
    "adversary.kind=static adversary.shape=barbell",
    "adversary.kind=static adversary.shape=star",
    "adversary.kind=random adversary.shape=tree",
    "adversary.kind=random adversary.shape=gnp",
];

struct Round {
    number: u64,
    edges: Vec<Pair>,
    exchanges: Vec<Pair>,
    before: Vec<Load>,
    after: States,
}

impl Round {
    fn difference(&self, (u, v): Pair) -> Load {
        self.before[u as usize].abs_diff(self.before[v as usize])
    }

    /// Twice the paper's D_r.
    fn connected_difference(&self) -> Load {
        self.exchanges.iter().map(|&pair| self.difference(pair)).sum()
    }
}

fn gap(loads: &[Load]) -> Load {
    loads.iter().max().unwrap() - loads.iter().min().unwrap()
}

fn potential(loads: &[Load]) -> Load {
    graph::all_pairs(loads.len() as u32)
        .map(|(u, v)| loads[u as usize].abs_diff(loads[v as usize]))
        .sum()
}

/// Until convergence or `max_rounds`.
fn play(scenario: &Scenario) -> impl Iterator<Item = Round> {
    let words = scenario.algorithm.memory_words;
    let mut states = States::fresh(scenario.loads.clone(), words);
    let (mut world, mut nodes) = (World::new(scenario), InProcess::new(scenario, &states).unwrap());
    (1..=scenario.max_rounds).map_while(move |number| {
        let before = Some(states.loads.clone()).filter(|loads| gap(loads) > scenario.tau)?;
        let chosen = world.recall(number, &Ranking::new(&before)).unwrap();
        let topology = world.smooth(number, world.admit(number, chosen).unwrap());
        let outcome = nodes.step(number, &topology.edges).unwrap();
        states.loads = loads_after(&before, &outcome);
        for (&node, memory) in outcome.nodes.iter().zip(outcome.states.memory.chunks(words.max(1)))
        {
            states.memory[node as usize * words..][..words].copy_from_slice(memory);
        }
        let exchanges = outcome.exchanges;
        world.observe(Played {
            round: number,
            topology: &topology,
            exchanges: &exchanges,
            loads: &states.loads,
        });
        Some(Round { number, edges: topology.edges, exchanges, before, after: states.clone() })
    })
}

fn rounds_to_converge(settings: &str) -> u64 {
    let scenario = scenario(settings);
    let last = play(&scenario).last().unwrap();
    assert!(gap(&last.after.loads) <= scenario.tau, "{settings} did not converge");
    last.number
}

/// Uneven loads against every adversary, for a few sizes and seeds.
fn varied(settings: &str) -> impl Iterator<Item = Scenario> {
    let cases = ADVERSARIES
        .into_iter()
        .flat_map(|adversary| [(2, 1), (7, 2), (16, 3)].map(|case| (adversary, case)));
    cases.map(move |(adversary, (nodes, seed))| {
        scenario(&format!(
            "loads.kind=uniform loads.total=1000 nodes={nodes} seed={seed} {adversary} {settings}"
        ))
    })
}

fn for_each_deterministic_round(claim: impl Fn(&Round)) {
    let rounds: usize =
        varied(DETERMINISTIC).map(|scenario| play(&scenario).inspect(&claim).count()).sum();
    assert!(rounds > 500, "{rounds}");
}

#[test]
fn potential_drop_is_at_least_half_of_d_r() {
    for_each_deterministic_round(|round| {
        let rounding = 2 * (round.exchanges.len() * round.before.len()) as Load;
        let drop = potential(&round.before) - potential(&round.after.loads);
        assert!(4 * (drop + rounding) >= round.connected_difference());
    });
}

#[test]
fn covering_edge_connects_within_three_hops_of_every_edge() {
    for_each_deterministic_round(|round| {
        let near = |a, b| a == b || round.edges.contains(&graph::edge(a, b));
        for &(u, v) in round.edges.iter().filter(|&&edge| round.difference(edge) > 0) {
            // With an end next to ours, it is at most the third edge of a path that starts on ours.
            let covers = |&(a, b): &Pair| {
                round.difference((a, b)) >= round.difference((u, v))
                    && [a, b].into_iter().any(|end| near(u, end) || near(v, end))
            };
            assert!(round.exchanges.iter().any(covers));
        }
    });
}

#[test]
fn load_shifted_is_at_least_a_thirtieth_of_the_gap() {
    for_each_deterministic_round(|round| {
        assert!(30 * round.connected_difference() >= 2 * gap(&round.before));
    });
}

#[test]
fn round_bound_holds_for_the_deterministic_algorithm() {
    for scenario in varied(&format!("{DETERMINISTIC} tau=0.000001 max_rounds=1e9")) {
        let (n, ratio) = (f64::from(scenario.nodes), scenario.total as f64 / scenario.tau as f64);
        let bound = (60.0 * n * n * (n * ratio).ln()).min(60.0 * n * ratio);
        assert_eq!(scenario.guarantee.rounds, Some(bound.ceil() as u64));
        assert!((play(&scenario).count() as f64) < bound);
    }
}

#[test]
fn flooding_is_done_in_n_rounds() {
    for scenario in varied("algorithm.kind=gap-reduce") {
        let extremes =
            [*scenario.loads.iter().min().unwrap(), *scenario.loads.iter().max().unwrap()];
        let last = play(&scenario).nth(scenario.nodes as usize - 1).unwrap();
        assert_eq!(last.after.loads, scenario.loads, "flooding moves no load");
        assert_eq!(last.after.memory, extremes.repeat(2 * scenario.nodes as usize));
    }
    // It is real flooding: the far end of the line hears of the maximum only in round n − 1.
    let line = scenario("algorithm.kind=gap-reduce");
    assert_eq!(play(&line).find(|round| round.after.memory[1] == 16).unwrap().number, 15);
}

#[test]
fn three_quarters_contraction_follows_each_call_of_gap_reduce() {
    for seed in 1..=4 {
        let settings = "algorithm.kind=gap-reduce noise.k=1 loads.kind=uniform loads.total=1000";
        let scenario = scenario(&format!("{settings} seed={seed}"));
        let call = 16 + (5.0 * 256.0 * (16.0 * 1000f64.ln()).ln()).ceil() as usize;
        let gaps: Vec<_> = play(&scenario).step_by(call).map(|round| gap(&round.before)).collect();
        assert!(
            gaps.len() > 3 && gaps.windows(2).all(|pair| 4 * pair[1] <= 3 * pair[0]),
            "{gaps:?}"
        );
    }
}

#[test]
fn reduction_reaches_a_gap_of_tau_and_leaves_the_remainders_in_place() {
    for algorithm in [
        EAGER,
        "algorithm.kind=gap-reduce algorithm.c1=8",
        "algorithm.kind=gap-guess algorithm.c1=20",
    ] {
        for scenario in varied(&format!(
            "{algorithm} loads.unit=continuous tau=0.300000000001 noise.k=1 max_rounds=1e7"
        )) {
            let last = play(&scenario).last().unwrap().after.loads;
            let remainders =
                |loads: &[Load]| Vec::from_iter(loads.iter().map(|load| load % (scenario.tau / 2)));
            assert!(gap(&last) <= scenario.tau);
            assert_eq!(remainders(&last), remainders(&scenario.loads));
        }
    }
}

#[test]
fn impossibility_keeps_a_gap_of_n_minus_one_until_there_is_noise() {
    for algorithm in [
        "algorithm.kind=randomized",
        EAGER,
        "algorithm.kind=gap-reduce",
        "algorithm.kind=gap-guess",
    ] {
        for adversary in &ADVERSARIES[..2] {
            let settings = format!("nodes=8 {algorithm} {adversary}");
            assert_eq!(
                play(&scenario(&settings)).filter(|round| gap(&round.after.loads) == 7).count(),
                12_800
            );
            assert!(rounds_to_converge(&format!("{settings} noise.k=0.1")) > 0);
        }
    }
}

fn sample(settings: &str, seeds: u64) -> Vec<u64> {
    let rounds = (1..=seeds).map(|seed| rounds_to_converge(&format!("{settings} seed={seed}")));
    let mut rounds: Vec<_> = rounds.collect();
    rounds.sort_unstable();
    rounds
}

fn is_within(percent: u64, measured: u64, expected: u64) -> bool {
    100 * measured.abs_diff(expected) <= percent * expected
}

#[test]
fn figures_for_continuous_loads_match_the_separate_model() {
    for (nodes, deterministic, randomized) in
        [(8, 105, 250), (16, 427, 1_039), (32, 1_719, 4_197), (64, 6_881, 16_914)]
    {
        let point =
            format!("nodes={nodes} loads.unit=continuous loads.kind=point loads.total={nodes}000");
        let (exact, random) =
            (rounds_to_converge(&format!("{point} {DETERMINISTIC}")), sample(&point, 9));
        assert!(is_within(1, exact, deterministic), "{exact}");
        assert!(is_within(if nodes == 8 { 10 } else { 4 }, random[4], randomized), "{random:?}");
    }
}

/// Each figure is a median of 31 runs. Its rank among 100 of ours has a standard deviation of 10.
#[test]
fn figures_under_noise_match_the_separate_model() {
    for (nodes, k, eager, greedy) in
        [(16, 1.0, 298, 127), (32, 1.0, 1_585, 406), (32, 2.0, 945, 208), (32, 0.25, 5_492, 1_556)]
    {
        for (algorithm, figure) in [(EAGER, eager), ("", greedy)] {
            let ours = sample(&format!("nodes={nodes} noise.k={k} {algorithm}"), 100);
            assert!((ours[20]..=ours[80]).contains(&figure), "{figure} against {ours:?}");
        }
    }
}

/// A run on a fixed schedule ends just after some call or phase begins, and chance decides which.
/// So the runs fall in narrow clusters, and the figure must be one of them.
#[test]
fn figures_for_the_fixed_schedules_match_the_separate_model() {
    for (settings, figure) in [
        ("algorithm.kind=gap-reduce nodes=16", 16_830),
        ("algorithm.kind=gap-reduce nodes=32", 109_327),
        ("algorithm.kind=gap-guess nodes=16", 84_376),
    ] {
        let ours = sample(&format!("{settings} noise.k=1"), 5);
        assert!(
            ours.iter().any(|&rounds| is_within(1, rounds, figure)),
            "{figure} against {ours:?}"
        );
        assert!(
            ours.iter().all(|&rounds| is_within(35, rounds, figure)),
            "{figure} against {ours:?}"
        );
    }
}
