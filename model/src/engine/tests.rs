use super::*;
use crate::adversary::{Kind, RandomShape, Shape};
use crate::algorithm::tests::sending::SLOSHING;
use crate::algorithm::{ALGORITHMS, Algorithm, BadSetting, Failure, Local, Options, register};
use crate::load::Unit;
use crate::random::{Purpose, Random};
use crate::workload::{Arrival, Arrivals};

const ROUNDS: u64 = 12;
/// How a run is hosted in each round if its adversary's graphs suit a split.
const SPLIT: &str = "ssss111sssss";

/// All of a run but its threads.
struct Case {
    algorithm: Registered,
    parameters: Parameters,
    loads: Vec<Load>,
    adversary: Kind,
    workload: Option<Arc<Workload>>,
}

impl Case {
    fn draw(algorithm: Registered, random: &mut Random) -> Self {
        let (nodes, seed) = (60 + random.below(60) as u32, random.below(1_000));
        let most = 1 << (40 + random.below(20));
        let loads = Vec::from_iter((0..nodes).map(|_| random.up_to(most)));
        let k = [0.0, 1.5][random.index(2)];
        let parameters = Parameters::new(algorithm.name, Unit::Continuous, &loads);
        let mut parameters = Parameters { seed, k, tau: most >> 8, ..parameters };
        parameters.total /= algorithm.loads.grain(Unit::Continuous, parameters.tau);
        if random.coin() {
            parameters.options.insert("schedule".into(), "eager".into());
        }
        let adversaries = [
            Kind::SortedLine,
            Kind::Caterpillar,
            Kind::Band { width: most / 64 },
            Kind::DoubleStar,
            Kind::PairSwap,
            Kind::Static(graph::from_pairs(Shape::Ring.pairs(nodes)).into()),
            Kind::Random(RandomShape::Tree),
        ];
        let adversary = adversaries[random.index(adversaries.len())].clone();
        let arrival = |round| Arrival {
            round,
            index: random.below(nodes.into()) as u32,
            amount: random.up_to(most),
        };
        let recorded = Arrivals::Recorded((1..=ROUNDS).map(arrival).collect());
        let poisson = Arrivals::Poisson((0..nodes).map(f64::from).collect());
        let service = (0..nodes).map(|_| random.up_to(most >> 10)).collect();
        let workload = [recorded, poisson].into_iter().nth(random.index(4));
        let workload =
            workload.map(|arrivals| Workload { seed, unit: Unit::Continuous, arrivals, service });
        Self { algorithm, parameters, loads, adversary, workload: workload.map(Arc::new) }
    }

    /// All that each round gave, and for each how the nodes were hosted: `1` or `s` for split.
    fn play(&self, threads: Threads) -> (Vec<String>, String) {
        let Self { algorithm, parameters, .. } = self;
        let &Parameters { nodes, seed, k, .. } = parameters;
        let options = &mut Options::new(&parameters.options);
        let declared = algorithm.configure(parameters, options).unwrap();
        let world = World { nodes, seed, k, disconnected: None, is_static: false };
        let workload = self.workload.clone().filter(|_| !declared.rules.knows_total);
        let setup = Setup { algorithm, parameters, declared, world, workload, threads };
        let start = Snapshot::fresh(self.loads.clone(), declared);
        let mut engine = Engine::new(setup, 0, &start, Totals::default()).unwrap();
        let (mut adversary, mut hosting) = (self.adversary.start(nodes, seed), String::new());
        let mut rounds = Vec::new();
        let mut scattered = Kind::Random(RandomShape::Tree).start(nodes, seed);
        for round in 1..=ROUNDS {
            // No split suits round 5, so memory and flows are handed to one block and back.
            match engine.step(if round == 5 { &mut *scattered } else { &mut *adversary }) {
                Ok(Round { graph, outcome, loads, .. }) => {
                    let (imbalance, totals) = (engine.imbalance(), engine.totals());
                    rounds
                        .push(format!("{graph:?} {outcome:?} {loads:?} {imbalance:?} {totals:?}"));
                    hosting.push(if engine.nodes.is_split() { 's' } else { '1' });
                }
                Err(why) => return ([rounds, vec![why.to_string()]].concat(), hosting),
            }
        }
        (rounds, hosting)
    }
}

#[test]
fn any_threads_and_blocks_play_the_rounds_of_one() {
    for &algorithm in ALGORITHMS.iter().chain([&SLOSHING]) {
        let mut split_by_load = false;
        for seed in 0..40 {
            let mut random = Random::new(seed, Purpose::Loads, 0);
            let case = Case::draw(algorithm, &mut random);
            let threads =
                Threads { count: 1 + random.index(4), blocks: 2 + random.below(9) as u32 };
            let ((expected, whole), (found, hosting)) =
                (case.play(Threads::ONE), case.play(threads));
            assert_eq!(whole, "1".repeat(ROUNDS as usize), "{:?}", expected.last());
            assert_eq!(found, expected, "{}, seed {seed}, {threads:?}", algorithm.name);
            if case.adversary.fixed_graph().is_some() && threads.count > 1 {
                assert_eq!(hosting, SPLIT, "{}, seed {seed}", algorithm.name);
            }
            split_by_load |= matches!(case.adversary, Kind::SortedLine) && hosting == SPLIT;
        }
        assert!(split_by_load, "{}", algorithm.name);
    }
}

/// Fails in round 3 at every seventh node.
struct Failing<const IS_SCRIPT: bool>(u64);

impl<const IS_SCRIPT: bool> Algorithm for Failing<IS_SCRIPT> {
    const NAME: &'static str = "failing";
    const NEEDS_ONE_BLOCK: bool = IS_SCRIPT;

    type Note = ();
    type Memory = ();

    fn new(_: &Parameters, _: &mut Options) -> Result<Self, BadSetting> {
        Ok(Self(0))
    }

    fn begin_round(&mut self, round: u64) {
        self.0 = round;
    }

    fn announce(&self, me: Local, _: &()) -> Result<(), Failure> {
        if self.0 == 3 && me.id % 7 == 6 { Err("no".into()) } else { Ok(()) }
    }
}

#[test]
fn a_failure_names_the_first_node_and_a_script_is_never_split() {
    for (algorithm, expected) in
        [(register::<Failing<false>>(), "ss"), (register::<Failing<true>>(), "11")]
    {
        let case = Case::draw(algorithm, &mut Random::new(1, Purpose::Loads, 0));
        let case = Case { adversary: Kind::SortedLine, workload: None, ..case };
        let (rounds, hosting) = case.play(Threads { count: 3, blocks: 4 });
        assert_eq!(rounds[2], "the algorithm failed at node 6 in round 3: no");
        assert_eq!(hosting, expected);
    }
}
