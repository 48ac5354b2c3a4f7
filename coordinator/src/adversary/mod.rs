//! A run's adversary: one of the model's, or a user's type, script or service.

mod remote;

use std::path::Path;
use std::sync::Arc;

use dynlb_model::adversary::Adversary as InRust;
use dynlb_model::load::Load;
use dynlb_model::ranking::Ranking;
use dynlb_model::round::Played;
use dynlb_model::world::NotConnected;
use dynlb_model::{Pair, graph};
use dynlb_net::Worker;
use dynlb_scenario::{AdversarySpec, Error, Result, Scenario};
use dynlb_script::ScriptedAdversary;

use self::remote::Remote;

pub(crate) struct Adversary<'a> {
    scenario: &'a Scenario,
    source: Source,
}

enum Source {
    InRust(Box<dyn InRust>),
    Script(Box<ScriptedAdversary>, Worker<()>),
    Remote(Box<Remote>),
}

impl<'a> Adversary<'a> {
    pub fn new(scenario: &'a Scenario) -> Self {
        let source = match &scenario.adversary.spec {
            AdversarySpec::BuiltIn(kind) => {
                Source::InRust(kind.start(scenario.nodes, scenario.seed))
            }
            AdversarySpec::Added(start) => Source::InRust(start()),
            AdversarySpec::Script(script) => {
                Source::Script(Box::new(script.as_ref().clone()), Worker::new(()))
            }
            AdversarySpec::Remote { address, timeout } => {
                Source::Remote(Box::new(Remote::new(address.clone(), *timeout)))
            }
        };
        Self { scenario, source }
    }

    /// For a run that is played into `folder`, so that a service can tell it from others.
    pub fn of_run(scenario: &'a Scenario, folder: &Path) -> Result<Self> {
        let mut adversary = Self::new(scenario);
        if let Source::Remote(remote) = &mut adversary.source {
            remote.name_run(folder)?;
        }
        Ok(adversary)
    }

    /// Waits for an adversary that runs elsewhere, so that no round is timed with its start-up.
    pub async fn prepare(&mut self) -> Result<()> {
        match &mut self.source {
            Source::InRust(_) | Source::Script(..) => Ok(()),
            Source::Remote(remote) => remote.connect().await,
        }
    }

    pub async fn choose(
        &mut self,
        round: u64,
        loads: &Arc<Vec<Load>>,
        ranking: &Ranking,
    ) -> Result<Vec<Pair>> {
        match &mut self.source {
            Source::InRust(adversary) => {
                tidied(self.scenario, round, adversary.graph(round, ranking))
            }
            Source::Script(script, worker) => {
                let (loads, mut copy) = (loads.clone(), script.clone());
                let choosing = worker.run(loads.len(), move |()| (copy.graph(round, &loads), copy));
                let edges;
                (edges, *script) = choosing.await;
                edges.map_err(Error::Input)
            }
            Source::Remote(remote) => remote.graph(self.scenario, round, loads).await,
        }
    }

    /// A service may do better when the run resumes; the others would choose the same again.
    pub fn blame(&self, why: NotConnected) -> Error {
        match self.source {
            Source::Remote(_) => Error::Runtime(format!("remote adversary: {why}")),
            _ => Error::Input(why.to_string()),
        }
    }

    /// The adversary's graph, if it can be had without asking anyone.
    pub fn recall(
        &mut self,
        round: u64,
        loads: &[Load],
        ranking: &Ranking,
    ) -> Result<Option<Vec<Pair>>> {
        match &mut self.source {
            Source::InRust(adversary) => {
                tidied(self.scenario, round, adversary.graph(round, ranking)).map(Some)
            }
            Source::Script(script, _) => script.graph(round, loads).map(Some).map_err(Error::Input),
            Source::Remote(_) => Ok(None),
        }
    }

    pub fn observe(&mut self, played: Played) {
        match &mut self.source {
            Source::InRust(adversary) => adversary.observe(played),
            Source::Script(..) => {}
            Source::Remote(remote) => remote.observe(played),
        }
    }

    /// What the adversary remembers, for a checkpoint.
    pub fn save(&self) -> Vec<u64> {
        match &self.source {
            Source::InRust(adversary) => adversary.save(),
            Source::Script(script, _) => script.save(),
            Source::Remote(remote) => remote.save(),
        }
    }

    /// `None` if `words` are not what `save` gave.
    pub fn restore(&mut self, words: &[u64]) -> Option<()> {
        match &mut self.source {
            Source::InRust(adversary) => adversary.restore(words),
            Source::Script(script, _) => script.restore(words),
            Source::Remote(remote) => remote.restore(words),
        }
    }
}

/// A user's type may list its edges in any order, or get them wrong.
fn tidied(scenario: &Scenario, round: u64, edges: Vec<Pair>) -> Result<Vec<Pair>> {
    if scenario.adversary.spec.built_in().is_some() {
        return Ok(edges);
    }
    graph::checked(scenario.nodes, edges)
        .map_err(|why| Error::Input(format!("the adversary's graph for round {round} {why}")))
}
