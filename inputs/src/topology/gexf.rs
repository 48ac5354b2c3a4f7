//! GEXF, with the spells of its nodes and edges. Hierarchies are flattened.

use quick_xml::events::{BytesStart, Event};

use super::SECOND_GRAPH;
use super::builder::Builder;
use super::spells::{Owner, Spell};
use super::xml::{self, attribute, required};
use crate::Parsed;
use crate::scanner::Fault;

/// An element that is open.
#[derive(Clone, Copy)]
enum Element {
    /// `<attributes class="edge">`
    EdgeAttributes,
    /// A node or an edge.
    Owner(Owner),
    Spells(Owner),
    Other,
}

struct Parser<'a> {
    graph: &'a mut Builder,
    open: Vec<Element>,
    has_graph: bool,
    /// Whether the edge that is open has had a spell.
    is_timed: bool,
}

pub(super) fn parse(text: &str, graph: &mut Builder) -> Result<(), Fault> {
    let mut parser = Parser { graph, open: Vec::new(), has_graph: false, is_timed: false };
    xml::walk(text, "gexf", |event, _| match event {
        Event::Start(tag) => parser.start(tag).map(|element| parser.open.push(element)),
        Event::End(_) => match parser.open.pop() {
            Some(Element::Owner(edge @ Owner::Edge(..))) if !parser.is_timed => {
                parser.graph.spell(edge, Spell::default())
            }
            _ => Ok(()),
        },
        _ => Ok(()),
    })
}

impl Parser<'_> {
    fn start(&mut self, tag: &BytesStart) -> Parsed<Element> {
        let owner = match (self.open.last().copied(), xml::name(tag)) {
            (_, "node") => {
                let node = self.graph.declare(&required(tag, "id")?)?;
                self.graph.label(node, &attribute(tag, "label")?.unwrap_or_default());
                Owner::Node(node)
            }
            (_, "edge") => {
                let (u, v) = (required(tag, "source")?, required(tag, "target")?);
                let (u, v) = self.graph.edge_between_declared(&u, &v)?;
                if attribute(tag, "weight")?.is_some() {
                    self.graph.edge_attribute("weight");
                }
                self.is_timed = false;
                Owner::Edge(u, v)
            }
            (Some(Element::Spells(owner)), "spell" | "slice") => {
                return self.read_spells(owner, tag).map(|()| Element::Other);
            }
            (parent, _) => return self.start_other(parent, tag),
        };
        self.read_spells(owner, tag)?;
        Ok(Element::Owner(owner))
    }

    fn start_other(&mut self, parent: Option<Element>, tag: &BytesStart) -> Parsed<Element> {
        match (parent, xml::name(tag)) {
            (_, "graph") if std::mem::replace(&mut self.has_graph, true) => {
                return Err(SECOND_GRAPH.into());
            }
            (Some(Element::Owner(owner)), "spells" | "slices") => {
                return Ok(Element::Spells(owner));
            }
            (_, "attributes") if attribute(tag, "class")?.is_some_and(|class| class == "edge") => {
                return Ok(Element::EdgeAttributes);
            }
            (Some(Element::EdgeAttributes), "attribute") => {
                self.graph.edge_attribute(&attribute(tag, "title")?.unwrap_or_default());
            }
            _ => {}
        }
        Ok(Element::Other)
    }

    /// GEXF includes both bounds, unless one is marked as open.
    fn read_spells(&mut self, owner: Owner, tag: &BytesStart) -> Parsed<()> {
        let text = |name| Ok::<_, String>(attribute(tag, name)?.filter(|text| !text.is_empty()));
        let (start, end, open_end) =
            (text("start")?.or(text("startopen")?), text("end")?, text("endopen")?);
        let includes_end = open_end.as_deref().is_none_or(|open| open == "false");
        let end = end.or(open_end);
        let instants = text("timestamp")?.or(text("timestamps")?).unwrap_or_default();
        let intervals = text("intervals")?.unwrap_or_default();

        let bounds = Spell { start: start.as_deref(), end: end.as_deref(), includes_end };
        let bounds = (start.is_some() || end.is_some()).then_some(bounds);
        let intervals = items(&intervals, ';').map(|interval| {
            let mut bounds = items(interval, ',');
            Spell { start: bounds.next(), end: bounds.next(), includes_end }
        });
        for spell in bounds.into_iter().chain(items(&instants, ',').map(Spell::at)).chain(intervals)
        {
            self.is_timed = true;
            self.graph.spell(owner, spell)?;
        }
        Ok(())
    }
}

/// Of `<[1, 2]>` or `<[1, 2]; [4, 5]>`.
fn items(list: &str, separator: char) -> impl Iterator<Item = &str> {
    let items = list.split(separator).map(|item| item.trim_matches(['<', '>', '[', ']', ' ']));
    items.filter(|item| !item.is_empty())
}
