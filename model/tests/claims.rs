//! The paper's claims as tests, each named after one, and the figures of a separate model.
//!
//! They are recomputed here from the definitions. The prefix lemma is in `src/adversary/tests.rs`.
#![cfg(test)]

use dynlb_model::adversary::{Kind, RandomShape, Shape};
use dynlb_model::algorithm::{Options, Parameters, Registered};
use dynlb_model::block::States;
use dynlb_model::load::{Load, PICOS, Unit};
use dynlb_model::{Pair, Simulation, graph, initial};

/// An algorithm and its options.
type Choice = (&'static str, &'static [(&'static str, &'static str)]);

const DETERMINISTIC: Choice = ("deterministic", &[]);
const RANDOMIZED: Choice = ("randomized", &[]);
const GAP_REDUCE: Choice = ("gap-reduce", &[]);
const EAGER: Choice = ("gap-reduce", &[("schedule", "eager")]);
const GAP_GUESS: Choice = ("gap-guess", &[]);

/// Against the sorted line, unless a test says otherwise.
#[derive(Clone)]
struct Case {
    parameters: Parameters,
    loads: Vec<Load>,
    adversary: Kind,
}

impl Case {
    fn new((algorithm, options): Choice, unit: Unit, loads: Vec<Load>) -> Self {
        let mut parameters = Parameters::new(algorithm, unit, &loads);
        parameters.options.extend(options.iter().map(|&(key, value)| (key.into(), value.into())));
        Self { parameters, loads, adversary: Kind::SortedLine }
    }

    /// The whole loads 1 to n.
    fn ramp(algorithm: Choice, nodes: u32) -> Self {
        Self::new(algorithm, Unit::Integral, initial::ramp(nodes, Unit::Integral))
    }

    fn with(mut self, change: impl FnOnce(&mut Parameters)) -> Self {
        change(&mut self.parameters);
        self
    }
}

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

/// Until convergence.
fn play(case: &Case) -> impl Iterator<Item = Round> + use<> {
    let mut run = Simulation::new(&case.parameters, case.loads.clone(), &case.adversary).unwrap();
    let tau = case.parameters.tau;
    (1..=10_000_000).map_while(move |number| {
        let before = Some(run.states().loads.clone()).filter(|loads| gap(loads) > tau)?;
        let (graph, outcome) = run.step().unwrap();
        let after = run.states().clone();
        Some(Round { number, edges: graph.edges, exchanges: outcome.exchanges, before, after })
    })
}

fn rounds_to_converge(case: &Case) -> u64 {
    let last = play(case).last().unwrap();
    assert!(gap(&last.after.loads) <= case.parameters.tau, "{:?}", case.parameters);
    last.number
}

/// Uneven loads against every kind of adversary, for a few sizes and seeds.
fn varied(algorithm: Choice, unit: Unit) -> impl Iterator<Item = Case> {
    [(2, 1), (7, 2), (16, 3)].into_iter().flat_map(move |(nodes, seed)| {
        let fixed = |shape: Shape| Kind::Static(graph::from_pairs(shape.pairs(nodes)).into());
        let p = (2.0 * f64::from(nodes).ln() / f64::from(nodes)).min(1.0);
        let loads = initial::uniform(nodes, 1000 * unit.one(), seed);
        let case = Case::new(algorithm, unit, loads).with(|run| run.seed = seed);
        let adversaries = [
            Kind::SortedLine,
            Kind::PairSwap,
            fixed(Shape::Barbell),
            fixed(Shape::Star),
            Kind::Random(RandomShape::Tree),
            Kind::Random(RandomShape::Gnp { p }),
        ];
        adversaries.map(|adversary| Case { adversary, ..case.clone() })
    })
}

fn for_each_deterministic_round(claim: impl Fn(&Round)) {
    let cases = varied(DETERMINISTIC, Unit::Continuous);
    let rounds: usize = cases.map(|case| play(&case).inspect(&claim).count()).sum();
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
    for case in varied(DETERMINISTIC, Unit::Continuous) {
        let case = case.with(|run| run.tau = PICOS / 1_000_000);
        let Parameters { nodes, total, tau, ref options, .. } = case.parameters;
        let (n, ratio) = (f64::from(nodes), total as f64 / tau as f64);
        let bound = (60.0 * n * n * (n * ratio).ln()).min(60.0 * n * ratio);
        let algorithm = Registered::find("deterministic").unwrap();
        let stated = algorithm.configure(&case.parameters, &mut Options::new(options)).unwrap();
        assert_eq!(stated.bound.unwrap().rounds, bound.ceil());
        assert!((play(&case).count() as f64) < bound);
    }
}

