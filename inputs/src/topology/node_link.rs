//! Node-link JSON, as NetworkX and D3 write it: a list of `nodes`, and one of `links` or `edges`.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;

use serde::Deserialize;
use serde::de::{Deserializer, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::builder::Builder;
use super::spells::{Owner, Spell};
use super::too_deep;
use crate::scanner::Fault;
use crate::table::{Role, node_name};
use crate::{MAX_DEPTH, Parsed, foreign};

/// A node or a link is held in memory with all its keys.
const MAX_ITEM_BYTES: usize = 16 << 20;

#[derive(Deserialize)]
struct Document<'a> {
    #[serde(borrow)]
    nodes: Option<&'a RawValue>,
    #[serde(borrow, alias = "edges")]
    links: Option<&'a RawValue>,
}

type Object<'a> = BTreeMap<String, &'a RawValue>;

pub(super) fn parse(text: &str, graph: &mut Builder) -> Result<(), Fault> {
    check_depth(text)?;
    let other = || Fault { offset: 0, cause: foreign::refusal(foreign::OTHER_JSON) };
    let mut values = serde_json::Deserializer::from_str(text);
    let document = Document::deserialize(&mut values).map_err(|cause| broken(text, &cause))?;
    let Document { nodes: Some(nodes), links: Some(links) } = document else { return Err(other()) };
    values.end().map_err(|cause| broken(text, &cause))?;
    if !(nodes.get().starts_with('[') && links.get().starts_with('[')) {
        return Err(other());
    }

    // D3's links count the nodes, which then need no ids of their own.
    let (mut has_numbers, mut count) = (false, 0u32);
    for_each(text, nodes, |node| {
        let keys = if node.get().starts_with('{') {
            object(node)?
        } else {
            Object::from([("id".into(), node)])
        };
        let given = keys.get("id").or(keys.get("key"));
        has_numbers |= given.is_some_and(|id| is_number(id));
        let number =
            graph.declare(&given.map_or_else(|| count.to_string().into(), |given| id(given)))?;
        count += 1;
        if let Some(label) = keys.get("label").or(keys.get("name")) {
            graph.label(number, &id(label));
        }
        Ok(())
    })?;
    for_each(text, links, |link| {
        let keys = object(link)?;
        let end = |key, other| {
            let end = keys.get(key).or(keys.get(other));
            let end = end.ok_or_else(|| format!("this link has no `{key}`; give it one"))?;
            let position = end.get().parse().ok().filter(|&at| at < count && !has_numbers);
            graph.declared(&id(end)).or_else(|unknown| position.ok_or(unknown))
        };
        let (u, v) = (end("source", "from")?, end("target", "to")?);
        graph.edge(u, v)?;
        read_times(&keys, Owner::Edge(u, v), graph)
    })
}

/// A link's times mean what the columns of a table do.
fn read_times(keys: &Object, edge: Owner, graph: &mut Builder) -> Parsed<()> {
    let (mut time, mut start, mut end) = (None, None, None);
    for (key, value) in keys.iter().filter(|(_, value)| value.get() != "null") {
        match Role::named(key) {
            Role::Time => time = Some(scalar(value)),
            Role::Start => start = Some(scalar(value)),
            Role::End => end = Some(scalar(value)),
            Role::Duration if graph.spells.is_some() => {
                return Err(
                    "a link's `duration` is not read; give it a `start` and an `end`".into()
                );
            }
            _ => graph.edge_attribute(key),
        }
    }
    let spell = match (start.as_deref(), time.as_deref(), end.as_deref()) {
        (None, Some(time), None) => Spell::at(time),
        (start, time, end) => Spell { start: start.or(time), end, includes_end: false },
    };
    graph.spell(edge, spell)
}

fn is_number(value: &RawValue) -> bool {
    value.get().starts_with(|c: char| c.is_ascii_digit() || c == '-')
}

/// A string without its quotes, and anything else as it is written.
fn scalar(value: &RawValue) -> Cow<'_, str> {
    let string = value.get().starts_with('"').then(|| serde_json::from_str(value.get()).ok());
    string.flatten().map_or(value.get().into(), Cow::Owned)
}

/// A list is a tuple of NetworkX, and gets the name that its other writers give it.
fn id(value: &RawValue) -> Cow<'_, str> {
    if is_number(value) {
        return node_name(value.get());
    }
    match value.get().starts_with('[').then(|| serde_json::from_str::<Vec<&RawValue>>(value.get()))
    {
        Some(Ok(parts)) => {
            format!("({})", parts.into_iter().map(id).collect::<Vec<_>>().join(", ")).into()
        }
        _ => scalar(value),
    }
}

fn object(item: &RawValue) -> Parsed<Object<'_>> {
    serde_json::from_str(item.get())
        .map_err(|_| "expected an object with `source` and `target`".into())
}

/// Visits the items of a list within `text` one at a time, so that none but it is held.
fn for_each<'a>(
    text: &'a str,
    list: &'a RawValue,
    mut visit: impl FnMut(&'a RawValue) -> Parsed<()>,
) -> Result<(), Fault> {
    struct Items<F>(F);

    impl<'a, F: FnMut(&'a RawValue) -> bool> Visitor<'a> for Items<F> {
        type Value = ();

        fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
            f.write_str("a list")
        }

        fn visit_seq<A: SeqAccess<'a>>(mut self, mut items: A) -> Result<(), A::Error> {
            while items.next_element()?.is_some_and(&mut self.0) {}
            Ok(())
        }
    }

    let mut fault = None;
    let walked = serde_json::Deserializer::from_str(list.get()).deserialize_seq(Items(
        |item: &'a RawValue| {
            let too_long =
                || Err(format!("the limit is {} MiB for a node or a link", MAX_ITEM_BYTES >> 20));
            let visited = if item.get().len() > MAX_ITEM_BYTES { too_long() } else { visit(item) };
            let offset = item.get().as_ptr().addr() - text.as_ptr().addr();
            fault = visited.err().map(|cause| Fault { offset, cause });
            fault.is_none()
        },
    ));
    fault.map_or_else(|| walked.map_err(|cause| broken(text, &cause)), Err)
}

/// serde_json sets no limit on the depth of what it skips.
fn check_depth(text: &str) -> Result<(), Fault> {
    let (mut depth, mut in_string, mut escaped) = (0usize, false, false);
    for (offset, byte) in text.bytes().enumerate() {
        match byte {
            b'"' if !escaped => in_string = !in_string,
            b'[' | b'{' if !in_string => depth += 1,
            b']' | b'}' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
        escaped = byte == b'\\' && !escaped;
        if depth > MAX_DEPTH {
            return Err(Fault { offset, cause: too_deep() });
        }
    }
    Ok(())
}

fn broken(text: &str, cause: &serde_json::Error) -> Fault {
    let offset =
        text.split_inclusive('\n').take(cause.line().saturating_sub(1)).map(str::len).sum();
    Fault {
        offset,
        cause: format!("the JSON is broken ({cause}); mend it, or export the file again"),
    }
}
