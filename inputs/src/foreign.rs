//! Text formats that dynlb does not read. Each could pass for a table, so it is refused by name.

use std::collections::HashSet;

use crate::topology::adjacency_list::has_stamp;

pub(crate) const POSITIONS: &str = "mobility positions";
pub(crate) const OTHER_JSON: &str = "JSON other than node-link data and its own trace.jsonl";

/// How the first line that is no comment begins, in lower case.
const OPENINGS: [(&str, &str); 17] = [
    ("?sndlib", "SNDlib's format"),
    ("$node_(", POSITIONS),
    ("$ns_ ", POSITIONS),
    ("$god_ ", POSITIONS),
    ("leda.graph", "LEDA's format"),
    (">>graph6<<", "graph6"),
    (">>sparse6<<", "sparse6"),
    ("nodedef>", "GDF"),
    ("(tlp ", "Tulip's format"),
    ("dl n=", "UCINET's DL format"),
    ("dl n =", "UCINET's DL format"),
    ("dgs00", "GraphStream's DGS format"),
    ("topology: (", "BRITE's format"),
    ("\\documentclass", "LaTeX"),
    ("\\begin{", "LaTeX"),
    ("╙─", "a drawing of a graph"),
    ("╟─", "a drawing of a graph"),
];

/// The words of each line that has any.
type Words<'a> = [Vec<&'a str>];
type Test = fn(&Words) -> bool;

const PATTERNS: [(Test, &str); 6] = [
    (is_dimacs, "DIMACS"),
    (is_tsplib, "TSPLIB's format"),
    (is_lgl, "LGL"),
    (is_tgf, "the Trivial Graph Format"),
    (is_multiline_list, "NetworkX's multiline adjacency list"),
    (has_positions, POSITIONS),
];

pub(crate) fn refusal(name: &str) -> String {
    let fix = match name {
        POSITIONS => "work out which nodes are in range of each other, and save rows of t,u,v",
        _ => "save the graph as GraphML or as an edge list",
    };
    format!("dynlb does not read {name}; {fix}")
}

/// `head` is the file's beginning, in lower case.
pub(crate) fn name_of(head: &str) -> Option<&'static str> {
    let mut lines = head.lines().map(str::trim).filter(|line| !line.is_empty());
    let words: Vec<Vec<_>> = lines.clone().map(|line| line.split_whitespace().collect()).collect();
    let first = lines.find(|line| !line.starts_with(['#', '%'])).unwrap_or_default();
    let opening = OPENINGS.iter().find(|(start, _)| first.starts_with(start));
    let pattern = || PATTERNS.iter().find(|(test, _)| test(&words)).map(|(_, name)| *name);
    opening.map(|(_, name)| *name).or_else(pattern)
}

fn is_whole(word: &str) -> bool {
    word.parse::<u64>().is_ok()
}

fn data<'a>(lines: &'a Words<'a>) -> impl Iterator<Item = &'a [&'a str]> + Clone {
    lines.iter().map(Vec::as_slice).filter(|words| !words[0].starts_with(['#', '%']))
}

/// Comments that start with `c`, then `p edge 4 5`.
fn is_dimacs(lines: &Words) -> bool {
    let problem = data(lines).find(|words| words[0] != "c");
    matches!(problem, Some(["p", kind, n, m, ..]) if !is_whole(kind) && is_whole(n) && is_whole(m))
}

fn is_tsplib(lines: &Words) -> bool {
    let sections = ["node_coord_section", "edge_weight_section", "edge_data_section"];
    lines.iter().any(|words| sections.contains(&words[0]))
}

/// `# a`, then a line for each neighbour of a, perhaps with a weight.
fn is_lgl(lines: &Words) -> bool {
    let mut heads = HashSet::new();
    let fits = lines.iter().all(|words| match words[..] {
        ["#", node] => heads.insert(node),
        [node, ..] if heads.is_empty() || node.starts_with(['#', '%']) => false,
        [node] => !node.contains([',', ';', '|']),
        [_, weight] => weight.parse::<f64>().is_ok(),
        _ => false,
    });
    let is_number = |word: &str| word.parse::<f64>().is_ok();
    let is_lone_node = |words: &[&str]| {
        words.len() == 1 && heads.iter().take(1).all(|head| is_number(head) == is_number(words[0]))
    };
    let lists_a_head = heads.len() > 1 && data(lines).any(|words| heads.contains(words[0]));
    fits && !heads.is_empty() && (lists_a_head || data(lines).all(is_lone_node))
}

/// Nodes with their labels, a lone `#`, and edges.
fn is_tgf(lines: &Words) -> bool {
    let Some(at) = lines.iter().position(|words| words[..] == ["#"]) else { return false };
    let (nodes, edges) = (&lines[..at], &lines[at + 1..]);
    let ids: HashSet<_> = data(nodes).map(|words| words[0]).collect();
    let is_labelled =
        |words: &[&str]| words.get(1).is_none_or(|label| !is_whole(label) || *label == words[0]);
    ids.len() == at
        && !edges.is_empty()
        && data(nodes).all(is_labelled)
        && edges.iter().all(|words| words.iter().take(2).all(|id| ids.contains(id)))
}

/// `a 2`, then the two neighbours as `b {}`.
fn is_multiline_list(lines: &Words) -> bool {
    let has_attributes = |words: &[&str]| words.iter().any(|word| word.starts_with('{'));
    let counts = |words: &[&str]| words.len() > 1 && is_whole(words[words.len() - 1]);
    let is_stamped = has_stamp(lines.iter().map(|words| words.join(" ")));
    let mut rows = data(lines).skip_while(|words| words.len() > 1 && words.ends_with(&["0"]));
    match (rows.next(), rows.next()) {
        (Some(node), Some(neighbour)) => {
            let is_one_name = neighbour.get(1).is_some_and(|word| word.starts_with('{'));
            counts(node) && has_attributes(neighbour) && (is_one_name || is_stamped)
        }
        (None, _) => is_stamped,
        (Some(_), None) => false,
    }
}

/// A header with coordinates, the ONE simulator's bounds above `time id x y`, or BonnMotion's
/// line of `time x y` for each node.
fn has_positions(lines: &Words) -> bool {
    let mut rows = data(lines);
    let Some(first) = rows.next() else { return false };
    let names: Vec<_> = first.iter().flat_map(|word| word.split([',', ';', '|'])).collect();
    let has = |known: &str| {
        names.iter().any(|name| known.split(' ').any(|k| k == name.trim_matches('"')))
    };
    let has_coordinates =
        (has("x") && has("y")) || (has("lat latitude") && has("lon lng long longitude"));
    if has_coordinates && names.len() > 3 && has("t time timestamp") {
        return has("id node node_id nodeid user user_id vehicle vehicle_id") && !has("load");
    }
    let are_numbers = |words: &[&str]| words.iter().all(|word| word.parse::<f64>().is_ok());
    let is_fix = |words: &[&str]| words.len() == 4 && are_numbers(&words[2..]);
    let is_path = |words: &[&str]| {
        words.len().is_multiple_of(3) && words.iter().all(|word| word.contains('.'))
    };
    let has_bounds = matches!(first.len(), 6 | 8) && rows.next().is_some_and(is_fix);
    let has_paths =
        data(lines).take(3).all(is_path) && data(lines).any(|words| words.len() != first.len());
    are_numbers(first) && (has_bounds || has_paths)
}
