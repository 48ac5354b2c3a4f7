//! METIS: a line of counts, then line i lists the neighbours of node i. The nodes are 1 to n.

use std::path::Path;

use super::builder::Builder;
use crate::decimal::all_digits;
use crate::error::{Error, Result};
use crate::separator::Separator;
use crate::table::{Row, Rows};
use crate::text::{Encoding, Limits, Lines};
use crate::{Parsed, check_records, quoted};

struct Counts {
    nodes: u32,
    edges: u64,
    /// The numbers before a node's neighbours: its size and its weights.
    leading: usize,
    has_edge_weights: bool,
}

impl Counts {
    /// `n m`, then perhaps three flags as digits, and the number of weights of a node.
    fn parse(line: &str) -> Option<Self> {
        let mut words = line.split_whitespace();
        let (nodes, edges) = (words.next()?.parse().ok()?, words.next()?.parse().ok()?);
        let flags =
            u8::from_str_radix(words.next().unwrap_or("0"), 2).ok().filter(|&flags| flags < 8)?;
        let weights: u8 = words.next().map_or(Ok(1), str::parse).ok()?;
        let leading = usize::from(flags >> 2) + usize::from(flags >> 1 & 1) * usize::from(weights);
        let counts = Self { nodes, edges, leading, has_edge_weights: flags & 1 == 1 };
        (nodes > 0 && words.next().is_none()).then_some(counts)
    }
}

/// The format checks itself so closely that a file which reads as METIS is METIS. One with a row
/// of its own length for each node is too, and is to be told its fault.
pub(super) fn fits(rows: &Rows) -> bool {
    let is_plain = |row: &Row| {
        matches!(row.separator, Separator::Space | Separator::Tab | Separator::Mixed)
            && row.cells.iter().all(all_digits)
    };
    let [counts, lists @ ..] = &rows.first[..] else { return false };
    if !rows.first.iter().all(is_plain) || lists.is_empty() {
        return false;
    }
    let has_row_for_each_node = counts.width() == 2
        && counts.cell(0).parse() == Ok(lists.len())
        && lists.iter().any(|row| row.width() != lists[0].width())
        && lists
            .iter()
            .flat_map(|row| &row.cells)
            .all(|id| id.parse().is_ok_and(|id| (1..=lists.len()).contains(&id)))
        && counts.cell(1).parse().is_ok_and(|edges: usize| edges > lists.len());
    has_row_for_each_node || read(rows.path, &mut Builder::default()).is_ok()
}

pub(super) fn read(path: &Path, graph: &mut Builder) -> Result<Encoding> {
    let mut lines = Lines::open(path, Limits::TABLE)?;
    let (mut counts, mut lists) = (None, Lists::default());
    while lines.advance()? {
        let line = lines.line().trim();
        match &counts {
            _ if line.starts_with(['%', '#']) => {}
            None if line.is_empty() => {}
            None => {
                let expected =
                    || lines.error(format!("expected `nodes edges` and found {}", quoted(line)));
                counts = Some(Counts::parse(line).ok_or_else(expected)?);
            }
            Some(counts) => lists.add(line, counts).map_err(|cause| lines.error(cause))?,
        }
    }
    let counts = counts.ok_or_else(|| Error::reading(path, "it has no rows of data"))?;
    lists.into_graph(&counts, graph).map_err(|cause| Error::reading(path, cause))?;
    Ok(lines.encoding())
}

#[derive(Default)]
struct Lists {
    nodes: u32,
    /// Sorted, each as its lower node lists it.
    edges: Vec<(u32, u32)>,
    /// How many of them the higher node has listed too.
    confirmed: u64,
}

impl Lists {
    fn add(&mut self, line: &str, counts: &Counts) -> Parsed<()> {
        let most = counts.nodes;
        if self.nodes == most {
            let surplus = format!("a METIS file of {most} nodes ends here; correct its first line");
            return if line.is_empty() { Ok(()) } else { Err(surplus) };
        }
        self.nodes += 1;
        let u = self.nodes;
        let words = line.split_whitespace().skip(counts.leading);
        let neighbour = |word: &str| {
            let id = word.parse().ok().filter(|&v| v != u && (1..=most).contains(&v));
            id.ok_or_else(|| {
                format!(
                    "in METIS, node {u} has other nodes from 1 to {most} as neighbours, unlike {}",
                    quoted(word)
                )
            })
        };
        let step = 1 + usize::from(counts.has_edge_weights);
        let mut neighbours = words.step_by(step).map(neighbour).collect::<Parsed<Vec<_>>>()?;
        neighbours.sort_unstable();
        for v in neighbours {
            if v > u {
                check_records(self.edges.len(), "listed edges")?;
                self.edges.push((u, v));
            } else if self.edges.binary_search(&(v, u)).is_ok() {
                self.confirmed += 1;
            } else {
                return Err(format!(
                    "node {u} lists {v}, which does not list it; METIS needs both"
                ));
            }
        }
        Ok(())
    }

    fn into_graph(self, counts: &Counts, graph: &mut Builder) -> Parsed<()> {
        let Counts { nodes, edges, .. } = *counts;
        if (self.nodes, self.edges.len() as u64, self.confirmed) != (nodes, edges, edges) {
            return Err(format!(
                "as METIS, it promises {nodes} nodes and {edges} edges, and {} and {} follow; \
                 correct its first line, or fetch the whole file",
                self.nodes, self.confirmed
            ));
        }
        graph.declare_from_one(nodes.into())?;
        if counts.has_edge_weights || counts.leading > 0 {
            graph.edge_attribute("weight");
        }
        self.edges.into_iter().try_for_each(|(u, v)| graph.edge(u - 1, v - 1))
    }
}
