use super::*;
use crate::Pair;
use crate::algorithm::{Options, Parameters, Registered, Rules};
use crate::round::{Intent, RoundGraph};
use crate::workload::Arrivals;

/// A round on the line of its nodes.
#[derive(Clone, Copy, Default)]
struct Case<'a> {
    algorithm: &'a str,
    before: &'a [Load],
    exchanges: &'a [Pair],
    amounts: &'a [Load],
    /// With any, each node serves 2.
    arrivals: &'a [Load],
    after: &'a [Load],
}

impl Case<'_> {
    fn check(self) -> Result<Measures, Rule> {
        let [alone, shared] = [1, 3].map(|count| self.check_on(Threads { count, blocks: 1 }));
        assert_eq!(format!("{alone:?}"), format!("{shared:?}"));
        alone.map_err(|violation| violation.rule)
    }

    fn check_on(self, threads: Threads) -> Result<Measures, Violation> {
        let Self { algorithm, before, exchanges, amounts, arrivals, after } = self;
        let parameters = Parameters::new(algorithm, Unit::Integral, before);
        let options = &mut Options::new(&parameters.options);
        let declared = match algorithm {
            "sending" => Declared { rules: Rules::SENDING, grain: 1, memory_words: 0, bound: None },
            name => Registered::find(name).unwrap().configure(&parameters, options).unwrap(),
        };
        let mut checker = Checker::new(declared, Unit::Integral, true, before);
        checker.threads = threads;
        if !arrivals.is_empty() {
            let (arrivals, service) = (Arrivals::Recorded(Vec::new()), vec![2; before.len()]);
            checker
                .set_workload(Workload { seed: 1, unit: Unit::Integral, arrivals, service }.into());
        }
        let edges = crate::graph::path(0..before.len() as u32);
        let intent = Intent { edges: edges.clone(), repairs: Vec::new() };
        let graph = &RoundGraph { intent, edges, ..RoundGraph::default() };
        let played = Played { round: 1, graph, exchanges, amounts, arrivals, loads: after };
        checker.check(before, played)
    }

    fn breaks(self, rule: Rule) {
        assert_eq!(self.check().err(), Some(rule));
    }
}

#[test]
fn chosen_amounts_are_held_to_a_part_of_the_difference() {
    let round = Case {
        algorithm: "diffusion",
        before: &[0, 12, 0],
        exchanges: &[(1, 0), (1, 2)],
        amounts: &[6, 4],
        after: &[6, 2, 4],
        ..Case::default()
    };
    assert_eq!(round.check().unwrap().moved, 10);
    Case { amounts: &[7, 1], after: &[7, 4, 1], ..round }.breaks(Rule::Amount);
    Case { amounts: &[Load::MAX, 1], ..round }.breaks(Rule::Amount);
    Case { amounts: &[6], ..round }.breaks(Rule::WellFormed);
    Case { amounts: &[4, 6], ..round }.breaks(Rule::Transfer);
    Case { exchanges: &[(0, 1), (1, 0)], ..round }.breaks(Rule::Partners);
    Case { exchanges: &[(0, 2), (1, 2)], ..round }.breaks(Rule::ExchangeOnEdge);
    Case { algorithm: "random-matching", ..round }.breaks(Rule::Matching);
    Case { algorithm: "none", ..round }.breaks(Rule::Partners);
    Case { algorithm: "randomized", exchanges: &[(1, 0)], ..round }.breaks(Rule::WellFormed);
}

#[test]
fn a_round_that_lowers_the_potential_enough_must_still_lower_the_variance() {
    let round = Case {
        algorithm: "deterministic",
        before: &[0, 12_000, 13_000],
        exchanges: &[(2, 1)],
        after: &[0, 12_250, 12_750],
        ..Case::default()
    };
    round.breaks(Rule::VarianceDrop);
    Case { exchanges: &[(0, 1)], after: &[3_000, 9_000, 13_000], ..round }.check().unwrap();
}

#[test]
fn under_a_workload_every_unit_is_accounted_for_and_only_arrivals_may_raise_the_gap() {
    let round = Case {
        algorithm: "randomized",
        before: &[8, 0, 0],
        exchanges: &[(0, 1)],
        arrivals: &[30, 0, 1],
        after: &[32, 2, 0],
        ..Case::default()
    };
    let Measures { moved, arrived, served, total, imbalance, .. } = round.check().unwrap();
    assert_eq!([moved, arrived, served, total, imbalance.gap], [4, 31, 5, 34, 32]);
    Case { after: &[32, 2, 1], ..round }.breaks(Rule::Conservation);
    Case { after: &[31, 3, 0], ..round }.breaks(Rule::Transfer);
    Case { arrivals: &[30, 0], ..round }.breaks(Rule::WellFormed);
    Case { arrivals: &[Load::MAX; 3], ..round }.breaks(Rule::WellFormed);
    Case { algorithm: "deterministic", exchanges: &[], after: &[36, 0, 0], ..round }
        .breaks(Rule::PotentialDrop);
}

#[test]
fn a_sender_may_raise_the_gap_but_not_pass_on_what_it_has_just_received() {
    let round = Case {
        algorithm: "sending",
        before: &[9, 5, 4],
        exchanges: &[(0, 1), (1, 0), (2, 1)],
        amounts: &[1, 5, 4],
        after: &[13, 5, 0],
        ..Case::default()
    };
    let Measures { moved, imbalance, .. } = round.check().unwrap();
    assert_eq!([moved, imbalance.gap], [10, 13]);
    Case { amounts: &[1, 6, 4], after: &[14, 4, 0], ..round }.breaks(Rule::NonNegative);
    Case { amounts: &[Load::MAX; 3], ..round }.breaks(Rule::NonNegative);
    Case { amounts: &[0, 4, 4], ..round }.breaks(Rule::WellFormed);
    Case { amounts: &[1, 5], ..round }.breaks(Rule::WellFormed);
    Case { after: &[13, 5, 1], ..round }.breaks(Rule::Conservation);
    Case { after: &[12, 6, 0], ..round }.breaks(Rule::Transfer);
    Case { exchanges: &[(0, 1), (0, 1), (2, 1)], ..round }.breaks(Rule::Partners);
    Case { exchanges: &[(0, 1), (1, 0), (2, 0)], ..round }.breaks(Rule::ExchangeOnEdge);
}
