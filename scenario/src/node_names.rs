//! Finds the nodes that a scenario lists.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;

use dynlb_inputs::node_name;
use dynlb_model::NodeId;

/// What the user's files call the nodes.
#[derive(Clone, Copy)]
pub(crate) struct NodeNames<'a> {
    pub nodes: u32,
    pub names: &'a [String],
    pub labels: &'a [Option<String>],
}

impl NodeNames<'_> {
    pub fn describe(self, node: NodeId) -> String {
        match self.names.get(node as usize) {
            Some(name) => format!("the node {name:?}"),
            None => format!("node {node}"),
        }
    }
}

/// Finds nodes by id, by a range of ids, by name or by label.
pub(crate) struct Finder<'a> {
    nodes: u32,
    /// `None` for a label that several nodes have.
    by_name: HashMap<Cow<'a, str>, Option<NodeId>>,
    /// Files often name nodes by number. Numbers are those names if all that was listed is a name.
    names_first: bool,
}

impl<'a> Finder<'a> {
    pub fn new<'b>(known: NodeNames<'a>, mut listed: impl Iterator<Item = &'b String>) -> Self {
        let mut by_name = HashMap::new();
        for (node, label) in (0..).zip(known.labels) {
            if let Some(label) = label {
                by_name.entry(node_name(label)).and_modify(|id| *id = None).or_insert(Some(node));
            }
        }
        by_name.extend((0..).zip(known.names).map(|(node, name)| (node_name(name), Some(node))));
        let names_first = listed.all(|text| by_name.contains_key(&*node_name(text)));
        Self { nodes: known.nodes, by_name, names_first }
    }

    pub fn find(&self, text: &str) -> Result<Range<NodeId>, String> {
        let (first, last) = text.split_once("..").unwrap_or((text, text));
        let ids = first.trim().parse::<NodeId>().ok().zip(last.trim().parse::<NodeId>().ok());
        let highest = self.nodes - 1;
        match (ids.filter(|_| !self.names_first), self.by_name.get(&*node_name(text))) {
            (Some((first, last)), _) if first <= last && last <= highest => Ok(first..last + 1),
            (None, Some(&Some(node))) => Ok(node..node + 1),
            (None, Some(None)) => {
                Err(format!("several nodes have the label {text:.60?}; use its id"))
            }
            _ if self.by_name.is_empty() => {
                Err(format!("there is no node {text:.60}; write ids from 0 to {highest}"))
            }
            _ => Err(format!(
                "there is no node {text:.60?}; write ids from 0 to {highest}, or else only names \
                 that the input files have"
            )),
        }
    }
}
