//! Gathers nodes and edges from any format into a simple graph.

use std::collections::{BTreeMap, BTreeSet};

use super::Topology;
use super::spells::{Owner, Spell, Spells};
use crate::names::{Names, too_many_nodes};
use crate::table::Role;
use crate::{MAX_EDGES, MAX_NODES, Parsed, Reading, check_records, counted, quoted};

/// Enough names of attributes to find those that deserve a notice.
const ATTRIBUTES_KEPT: usize = 256;

#[derive(Default)]
pub(crate) struct Builder {
    pub names: Names,
    /// Gathers times, if the caller wants them.
    pub spells: Option<Spells>,
    labels: BTreeMap<u32, String>,
    edges: Vec<(u32, u32)>,
    loops: usize,
    /// Columns or attributes of the edges, which are not read.
    attributes: BTreeSet<String>,
    ignores_spells: bool,
}

impl Builder {
    /// For formats that list their nodes, each once.
    pub fn declare(&mut self, id: &str) -> Parsed<u32> {
        if self.names.get(id).is_some() {
            return Err(format!("two nodes have the id {}; give each its own", quoted(id)));
        }
        self.names.number(id)
    }

    /// For formats whose nodes are 1 to n. Node i gets the number i - 1.
    pub fn declare_from_one(&mut self, count: u64) -> Parsed<u32> {
        let count = u32::try_from(count).ok().filter(|&count| count <= MAX_NODES);
        let count = count.ok_or_else(too_many_nodes)?;
        (1..=count).try_for_each(|id| self.declare(&id.to_string()).map(drop))?;
        Ok(count)
    }

    pub fn declared(&self, id: &str) -> Parsed<u32> {
        let missing =
            || format!("an edge ends at {}, which is no node's id; add the node", quoted(id));
        self.names.get(id).ok_or_else(missing)
    }

    pub fn label(&mut self, node: u32, label: &str) {
        if !label.trim().is_empty() {
            self.labels.insert(node, label.trim().to_owned());
        }
    }

    pub fn edge_attribute(&mut self, name: &str) {
        if self.attributes.len() < ATTRIBUTES_KEPT && !self.attributes.contains(name) {
            self.attributes.insert(name.to_owned());
        }
    }

    fn attribute_where(&self, test: impl Fn(&str) -> bool) -> Option<String> {
        self.attributes.iter().find(|name| test(name)).map(|name| quoted(name))
    }

    /// An attribute that holds times, in quotes.
    pub fn ignored_time(&self) -> Option<String> {
        self.attribute_where(|name| {
            matches!(Role::named(name), Role::Time | Role::Start)
                || name.eq_ignore_ascii_case("date")
        })
    }

    /// For the attributes that a user may expect to count.
    fn ignored(&self) -> impl Iterator<Item = String> + use<> {
        let is_delay = |name: &str| {
            ["delay", "latenc", "rtt"].iter().any(|word| name.to_lowercase().contains(word))
        };
        let of_edges = |name| format!("{name} of the edges");
        let time = self.ignored_time().map(of_edges);
        let ignored = [
            (
                self.attribute_where(is_delay).map(of_edges),
                "`[sites]` with `network.links` sets delays",
            ),
            (
                time.or(self.ignores_spells.then(|| "the times".into())),
                "every edge is there in every round",
            ),
            (
                self.attribute_where(|name| Role::named(name) == Role::Weight).map(of_edges),
                "all edges count alike",
            ),
        ];
        ignored.into_iter().filter_map(|(what, note)| Some(format!("ignored {}; {note}", what?)))
    }

    pub fn spell(&mut self, owner: Owner, spell: Spell<&str>) -> Parsed<()> {
        self.ignores_spells |= self.spells.is_none() && spell.start.or(spell.end).is_some();
        self.spells.as_mut().map_or(Ok(()), |spells| spells.add(owner, spell))
    }

    /// Refuses one more edge if the limit is reached, counting those that a parser holds back.
    pub fn check_room(&self, held_back: usize) -> Parsed<()> {
        check_records(self.edges.len() + self.loops + held_back, "listed edges or contacts")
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

    pub fn edge_between_declared(&mut self, u: &str, v: &str) -> Parsed<(u32, u32)> {
        let (u, v) = (self.declared(u)?, self.declared(v)?);
        self.edge(u, v).map(|()| (u, v))
    }

    /// The graph, and the final number for each number that `names` gave out.
    pub fn finish(self, mut reading: Reading) -> Parsed<(Topology, Vec<u32>)> {
        let mut notices = std::mem::take(&mut reading.notices);
        notices.extend(self.ignored());
        let Self {
            names, labels: given_labels, mut edges, loops, ignores_spells: has_spells, ..
        } = self;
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
        let parallel_edges = listed - edges.len();
        Ok((
            Topology { names, labels, edges, notices, loops, parallel_edges, has_spells, reading },
            numbers,
        ))
    }
}

pub(crate) fn renumbered((u, v): (u32, u32), numbers: &[u32]) -> (u32, u32) {
    let (u, v) = (numbers[u as usize], numbers[v as usize]);
    (u.min(v), u.max(v))
}
