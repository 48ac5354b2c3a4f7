//! Gathers nodes and edges from any format into a simple graph.

use std::collections::BTreeMap;

use super::Topology;
use crate::names::Names;
use crate::{MAX_EDGES, MAX_RECORDS, Parsed, Reading, counted, quoted};

#[derive(Default)]
pub(crate) struct Builder {
    pub names: Names,
    labels: BTreeMap<u32, String>,
    edges: Vec<(u32, u32)>,
    loops: usize,
    /// A column or an attribute of edges that holds delays.
    delay: Option<String>,
}

impl Builder {
    /// For formats that list their nodes, each once.
    pub fn declare(&mut self, id: &str) -> Parsed<u32> {
        if self.names.get(id).is_some() {
            return Err(format!("two nodes have the id {}; give each its own", quoted(id)));
        }
        self.names.number(id)
    }

    pub fn label(&mut self, node: u32, label: &str) {
        if !label.trim().is_empty() {
            self.labels.insert(node, label.trim().to_owned());
        }
    }

    /// Notes a column or an attribute of the edges, since a user may expect a delay to count.
    pub fn edge_attribute(&mut self, name: &str) {
        let has = |word: &str| {
            name.as_bytes()
                .windows(word.len())
                .any(|part| part.eq_ignore_ascii_case(word.as_bytes()))
        };
        if self.delay.is_none() && ["delay", "latenc", "rtt"].into_iter().any(has) {
            self.delay = Some(name.to_owned());
        }
    }

    /// Refuses one more edge if the limit is reached, counting those that a parser holds back.
    pub fn check_room(&self, held_back: usize) -> Parsed<()> {
        if self.edges.len() + self.loops + held_back >= MAX_RECORDS {
            return Err(format!(
                "the limit is {MAX_RECORDS} listed edges or contacts; use a part of the file"
            ));
        }
        Ok(())
    }

    pub fn edge(&mut self, u: u32, v: u32) -> Parsed<()> {
        self.check_room(0)?;
        if u == v {
            self.loops += 1;
        } else {
            self.edges.push((u, v));
        }
        Ok(())
    }

    pub fn edge_between_declared(&mut self, u: &str, v: &str) -> Parsed<()> {
        let declared = |id| {
            let missing =
                || format!("an edge ends at {}, which is no node's id; add the node", quoted(id));
            self.names.get(id).ok_or_else(missing)
        };
        let (u, v) = (declared(u)?, declared(v)?);
        self.edge(u, v)
    }

    /// The graph, and the final number for each number that `names` gave out.
    pub fn finish(
        self,
        reading: Reading,
        mut notices: Vec<String>,
    ) -> Parsed<(Topology, Vec<u32>)> {
        let Self { names, labels: given_labels, mut edges, loops, delay } = self;
        let (names, numbers) = names.into_sorted(&mut notices);
        if names.is_empty() {
            return Err("it has no nodes".to_owned());
        }
        let listed = edges.len();
        for edge in &mut edges {
            *edge = renumbered(*edge, &numbers);
        }
        edges.sort_unstable();
        edges.dedup();
        edges.shrink_to_fit();
        if edges.len() > MAX_EDGES {
            return Err(format!(
                "the limit is {MAX_EDGES} distinct edges; use a part of the network"
            ));
        }
        let mut labels = vec![None; names.len()];
        for (node, label) in given_labels {
            labels[numbers[node as usize] as usize] = Some(label);
        }
        if loops > 0 {
            notices.push(format!("dropped {}", counted(loops, "loop")));
        }
        notices.extend(delay.map(|name| {
            format!(
                "ignored {} of the edges; `[sites]` with `network.links` sets delays",
                quoted(&name)
            )
        }));
        let parallel_edges = listed - edges.len();
        Ok((Topology { names, labels, edges, notices, loops, parallel_edges, reading }, numbers))
    }
}

pub(crate) fn renumbered((u, v): (u32, u32), numbers: &[u32]) -> (u32, u32) {
    let (u, v) = (numbers[u as usize], numbers[v as usize]);
    (u.min(v), u.max(v))
}
