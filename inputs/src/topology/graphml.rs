//! GraphML, from a stream of XML events. Nested graphs are flattened.

use std::collections::HashSet;

use quick_xml::events::{BytesStart, Event};

use super::SECOND_GRAPH;
use super::builder::Builder;
use super::xml::{self, attribute, required};
use crate::Parsed;
use crate::scanner::Fault;

/// An element that is open.
#[derive(Clone, Copy)]
enum Element {
    Root,
    Graph,
    Node(u32),
    Edge,
    /// A node's `<data>`, or something inside it.
    Data(u32),
    /// Its text is this node's label.
    Label(u32),
    Other,
}

struct Parser<'a> {
    graph: &'a mut Builder,
    open: Vec<Element>,
    label_keys: HashSet<String>,
    label: String,
    has_graph: bool,
    /// Edges that came before their nodes, with their offsets.
    early_edges: Vec<(usize, String, String)>,
}

pub(super) fn parse(text: &str, graph: &mut Builder) -> Result<(), Fault> {
    let mut parser = Parser {
        graph,
        open: Vec::new(),
        label_keys: HashSet::new(),
        label: String::new(),
        has_graph: false,
        early_edges: Vec::new(),
    };
    xml::walk(text, "graphml", |event, offset| parser.handle(event, offset))?;
    parser.early_edges.into_iter().try_for_each(|(offset, u, v)| {
        graph.edge_between_declared(&u, &v).map(drop).map_err(|cause| Fault { offset, cause })
    })
}

impl Parser<'_> {
    fn handle(&mut self, event: &Event, offset: usize) -> Parsed<()> {
        let in_label = matches!(self.open.last(), Some(Element::Label(_)));
        match event {
            Event::Start(tag) => {
                let element = self.start(tag, offset)?;
                self.open.push(element);
            }
            Event::End(_) => {
                if let Some(Element::Label(node)) = self.open.pop() {
                    self.graph.label(node, &std::mem::take(&mut self.label));
                }
            }
            Event::Text(text) if in_label => self.label.push_str(text),
            Event::CData(text) if in_label => self.label.push_str(text),
            Event::GeneralRef(name) if in_label => {
                let reference = format!("&{};", &**name);
                let text = quick_xml::escape::unescape(&reference);
                self.label.push_str(text.as_deref().unwrap_or(&reference));
            }
            _ => {}
        }
        Ok(())
    }

    fn start(&mut self, tag: &BytesStart, offset: usize) -> Parsed<Element> {
        Ok(match (self.open.last().copied(), xml::name(tag)) {
            (None, _) => Element::Root,
            (Some(Element::Root), "key") => {
                let name = attribute(tag, "attr.name")?.unwrap_or_default();
                if ["label", "name"].iter().any(|known| name.eq_ignore_ascii_case(known)) {
                    self.label_keys.extend(attribute(tag, "id")?);
                }
                if attribute(tag, "for")?.is_none_or(|owner| owner == "edge" || owner == "all") {
                    self.graph.edge_attribute(&name);
                }
                Element::Other
            }
            (Some(Element::Root), "graph") if self.has_graph => return Err(SECOND_GRAPH.into()),
            (Some(Element::Root | Element::Node(_) | Element::Edge), "graph") => {
                self.has_graph = true;
                Element::Graph
            }
            (Some(Element::Graph), "node") => {
                Element::Node(self.graph.declare(&required(tag, "id")?)?)
            }
            (Some(Element::Graph), "edge") => {
                let (u, v) = (required(tag, "source")?, required(tag, "target")?);
                self.graph.check_room(self.early_edges.len())?;
                match (self.graph.names.get(&u), self.graph.names.get(&v)) {
                    (Some(u), Some(v)) => self.graph.edge(u, v)?,
                    _ => self.early_edges.push((offset, u, v)),
                }
                Element::Edge
            }
            (Some(Element::Graph), "hyperedge") => {
                return Err(
                    "a hyperedge is not a link between two nodes; replace it with edges".into()
                );
            }
            (Some(Element::Root | Element::Node(_) | Element::Edge), name @ ("node" | "edge")) => {
                return Err(format!("this <{name}> is not directly in a <graph>; move it there"));
            }
            (Some(Element::Node(node)), "data") => match attribute(tag, "key")? {
                Some(key) if self.label_keys.contains(&key) => Element::Label(node),
                _ => Element::Data(node),
            },
            // yEd keeps the label with the node's drawing.
            (Some(Element::Data(node)), "NodeLabel") => Element::Label(node),
            (Some(Element::Data(node)), _) => Element::Data(node),
            _ => Element::Other,
        })
    }
}
