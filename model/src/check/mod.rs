//! The rules that every round must keep, checked live and again by `verify`.
//!
//! This shares no code with the algorithms: it knows only what each declares in its `Rules`.

mod exchanges;
mod graph;
mod rule;

use std::sync::Arc;

pub use self::rule::{Rule, Violation};
use self::rule::{Verdict, require};
use crate::load::{Load, MAX_LOAD, Unit};
use crate::node::{Declared, Partners};
use crate::ranking::{Imbalance, Ranking};
use crate::round::Played;
use crate::threads::Threads;
use crate::variance::Variance;
use crate::workload::Workload;

/// What checking a round measures along the way.
#[derive(Clone, Copy, Debug)]
pub struct Measures {
    /// After the round.
    pub imbalance: Imbalance,
    /// The sum of the transfers.
    pub moved: Load,
    /// Of the round's graph.
    pub components: u32,
    /// What a workload brought.
    pub arrived: Load,
    /// What the nodes finished of it.
    pub served: Load,
    /// After the round.
    pub total: Load,
}

/// Checks the rounds of one run, in order. It is of no use once a round has failed.
pub struct Checker {
    declared: Declared,
    unit: Unit,
    must_connect: bool,
    workload: Option<Arc<Workload>>,
    total: Load,
    /// Only if the algorithm promises that it falls.
    variance: Option<Variance>,
    /// What the nodes should hold.
    expected: Vec<Load>,
    pub(crate) threads: Threads,
    /// After the last round that passed.
    pub imbalance: Imbalance,
    /// Of the loads after the last round.
    pub ranking: Ranking,
}

impl Checker {
    /// For a run that has reached `loads`.
    pub fn new(declared: Declared, unit: Unit, must_connect: bool, loads: &[Load]) -> Self {
        let (ranking, total) = (Ranking::new(loads), loads.iter().sum());
        Self {
            declared,
            unit,
            must_connect,
            workload: None,
            total,
            variance: declared.rules.variance_drop.map(|_| Variance::of(loads, total)),
            expected: Vec::new(),
            threads: Threads::ONE,
            imbalance: ranking.imbalance(),
            ranking,
        }
    }

    /// Expects the service of a whole run's `workload` after each round's exchanges.
    pub fn set_workload(&mut self, workload: Arc<Workload>) {
        self.workload = Some(workload);
    }

    /// `before` holds the loads that the last round left.
    pub fn check(&mut self, before: &[Load], played: Played) -> Result<Measures, Violation> {
        let mut expected = std::mem::take(&mut self.expected);
        let verdict = self.measure(before, played, &mut expected);
        self.expected = expected;
        verdict.map_err(|(rule, detail)| Violation { round: played.round, rule, detail })
    }

    fn measure(
        &mut self,
        before: &[Load],
        played: Played,
        expected: &mut Vec<Load>,
    ) -> Verdict<Measures> {
        let (Played { loads, arrivals, .. }, nodes) = (played, before.len());
        let arriving_at = if self.workload.is_some() { nodes } else { 0 };
        require(loads.len() == nodes, Rule::WellFormed, || {
            format!("it has {} loads for {nodes} nodes", loads.len())
        })?;
        require(arrivals.len() == arriving_at, Rule::WellFormed, || {
            format!("it has {} arrivals, and should have {arriving_at}", arrivals.len())
        })?;
        graph::check_form(played.graph, nodes)?;

        // These three need nothing of each other. Their verdicts are taken in a fixed order.
        let Self { declared, unit, must_connect, threads, .. } = *self;
        let check_exchanges = || exchanges::check(declared, unit, before, played, expected);
        let check_graph = || graph::check(played.graph, before, must_connect);
        let survey = |_| self.workload.is_none().then(|| self.survey_reported(loads));
        let (moved, (components, surveyed)) =
            threads.join(check_exchanges, |others| others.join(check_graph, survey));
        let (components, moved) = (components?, moved?);

        let exchanges = played.exchanges.len();
        // Under a workload, nobody reports the loads between the exchanges and the arrivals.
        let mut standing = surveyed.unwrap_or_else(|| Ok(self.survey(expected)))?;
        self.check_progress(standing, components, exchanges)?;
        let (mut arrived, mut served) = (0, 0);
        if let Some(workload) = self.workload.clone() {
            (arrived, served) = self.arrive_and_serve(expected, arrivals, &workload.service)?;
            standing = self.survey_reported(loads)?;
        }
        self.check_loads(expected, loads)?;
        (self.imbalance, self.variance) = standing;
        let (imbalance, total) = (self.imbalance, self.total);
        Ok(Measures { imbalance, moved, components, arrived, served, total })
    }

