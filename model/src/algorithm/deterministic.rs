//! The paper's deterministic algorithm.
//!
//! Each node acts as two halves, one that proposes to the neighbour whose load differs most and
//! one that accepts the proposer whose load differs most. Two halves that even out move a quarter
//! of the difference between their nodes.

use super::{
    Algorithm, Amounts, BadSetting, Bound, Loads, Node, Options, Parameters, Partners, Rules,
};

pub(super) struct Deterministic {
    nodes: f64,
    total_over_tau: f64,
}

impl Algorithm for Deterministic {
    const NAME: &'static str = "deterministic";
    const LOADS: Loads = Loads::Continuous;
    // The neighbour that differs most of all also differs most among the proposers.
    const MUTUAL_PROPOSALS_CONNECT: bool = true;

    type Note = ();
    type Memory = ();

    fn new(parameters: &Parameters, _: &mut Options) -> Result<Self, BadSetting> {
        let total_over_tau = parameters.total as f64 / parameters.tau as f64;
        Ok(Self { nodes: parameters.nodes.into(), total_over_tau })
    }

    fn rules(&self) -> Rules {
        let trading = Rules::new(Partners::ProposeAndAccept, Amounts::Quarter);
        Rules { potential_drop: Some(60), variance_drop: Some(12), ..trading }
    }

    fn bound(&self) -> Option<Bound> {
        let (n, potential_over_tau) = (self.nodes, self.nodes * self.total_over_tau);
        let multiplicative = 60.0 * n * n * libm::log(potential_over_tau.max(1.0));
        let additive = 60.0 * potential_over_tau;
        Some(Bound {
            rounds: multiplicative.min(additive).ceil(),
            source: "the paper's bound for the deterministic algorithm",
            needs_noise: false,
        })
    }

    fn may_propose(&self, from: &Node<()>, to: &Node<()>) -> bool {
        from.load != to.load
    }
}
