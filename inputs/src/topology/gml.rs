//! GML: nested lists of `key value` pairs.

use std::borrow::Cow;

use super::builder::Builder;
use super::{SECOND_GRAPH, too_deep};
use crate::MAX_DEPTH;
use crate::scanner::{Fault, Scanner};

enum Value<'a> {
    Scalar(&'a str),
    /// The scanner stands inside the opening bracket.
    List,
}

pub(super) fn parse(text: &str, graph: &mut Builder) -> Result<(), Fault> {
    let mut scanner = Scanner::new(text);
    let mut has_graph = false;
    while !scanner.rest().is_empty() {
        let start = scanner;
        match pair(&mut scanner)? {
            (key, Value::List) if key.eq_ignore_ascii_case("graph") => {
                if std::mem::replace(&mut has_graph, true) {
                    return Err(start.fault(SECOND_GRAPH));
                }
                read_graph(&mut scanner, graph)?;
            }
            (_, Value::List) => drop(fields(&mut scanner, [], 1, &mut |_| ())?),
            (_, Value::Scalar(_)) => {}
        }
    }
    Ok(())
}

fn read_graph(scanner: &mut Scanner, graph: &mut Builder) -> Result<(), Fault> {
    // An edge may come before its nodes.
    let mut edges = Vec::new();
    while !scanner.eat("]") {
        let start = *scanner;
        let (key, Value::List) = pair(scanner)? else { continue };
        if key.eq_ignore_ascii_case("node") {
            let [Some(id), label] = fields(scanner, ["id", "label"], 2, &mut |_| ())? else {
                return Err(start.fault("this node has no `id`; give it one"));
            };
            let node = graph.declare(&unescaped(id)).map_err(|cause| start.fault(cause))?;
            graph.label(node, &unescaped(label.unwrap_or("")));
        } else if key.eq_ignore_ascii_case("edge") {
            let [Some(u), Some(v)] =
                fields(scanner, ["source", "target"], 2, &mut |key| graph.edge_attribute(key))?
            else {
                return Err(
                    start.fault("this edge lacks its `source` or its `target`; give it both")
                );
            };
            graph.check_room(edges.len()).map_err(|cause| start.fault(cause))?;
            edges.push((start.offset(), u, v));
        } else {
            fields(scanner, [], 2, &mut |_| ())?;
        }
    }
    edges.into_iter().try_for_each(|(offset, u, v)| {
        graph
            .edge_between_declared(&unescaped(u), &unescaped(v))
            .map(drop)
            .map_err(|cause| Fault { offset, cause })
    })
}

/// Reads to the end of a list, and returns the first value of each wanted key.
fn fields<'a, const N: usize>(
    scanner: &mut Scanner<'a>,
    wanted: [&str; N],
    depth: usize,
    on_key: &mut dyn FnMut(&str),
) -> Result<[Option<&'a str>; N], Fault> {
    if depth > MAX_DEPTH {
        return Err(scanner.fault(too_deep()));
    }
    let mut values = [None; N];
    while !scanner.eat("]") {
        match pair(scanner)? {
            (_, Value::List) => drop(fields(scanner, [], depth + 1, &mut |_| ())?),
            (key, Value::Scalar(value)) => {
                on_key(key);
                if let Some(at) = wanted.iter().position(|wanted| key.eq_ignore_ascii_case(wanted))
                {
                    values[at].get_or_insert(value);
                }
            }
        }
    }
    Ok(values)
}

fn pair<'a>(scanner: &mut Scanner<'a>) -> Result<(&'a str, Value<'a>), Fault> {
    let in_word = |c: char| !c.is_whitespace() && !matches!(c, '[' | ']' | '"');
    if !scanner.rest().starts_with(|c: char| c.is_alphabetic() || c == '_') {
        return Err(scanner.expected("a key or `]`"));
    }
    let key = scanner.take_while(in_word);
    if scanner.eat("[") {
        return Ok((key, Value::List));
    }
    if let Some(inside) = scanner.rest().strip_prefix('"') {
        return Ok((key, Value::Scalar(scanner.take_string(inside.find('"'))?)));
    }
    match scanner.take_while(in_word) {
        "" => Err(scanner.expected("a value")),
        value => Ok((key, Value::Scalar(value))),
    }
}

/// GML borrows its escapes from HTML, but real files also hold a bare `AT&T`.
fn unescaped(text: &str) -> Cow<'_, str> {
    quick_xml::escape::unescape(text).unwrap_or(Cow::Borrowed(text))
}
