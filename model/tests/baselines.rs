//! The baselines, the stronger adversaries, workloads and the sharper bound, against closed forms
//! and the figures of a separate exact model.
#![cfg(test)]

use dynlb_model::adversary::{Kind, RandomShape, Shape};
use dynlb_model::algorithm::Parameters;
use dynlb_model::load::{Load, PICOS, Unit};
use dynlb_model::statistics::{Queues, least_moved};
use dynlb_model::variance::Variance;
use dynlb_model::workload::{Arrivals, Workload};
use dynlb_model::{Simulation, graph, initial};

fn fixed(shape: Shape, nodes: u32) -> Kind {
    Kind::Static(graph::from_pairs(shape.pairs(nodes)).into())
}

/// `eager` stands for that schedule of `gap-reduce`.
fn parameters(algorithm: &str, unit: Unit, loads: &[Load]) -> Parameters {
    let mut parameters = Parameters::new(algorithm, unit, loads);
    if algorithm == "eager" {
        parameters.algorithm = "gap-reduce".into();
        parameters.options.insert("schedule".into(), "eager".into());
    }
    parameters
}

/// Until it is balanced, or for 20,000 rounds.
fn play(parameters: &Parameters, loads: &[Load], adversary: &Kind) -> Simulation {
    let mut run = Simulation::new(parameters, loads.into(), adversary).unwrap();
    while !run.is_balanced() && run.round() < 20_000 {
        run.step().unwrap();
    }
    run
}

fn mean_rounds(parameters: &Parameters, loads: &[Load], adversary: &Kind, seeds: u64) -> f64 {
    let rounds = |seed| play(&Parameters { seed, ..parameters.clone() }, loads, adversary).round();
    (1..=seeds).map(rounds).sum::<u64>() as f64 / seeds as f64
}

#[track_caller]
fn assert_near(measured: f64, expected: f64, tolerance: f64) {
    assert!((measured / expected - 1.0).abs() <= tolerance, "{measured} against {expected}");
}

#[test]
fn rounds_from_a_point_match_the_separate_model() {
    type Adversary = fn(u32) -> Kind;
    let table: [(_, Adversary, _); 4] = [
        ("deterministic", |_| Kind::Caterpillar, [161, 785, 3_363, 13_675]),
        ("diffusion", |n| fixed(Shape::Ring, n), [39, 160, 644, 2_580]),
        ("diffusion", |n| fixed(Shape::Hypercube, n), [13, 18, 23, 28]),
        ("diffusion", |_| Kind::SortedLine, [159, 643, 2_579, 10_324]),
    ];
    for (algorithm, adversary, figures) in table {
        let rounds = [8, 16, 32, 64].map(|nodes| {
            let loads = initial::point(nodes, 1000 * Load::from(nodes) * PICOS);
            play(&parameters(algorithm, Unit::Continuous, &loads), &loads, &adversary(nodes))
                .round()
        });
        assert_eq!(rounds, figures, "{algorithm}");
    }
}

/// One edge in M is the one that helps, and the greedy rule's coins suit it half of the time.
#[test]
fn with_one_unit_to_move_greedy_takes_twice_as_long_as_eager() {
    let (loads, n, m) = ([0, 1, 1, 1, 1, 1, 1, 2], 8.0, 22.0);
    for (algorithm, expected) in [("randomized", 2.0 * m), ("eager", n + m)] {
        let parameters = Parameters { k: 1.0, ..parameters(algorithm, Unit::Integral, &loads) };
        assert_near(mean_rounds(&parameters, &loads, &Kind::SortedLine, 2_000), expected, 0.07);
    }
}

#[test]
fn on_a_line_of_whole_loads_greedy_is_stuck_and_random_matching_is_not() {
    let (loads, line) = (initial::ramp(16, Unit::Integral), fixed(Shape::Line, 16));
    let greedy = play(&parameters("randomized", Unit::Integral, &loads), &loads, &line);
    assert_eq!((&greedy.states().loads, greedy.totals().last_move_round), (&loads, 0));
    let matching = parameters("random-matching", Unit::Integral, &loads);
    assert_near(mean_rounds(&matching, &loads, &line, 200), 570.0, 0.1);
}

/// The checker has held each of these rounds to the fall in V.
#[test]
fn the_sharper_bound_holds_and_no_run_moves_less_than_the_least() {
    for (nodes, seed) in [(2, 1), (3, 2), (9, 3), (20, 4)] {
        let loads = initial::uniform(nodes, 1000 * PICOS, seed);
        let tau = 100 * Load::from(nodes);
        let parameters =
            Parameters { tau, ..parameters("deterministic", Unit::Continuous, &loads) };
        let (n, mean) = (f64::from(nodes), 1e15 / f64::from(nodes));
        let v: f64 = loads.iter().map(|&load| (load as f64 - mean).powi(2)).sum();
        let lambda = 2.0 - 2.0 * (std::f64::consts::PI / n).cos();
        let bound = Variance::of(&loads, 1000 * PICOS).rounds_to_balance(12, tau).unwrap();
        assert_near(bound, 12.0 / lambda * (2.0 * v / (tau * tau) as f64).ln(), 0.005);
        for adversary in [
            Kind::SortedLine,
            Kind::Caterpillar,
            Kind::Band { width: PICOS },
            Kind::DoubleStar,
            fixed(Shape::Barbell, nodes),
            Kind::Random(RandomShape::Tree),
        ] {
            let run = play(&parameters, &loads, &adversary);
            assert!(run.is_balanced() && run.round() as f64 <= bound);
            assert!(run.totals().moved >= least_moved(&loads, tau));
        }
    }
}

/// 16 empty nodes on a hypercube, each with a service of 1.
fn queues(algorithm: &str, unit: Unit, mean: f64, rounds: u64) -> (Queues, Simulation) {
    let loads = vec![0; 16];
    let parameters = parameters(algorithm, unit, &loads);
    let mut run = Simulation::new(&parameters, loads, &fixed(Shape::Hypercube, 16)).unwrap();
    let (arrivals, service) = (Arrivals::Poisson(vec![mean; 16]), vec![unit.one(); 16]);
    run.set_workload(Workload { seed: 1, unit, arrivals, service }).unwrap();
    let mut queues = Queues::default();
    for _ in 0..rounds {
        run.step().unwrap();
        queues.add(&run.states().loads);
    }
    let left: Load = run.states().loads.iter().sum();
    assert_eq!(left, run.totals().arrived - run.totals().served);
    (queues, run)
}

#[test]
fn without_balancing_queues_follow_the_closed_form() {
    for a in [0.3, 0.5, 0.8] {
        let (queues, run) = queues("none", Unit::Integral, a, 30_000);
        assert_near(queues.mean(), a * a / (2.0 * (1.0 - a)), 0.05);
        assert_near(queues.mean_wait_rounds(run.totals().arrived), a / (2.0 * (1.0 - a)), 0.05);
        assert_near(run.totals().served as f64, a * 16.0 * 30_000.0, 0.01);
    }
}

#[test]
fn balancing_shortens_the_queues_of_the_same_arrivals() {
    let (alone, unbalanced) = queues("none", Unit::Continuous, 0.9, 2_000);
    for algorithm in ["deterministic", "randomized", "diffusion", "random-matching", "eager"] {
        let (balanced, run) = queues(algorithm, Unit::Continuous, 0.9, 2_000);
        assert_eq!(run.totals().arrived, unbalanced.totals().arrived);
        assert!(balanced.mean() < 0.75 * alone.mean(), "{algorithm}: {}", balanced.mean());
    }
}
