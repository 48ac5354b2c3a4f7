//! A run's adversary: one of the model's, or a user's script or service.

mod remote;

use std::sync::Arc;

use dynlb_model::Pair;
use dynlb_model::adversary::Adversary as BuiltIn;
use dynlb_model::load::Load;
use dynlb_model::ranking::Ranking;
use dynlb_model::round::Played;
use dynlb_model::world::NotConnected;
use dynlb_net::Worker;
use dynlb_scenario::{AdversarySpec, Error, Result, Scenario};
use dynlb_script::ScriptedAdversary;

use self::remote::Remote;

pub(crate) struct Adversary<'a> {
    scenario: &'a Scenario,
    source: Source,
}

enum Source {
    BuiltIn(Box<dyn BuiltIn>),
    Script(Worker<Arc<ScriptedAdversary>>),
    Remote(Box<Remote>),
}

impl<'a> Adversary<'a> {
    pub fn new(scenario: &'a Scenario) -> Self {
        let source = match &scenario.adversary.spec {
            AdversarySpec::BuiltIn(kind) => {
                Source::BuiltIn(kind.start(scenario.nodes, scenario.seed))
            }
            AdversarySpec::Script(script) => Source::Script(Worker::new(script.clone())),
            AdversarySpec::Remote { address, timeout } => {
                Source::Remote(Box::new(Remote::new(address.clone(), *timeout)))
            }
        };
        Self { scenario, source }
    }

    /// Waits for an adversary that runs elsewhere, so that no round is timed with its start-up.
    pub async fn prepare(&mut self) -> Result<()> {
        match &mut self.source {
            Source::BuiltIn(_) | Source::Script(_) => Ok(()),
            Source::Remote(remote) => remote.connect().await,
        }
    }

    /// Changes no saved state, so a round that never commits leaves no mark.
    pub async fn choose(
        &mut self,
        round: u64,
        loads: &Arc<Vec<Load>>,
        ranking: &Ranking,
    ) -> Result<Vec<Pair>> {
        match &mut self.source {
            Source::BuiltIn(adversary) => Ok(adversary.graph(round, ranking)),
            Source::Script(worker) => {
                let loads = loads.clone();
                let edges = worker.run(loads.len(), move |script| script.graph(round, &loads));
                edges.await.map_err(Error::Input)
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
        match (&mut self.source, &self.scenario.adversary.spec) {
            (Source::BuiltIn(adversary), _) => Ok(Some(adversary.graph(round, ranking))),
            (_, AdversarySpec::Script(script)) => {
                script.graph(round, loads).map(Some).map_err(Error::Input)
            }
            _ => Ok(None),
        }
    }

    pub fn observe(&mut self, played: Played) {
        match &mut self.source {
            Source::BuiltIn(adversary) => adversary.observe(played),
            Source::Script(_) => {}
            Source::Remote(remote) => remote.observe(played),
        }
    }

    /// What the adversary remembers, for a checkpoint.
    pub fn save(&self) -> Vec<u64> {
        match &self.source {
            Source::BuiltIn(adversary) => adversary.save(),
            Source::Script(_) => Vec::new(),
            Source::Remote(remote) => remote.save(),
        }
    }

    /// `None` if `words` are not what `save` gave.
    pub fn restore(&mut self, words: &[u64]) -> Option<()> {
        match &mut self.source {
            Source::BuiltIn(adversary) => adversary.restore(words),
            Source::Script(_) => words.is_empty().then_some(()),
            Source::Remote(remote) => remote.restore(words),
        }
    }
}
