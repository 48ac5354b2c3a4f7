//! The rules for a round's graph.

use super::rule::{Rule, Verdict, require};
use crate::load::Load;
use crate::round::RoundGraph;
use crate::{Pair, graph};

/// Every other check counts on this one.
pub(super) fn check_form(graph: &RoundGraph, nodes: usize) -> Verdict {
    require(graph::is_well_formed(nodes as u32, &graph.edges), Rule::WellFormed, || {
        "its edges are not distinct, sorted pairs of nodes".into()
    })
}

/// Gives the number of components. `loads` are those from which the adversary chose.
pub(super) fn check(graph: &RoundGraph, loads: &[Load], must_connect: bool) -> Verdict<u32> {
    let (RoundGraph { intent, budget, flips, edges }, nodes) = (graph, loads.len() as u32);
    let components =
        if all_lead_to_the_lightest(edges, loads) { 1 } else { graph::components(nodes, edges) };
    require(components == 1 || !must_connect, Rule::Connected, || {
        format!("it has {components} components")
    })?;
    let changed = graph::symmetric_difference(&intent.edges, edges);
    require(changed.len() as u64 <= *budget, Rule::NoiseBudget, || {
        format!("the distance is {} and t is {budget}", changed.len())
    })?;
    require(changed == *flips, Rule::NoiseBudget, || {
        "the flips are not the pairs in which the two graphs differ".into()
    })?;
    Ok(components)
}

/// Whether every node but one has a neighbour that comes before it in order of (load, id). That
/// proves the graph connected far sooner than a search does, and holds for the sorted adversaries.
fn all_lead_to_the_lightest(edges: &[Pair], loads: &[Load]) -> bool {
    let mut leads_down = vec![false; loads.len()];
    let (mut settled, mut lowest) = (0, 0);
    // On most other graphs the first chunk shows that it will not hold.
    for chunk in edges.chunks(1 << 10) {
        for (u, v) in chunk.iter().map(|&(u, v)| (u as usize, v as usize)) {
            let u_comes_first = loads[u] <= loads[v];
            leads_down[v] |= u_comes_first;
            leads_down[u] |= !u_comes_first;
        }
        let unfinished = chunk.last().map_or(0, |&(u, _)| u as usize);
        lowest += leads_down[settled..unfinished].iter().filter(|&&down| !down).count();
        settled = unfinished;
        if lowest > 1 {
            return false;
        }
    }
    lowest + leads_down[settled..].iter().filter(|&&down| !down).count() == 1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{Purpose, Random};
    use crate::ranking::Ranking;

    #[test]
    fn the_quick_proof_holds_for_a_sorted_line_and_never_for_a_graph_in_pieces() {
        for seed in 0..500 {
            let mut random = Random::new(seed, Purpose::Loads, 0);
            let nodes = if seed % 50 == 0 { 5_000 } else { 2 + random.below(8) as u32 };
            let loads: Vec<_> = (0..nodes).map(|_| random.up_to(3)).collect();
            let mut line = graph::path(Ranking::new(&loads).order());
            assert!(all_lead_to_the_lightest(&line, &loads));
            line.remove(random.index(line.len()));
            line.push(graph::edge(0, 1 + random.below((nodes - 1).into()) as u32));
            let edges = graph::from_pairs(line);
            let is_connected = graph::components(nodes, &edges) == 1;
            assert!(is_connected || !all_lead_to_the_lightest(&edges, &loads));
        }
    }
}
