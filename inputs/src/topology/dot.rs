//! Graphviz's DOT language, by recursive descent with a limit on depth.

use std::collections::HashSet;

use super::builder::Builder;
use super::{SECOND_GRAPH, too_deep};
use crate::MAX_DEPTH;
use crate::scanner::{Fault, Scanner};

pub(super) fn parse(text: &str, graph: &mut Builder) -> Result<(), Fault> {
    let mut parser = Parser { scanner: Scanner::new(text), graph, subgraph_names: HashSet::new() };
    opening(&mut parser.scanner)?;
    parser.block(1)?;
    let mut rest = parser.scanner;
    rest.eat(";");
    match rest.rest() {
        "" => Ok(()),
        more if opening(&mut Scanner::new(more)).is_ok() => Err(rest.fault(SECOND_GRAPH)),
        _ => Err(rest.expected("the end of the file")),
    }
}

/// `strict digraph name {`
fn opening(scanner: &mut Scanner) -> Result<(), Fault> {
    keyword(scanner, "strict");
    if !keyword(scanner, "graph") && !keyword(scanner, "digraph") {
        return Err(scanner.expected("`graph` or `digraph`"));
    }
    if !scanner.rest().starts_with('{') {
        id(scanner)?;
    }
    scanner.require("{")
}

struct Parser<'a> {
    scanner: Scanner<'a>,
    graph: &'a mut Builder,
    subgraph_names: HashSet<String>,
}

/// One end of an edge: a node, a list of nodes or a subgraph.
struct End {
    nodes: Vec<u32>,
    kind: EndKind,
}

#[derive(PartialEq)]
enum EndKind {
    Nodes,
    Subgraph,
    /// A second block under one name. Its nodes would include those of the first.
    ReopenedSubgraph,
}

impl Parser<'_> {
    /// Reads statements up to the closing brace, and returns the nodes that they name.
    fn block(&mut self, depth: usize) -> Result<Vec<u32>, Fault> {
        if depth > MAX_DEPTH {
            return Err(self.scanner.fault(too_deep()));
        }
        let mut members = Vec::new();
        while !self.scanner.eat("}") {
            if !self.scanner.eat(";") {
                self.statement(depth, &mut members)?;
            }
        }
        members.sort_unstable();
        members.dedup();
        Ok(members)
    }

    fn statement(&mut self, depth: usize, members: &mut Vec<u32>) -> Result<(), Fault> {
        let defaults =
            ["graph", "node", "edge"].into_iter().find(|word| keyword(&mut self.scanner, word));
        if let Some(owner) = defaults {
            return self.attributes(owner == "edge").map(drop);
        }
        let mut ahead = self.scanner;
        if !ahead.rest().starts_with('{') && id(&mut ahead).is_ok() && ahead.eat("=") {
            self.scanner = ahead;
            return id(&mut self.scanner).map(drop);
        }

        let mut from = self.end(depth)?;
        members.extend(&from.nodes);
        let mut declares_nodes = from.kind == EndKind::Nodes;
        while self.scanner.eat("--") || self.scanner.eat("->") {
            let start = self.scanner;
            let to = self.end(depth)?;
            self.join(&from, &to).map_err(|cause| start.fault(cause))?;
            members.extend(&to.nodes);
            (from, declares_nodes) = (to, false);
        }
        // `\N` stands for the node's own id.
        if let Some(label) =
            self.attributes(!declares_nodes)?.filter(|label| declares_nodes && label != "\\N")
            && let [node] = from.nodes[..]
        {
            self.graph.label(node, &label);
        }
        Ok(())
    }

    fn join(&mut self, from: &End, to: &End) -> Result<(), String> {
        if from.kind == EndKind::ReopenedSubgraph || to.kind == EndKind::ReopenedSubgraph {
            return Err("an edge ends at a subgraph that was opened before; list its nodes".into());
        }
        from.nodes
            .iter()
            .try_for_each(|&u| to.nodes.iter().try_for_each(|&v| self.graph.edge(u, v)))
    }

    fn end(&mut self, depth: usize) -> Result<End, Fault> {
        let is_subgraph = keyword(&mut self.scanner, "subgraph");
        let mut kind = EndKind::Subgraph;
        if is_subgraph
            && !self.scanner.rest().starts_with('{')
            && !self.subgraph_names.insert(id(&mut self.scanner)?)
        {
            kind = EndKind::ReopenedSubgraph;
        }
        if is_subgraph || self.scanner.rest().starts_with('{') {
            self.scanner.require("{")?;
            return Ok(End { nodes: self.block(depth + 1)?, kind });
        }
        let mut nodes = vec![self.node()?];
        while self.scanner.eat(",") {
            nodes.push(self.node()?);
        }
        Ok(End { nodes, kind: EndKind::Nodes })
    }

    /// A node's id, less its port and compass point.
    fn node(&mut self) -> Result<u32, Fault> {
        let start = self.scanner;
        let name = id(&mut self.scanner)?;
        while self.scanner.eat(":") {
            id(&mut self.scanner)?;
        }
        self.graph.names.number(&name).map_err(|cause| start.fault(cause))
    }

    /// Reads any `[key=value, ...]` lists, and returns the label among them.
    fn attributes(&mut self, of_edges: bool) -> Result<Option<String>, Fault> {
        let mut label = None;
        while self.scanner.eat("[") {
            while !self.scanner.eat("]") {
                let key = id(&mut self.scanner)?;
                if of_edges {
                    self.graph.edge_attribute(&key);
                }
                if self.scanner.eat("=") {
                    let value = id(&mut self.scanner)?;
                    label = (key == "label").then_some(value).or(label);
                }
                while self.scanner.eat(",") || self.scanner.eat(";") {}
            }
        }
        Ok(label)
    }
}