    fn survey(&mut self, loads: &[Load]) -> (Imbalance, Option<Variance>) {
        self.ranking.update(loads);
        (self.ranking.imbalance(), self.variance.map(|_| Variance::of(loads, self.total)))
    }

    /// Only loads with the right total are small enough to be ranked.
    fn survey_reported(&mut self, loads: &[Load]) -> Verdict<(Imbalance, Option<Variance>)> {
        self.check_total(loads)?;
        Ok(self.survey(loads))
    }

    /// Gives what arrived and what was served in all.
    fn arrive_and_serve(
        &mut self,
        loads: &mut [Load],
        arrivals: &[Load],
        service: &[Load],
    ) -> Verdict<(Load, Load)> {
        let (arrived, mut served) = (sum(arrivals), 0);
        require(arrived <= MAX_LOAD.saturating_sub(self.total), Rule::WellFormed, || {
            "its arrivals take the total load beyond the limit".into()
        })?;
        for ((load, &arriving), &service) in loads.iter_mut().zip(arrivals).zip(service) {
            let finished = service.min(*load + arriving);
            *load = *load + arriving - finished;
            served += finished;
        }
        self.total = self.total + arrived - served;
        Ok((arrived, served))
    }

    fn check_total(&self, loads: &[Load]) -> Verdict {
        let total = sum(loads);
        require(total == self.total, Rule::Conservation, || match self.workload {
            None => self.change(self.total, total),
            Some(_) => {
                let [total, due] = [total, self.total].map(|load| self.unit.show(load));
                format!("it is {total}, and arrivals and service make it {due}")
            }
        })
    }

    fn check_progress(
        &self,
        (now, variance): (Imbalance, Option<Variance>),
        components: u32,
        exchanges: usize,
    ) -> Verdict {
        let (was, rules) = (self.imbalance, self.declared.rules);
        let has_promise = rules.potential_drop.or(rules.variance_drop).is_some();
        if rules.partners == Partners::Sending && !has_promise {
            return Ok(());
        }
        require(now.gap <= was.gap, Rule::GapNeverRises, || self.change(was.gap, now.gap))?;
        require(now.potential <= was.potential, Rule::PotentialNeverRises, || {
            self.change(was.potential, now.potential)
        })?;
        if components > 1 {
            return Ok(());
        }
        if let Some(divisor) = rules.potential_drop {
            // Each transfer is short by under a quantum at both ends, and a node is in n − 1 pairs.
            let rounding = 2 * exchanges as Load * (self.ranking.order().len() as Load - 1);
            let (drop, due) =
                (was.potential - now.potential, was.gap.div_ceil(divisor.max(1).into()));
            require(drop + rounding >= due, Rule::PotentialDrop, || {
                let [drop, due] = [drop, due].map(|load| self.unit.show(load));
                format!("it fell by {drop}, and gap/{divisor} is {due}")
            })?;
        }
        if let (Some(divisor), Some(was), Some(now)) =
            (rules.variance_drop, self.variance, variance)
        {
            let (drop, due) = (was.fall_to(now), was.fall_due(divisor, exchanges));
            require(drop >= due, Rule::VarianceDrop, || {
                let [drop, due] = [drop, due].map(|v| v / (self.unit.one() as f64).powi(2));
                format!("V fell by {drop:e}, and λV/{divisor} is {due:e}")
            })?;
        }
        Ok(())
    }

    fn check_loads(&self, expected: &[Load], loads: &[Load]) -> Verdict {
        match (0..).zip(expected.iter().zip(loads)).find(|(_, (due, held))| due != held) {
            None => Ok(()),
            Some((node, (&due, &held))) => {
                let [due, held] = [due, held].map(|load| self.unit.show(load));
                Err((Rule::Transfer, format!("node {node} holds {held} and should hold {due}")))
            }
        }
    }

    fn change(&self, from: Load, to: Load) -> String {
        format!("it went from {} to {}", self.unit.show(from), self.unit.show(to))
    }
}

fn sum(loads: &[Load]) -> Load {
    loads.iter().fold(0, |sum, &load| sum.saturating_add(load))
}

#[cfg(test)]
mod tests;
