//! A script that chooses each round's graph.

use dynlb_model::algorithm::Parameters;
use dynlb_model::load::Load;
use dynlb_model::random::{Purpose, Random};
use dynlb_model::{MAX_EDGES, NodeId, Pair, graph};
use starlark::values::{Heap, Value};

use crate::options::Taken;
use crate::script::{Function, Script};
use crate::value::{self, items, show};

/// It keeps nothing between rounds, so a checkpoint has nothing of it to save.
#[derive(Clone)]
pub struct ScriptedAdversary {
    script: Script,
    graph: Function,
    seed: u64,
}

impl ScriptedAdversary {
    /// As [`Script::load`].
    pub fn load(parameters: &Parameters) -> Result<Self, String> {
        let script = Script::load(parameters, Purpose::Adversary)?;
        let graph = script.function("graph", "loads, round")?;
        let graph =
            graph.ok_or_else(|| script.error("an adversary needs `def graph(loads, round):`"))?;
        Ok(Self { script, graph, seed: parameters.seed })
    }

    pub fn taken(&self) -> &[Taken] {
        &self.script.taken
    }

    /// Sorted, and without repeats.
    pub fn graph(&self, round: u64, loads: &[Load]) -> Result<Vec<Pair>, String> {
        let edges = self.script.call(
            &self.graph,
            Random::new(self.seed, Purpose::Adversary, round),
            |heap| {
                let loads = Vec::from_iter(loads.iter().map(|&load| value::from_word(load, heap)));
                vec![heap.alloc(loads), heap.alloc(round)]
            },
            |edges, heap| read_edges(edges, loads.len(), heap),
        );
        edges.map_err(|why| format!("the adversary failed in round {round}: {why}"))
    }
}

fn read_edges<'v>(edges: Value<'v>, nodes: usize, heap: Heap<'v>) -> Result<Vec<Pair>, String> {
    let listed = edges.iterate(heap);
    let listed =
        listed.map_err(|_| format!("graph returned {}; return a list of pairs", show(edges)))?;
    if edges.length().is_ok_and(|length| length as usize > MAX_EDGES) {
        return Err(format!("graph returned more than the limit of {MAX_EDGES} edges"));
    }
    let node = |end| value::word(end).filter(|&id| id < nodes as u128).map(|id| id as NodeId);
    let pair = |edge| {
        let Some(&[u, v]) = items(edge) else {
            return Err(format!("graph returned {} as an edge; write a pair, (u, v)", show(edge)));
        };
        node(u).zip(node(v)).filter(|(u, v)| u != v).ok_or_else(|| {
            let (u, v, last) = (show(u), show(v), nodes - 1);
            format!("graph returned ({u}, {v}); an edge joins two different nodes from 0 to {last}")
        })
    };
    Ok(graph::from_pairs(listed.map(pair).collect::<Result<Vec<_>, _>>()?))
}