#[test]
fn flooding_is_done_in_n_rounds() {
    for case in varied(GAP_REDUCE, Unit::Integral) {
        let extremes = [*case.loads.iter().min().unwrap(), *case.loads.iter().max().unwrap()];
        let last = play(&case).nth(case.loads.len() - 1).unwrap();
        assert_eq!(last.after.loads, case.loads, "flooding moves no load");
        assert_eq!(last.after.memory, extremes.repeat(2 * case.loads.len()));
    }
    // It is real flooding: the far end of the line hears of the maximum only in round n − 1.
    let line = Case::ramp(GAP_REDUCE, 16);
    assert_eq!(play(&line).find(|round| round.after.memory[1] == 16).unwrap().number, 15);
}

#[test]
fn three_quarters_contraction_follows_each_call_of_gap_reduce() {
    for seed in 1..=4 {
        let case = Case::new(GAP_REDUCE, Unit::Integral, initial::uniform(16, 1000, seed));
        let case = case.with(|run| (run.seed, run.k) = (seed, 1.0));
        let call = 16 + (5.0 * 256.0 * (16.0 * 1000f64.ln()).ln()).ceil() as usize;
        let gaps: Vec<_> = play(&case).step_by(call).map(|round| gap(&round.before)).collect();
        assert!(
            gaps.len() > 3 && gaps.windows(2).all(|pair| 4 * pair[1] <= 3 * pair[0]),
            "{gaps:?}"
        );
    }
}

#[test]
fn reduction_reaches_a_gap_of_tau_and_leaves_the_remainders_in_place() {
    const TAU: Load = 300_000_000_001;
    for algorithm in [EAGER, ("gap-reduce", &[("c1", "8")]), ("gap-guess", &[("c1", "20")])] {
        for case in varied(algorithm, Unit::Continuous) {
            let case = case.with(|run| (run.tau, run.k) = (TAU, 1.0));
            let last = play(&case).last().unwrap().after.loads;
            let remainders =
                |loads: &[Load]| Vec::from_iter(loads.iter().map(|load| load % (TAU / 2)));
            assert!(gap(&last) <= TAU);
            assert_eq!(remainders(&last), remainders(&case.loads));
        }
    }
}

#[test]
fn impossibility_keeps_a_gap_of_n_minus_one_until_there_is_noise() {
    for algorithm in [RANDOMIZED, EAGER, GAP_REDUCE, GAP_GUESS] {
        for adversary in [Kind::SortedLine, Kind::PairSwap] {
            let case = Case { adversary, ..Case::ramp(algorithm, 8) };
            let stuck = play(&case).take(12_800).filter(|round| gap(&round.after.loads) == 7);
            assert_eq!(stuck.count(), 12_800);
            assert!(rounds_to_converge(&case.with(|run| run.k = 0.1)) > 0);
        }
    }
}

fn sample(case: &Case, seeds: u64) -> Vec<u64> {
    let rounds = |seed| rounds_to_converge(&case.clone().with(|run| run.seed = seed));
    let mut rounds: Vec<_> = (1..=seeds).map(rounds).collect();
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
        let loads = initial::point(nodes, 1000 * Load::from(nodes) * PICOS);
        let case = |algorithm| Case::new(algorithm, Unit::Continuous, loads.clone());
        let (exact, random) =
            (rounds_to_converge(&case(DETERMINISTIC)), sample(&case(RANDOMIZED), 9));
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
        for (algorithm, figure) in [(EAGER, eager), (RANDOMIZED, greedy)] {
            let ours = sample(&Case::ramp(algorithm, nodes).with(|run| run.k = k), 100);
            assert!((ours[20]..=ours[80]).contains(&figure), "{figure} against {ours:?}");
        }
    }
}

/// A run on a fixed schedule ends just after some call or phase begins, and chance decides which.
/// So the runs fall in narrow clusters, and the figure must be one of them.
#[test]
fn figures_for_the_fixed_schedules_match_the_separate_model() {
    for (algorithm, nodes, figure) in
        [(GAP_REDUCE, 16, 16_830), (GAP_REDUCE, 32, 109_327), (GAP_GUESS, 16, 84_376)]
    {
        let ours = sample(&Case::ramp(algorithm, nodes).with(|run| run.k = 1.0), 5);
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
