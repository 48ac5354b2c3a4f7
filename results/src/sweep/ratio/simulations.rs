//! Sweeps of made-up times, in the order in which real ones play, against a known truth.

use dynlb_model::random::{Purpose, Random};

use super::{Ratio, Verdict};
use crate::sweep::grid::{Axis, Grid, Value};
use crate::sweep::stats::Observation;

const SWEEPS: u64 = 1000;

/// The time of the run that plays at some place in the order.
type Machine = fn(usize, &mut Random) -> f64;

const MACHINES: [(&str, Machine); 7] = [
    ("steady", |_, random| jitter(random)),
    ("drift", |place, random| (1.0 + 0.2 * place as f64) * jitter(random)),
    ("a load that comes and goes", |place, random| (1 + place / 3 % 2) as f64 * jitter(random)),
    ("every other run slow", |place, random| (1 + place % 2) as f64 * jitter(random)),
    ("outliers", |_, random| if random.chance(1, 8) { 50.0 } else { 1.0 } * jitter(random)),
    ("a heavy tail", |_, random| (1.0 - random.fraction()).powi(-2)),
    ("ties and zeros", |_, random| random.below(4) as f64),
];

fn jitter(random: &mut Random) -> f64 {
    1.0 + 0.05 * random.fraction()
}

/// For each value of one key, its time in each block. Those of the last are `factor` times longer.
fn sweep(
    seed: u64,
    machine: Machine,
    (values, repeats): (usize, usize),
    factor: f64,
) -> Vec<Vec<Observation>> {
    let value = |value: usize| Value { toml: value.to_string(), label: value.to_string() };
    let axes = vec![Axis { key: "key".into(), values: (0..values).map(value).collect() }];
    let random = &mut Random::new(seed, Purpose::Noise, 0);
    let mut times = vec![Vec::new(); values];
    for (place, run) in
        (Grid { axes, repeats: Some(repeats) }).interleaved(seed).into_iter().enumerate()
    {
        let time = machine(place, random) * if run % values == values - 1 { factor } else { 1.0 };
        times[run % values].push(Observation { value: time.min(100.0), censored: time > 100.0 });
    }
    times
}

fn rows(times: &[Vec<Observation>]) -> impl Iterator<Item = Ratio> {
    times[1..].iter().map(|ours| {
        let pairs = ours.iter().copied().zip(times[0].iter().copied());
        Ratio::paired(&Vec::from_iter(pairs), times.len() - 1)
    })
}

/// One in 20, and three standard deviations of the count.
fn assert_is_rare(what: &str, happens: impl Fn(u64) -> bool) {
    let found = (0..SWEEPS).filter(|&seed| happens(seed)).count() as f64;
    let allowed = SWEEPS as f64 / 20.0;
    println!("{what}: {found} of {SWEEPS}");
    assert!(found <= allowed + 3.0 * (0.95 * allowed).sqrt(), "{what}: {found} of {SWEEPS}");
}

#[test]
fn equal_things_are_told_apart_in_one_sweep_of_twenty_however_many_rows_it_has() {
    for (name, machine) in MACHINES {
        for shape in [(2, 8), (5, 10)] {
            assert_is_rare(&format!("{name}, {shape:?}"), |seed| {
                rows(&sweep(seed, machine, shape, 1.0)).any(|row| row.verdict != Verdict::Undecided)
            });
        }
    }
}

#[test]
fn so_are_two_sweeps_on_a_machine_that_stays_as_it_is() {
    for (name, machine) in [MACHINES[0], MACHINES[4], MACHINES[5], MACHINES[6]] {
        assert_is_rare(&format!("{name}, unpaired"), |seed| {
            let times = sweep(seed, machine, (2, 8), 1.0);
            Ratio::unpaired(&times[1], &times[0], 1).verdict != Verdict::Undecided
        });
    }
}

#[test]
fn a_tenth_more_is_found_and_the_interval_holds_it() {
    let found = |seed, machine| rows(&sweep(seed, machine, (2, 8), 1.1)).next().unwrap();
    assert!((0..100).all(|seed| found(seed, MACHINES[0].1).verdict == Verdict::Higher));
    for (name, machine) in [MACHINES[1], MACHINES[4]] {
        assert_is_rare(&format!("{name}, missed by the interval"), |seed| {
            found(seed, machine).interval.is_some_and(|(low, high)| !(low..=high).contains(&1.1))
        });
    }
}
