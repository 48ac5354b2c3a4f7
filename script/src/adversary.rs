//! A script that chooses each round's graph.

use std::cell::Cell;

use dynlb_model::algorithm::Parameters;
use dynlb_model::load::Load;
use dynlb_model::random::{Purpose, Random};
use dynlb_model::{MAX_EDGES, NodeId, Pair, graph};
use starlark::values::{Heap, Value};

use crate::memory;
use crate::options::Taken;
use crate::script::{Function, Script};
use crate::value::{self, items, show};

/// A clone has a memory of its own.
#[derive(Clone)]
pub struct ScriptedAdversary {
    script: Script,
    graph: Function,
    seed: u64,
    /// `None` unless `graph` has a parameter for it.
    memory: Option<Vec<u64>>,
}

impl ScriptedAdversary {
    /// As [`Script::load`].
    pub fn load(parameters: &Parameters) -> Result<Self, String> {
        let script = Script::load(parameters, Purpose::Adversary)?;
        let (graph, memory) = match script.function("graph", "loads, round") {
            Ok(graph) => (graph, None),
            Err(why) => {
                let graph = script.function("graph", "loads, round, memory");
                let why = |_| format!("{why} or `def graph(loads, round, memory):`");
                (graph.map_err(why)?, Some(Vec::new()))
            }
        };
        let graph =
            graph.ok_or_else(|| script.error("an adversary needs `def graph(loads, round):`"))?;
        Ok(Self { script, graph, seed: parameters.seed, memory })
    }

    pub fn taken(&self) -> &[Taken] {
        &self.script.taken
    }

    /// Sorted, and without repeats. Rounds must come in order.
    pub fn graph(&mut self, round: u64, loads: &[Load]) -> Result<Vec<Pair>, String> {
        let chosen = self.script.call(
            &self.graph,
            (Random::new(self.seed, Purpose::Adversary, round), &Cell::default()),
            |heap| {
                let loads = Vec::from_iter(loads.iter().map(|&load| value::from_word(load, heap)));
                let memory = self.memory.as_ref().and_then(|words| memory::from_words(words, heap));
                [heap.alloc(loads), heap.alloc(round)].into_iter().chain(memory).collect()
            },
            |edges, arguments, heap| {
                let memory = arguments.get(2).map(|&dict| memory::to_words(dict));
                Ok((read_edges(edges, loads.len(), heap)?, memory.transpose()?))
            },
        );
        let edges;
        (edges, self.memory) =
            chosen.map_err(|why| format!("the adversary failed in round {round}: {why}"))?;
        Ok(edges)
    }

    /// What it remembers, for a checkpoint.
    pub fn save(&self) -> Vec<u64> {
        self.memory.clone().unwrap_or_default()
    }

    /// `None` if `words` are not what [`Self::save`] gave.
    pub fn restore(&mut self, words: &[u64]) -> Option<()> {
        let Some(memory) = &mut self.memory else { return words.is_empty().then_some(()) };
        Heap::temp(|heap| memory::from_words(words, heap).map(|_| *memory = words.into()))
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