fn word_length(text: &str) -> usize {
    let in_word = |c: char| {
        c.is_ascii_alphanumeric() || matches!(c, '_' | '.') || !(c.is_ascii() || c.is_whitespace())
    };
    text.find(|c| !in_word(c)).unwrap_or(text.len())
}

fn keyword(scanner: &mut Scanner, word: &str) -> bool {
    let text = scanner.rest();
    let found = text[..word_length(text)].eq_ignore_ascii_case(word);
    if found {
        scanner.take(word.len());
    }
    found
}

/// A word, a number, `"strings" + "joined"` or `<HTML>`.
fn id(scanner: &mut Scanner) -> Result<String, Fault> {
    let text = scanner.rest();
    if let Some(inside) = text.strip_prefix('<') {
        let mut open = 1usize;
        let end = inside.bytes().position(|byte| {
            open = open + usize::from(byte == b'<') - usize::from(byte == b'>');
            open == 0
        });
        return scanner.take_string(end).map(str::to_owned);
    }
    if text.starts_with('"') {
        let mut joined = string(scanner)?;
        while scanner.eat("+") {
            joined += &string(scanner)?;
        }
        return Ok(joined);
    }
    let is_negative = text
        .strip_prefix('-')
        .is_some_and(|digits| digits.starts_with(|c: char| c.is_ascii_digit() || c == '.'));
    let sign = usize::from(is_negative);
    match word_length(&text[sign..]) {
        0 => {
            Err(scanner.expected("a name (in quotes, if it has other than letters, digits and _)"))
        }
        length => Ok(scanner.take(sign + length).to_owned()),
    }
}

fn string(scanner: &mut Scanner) -> Result<String, Fault> {
    let inside = scanner.rest().strip_prefix('"').ok_or_else(|| scanner.expected("a string"))?;
    let mut escaped = false;
    let end = inside.bytes().position(|byte| {
        let closes = byte == b'"' && !escaped;
        escaped = byte == b'\\' && !escaped;
        closes
    });
    Ok(scanner.take_string(end)?.replace("\\\n", "").replace("\\\"", "\""))
}
