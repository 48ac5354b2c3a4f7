//! What a script's `send` returns.

use dynlb_model::algorithm::Edge;
use dynlb_model::load::Load;
use starlark::values::dict::DictRef;
use starlark::values::{Heap, Value};

use crate::nodes::Note;
use crate::quick;
use crate::value::{self, show};

/// The amount for each of `edges`, which are in order of id, from a node that has `load`.
pub(crate) fn amounts<'v>(
    returned: Value<'v>,
    edges: &[Edge<Note>],
    load: Load,
    heap: Heap<'v>,
) -> Result<Vec<Load>, String> {
    if returned.is_none() {
        return Ok(Vec::new());
    }
    let returned = DictRef::from_value(returned).ok_or_else(|| {
        let shown = show(returned);
        format!("send returned {shown}; return a dict of neighbours' ids and amounts, or None")
    })?;
    let mut amounts = vec![0; edges.len()];
    for (receiver, amount) in returned.iter() {
        let id = value::word(receiver).or_else(|| value::id_of(receiver, heap));
        let named = || id.map_or_else(|| show(receiver), |id| format!("node {id}"));
        let found = edges.binary_search_by_key(&id, |edge| Some(edge.neighbour().id.into()));
        let index = found.map_err(|_| {
            format!("send names {}, which is no neighbour; use the ids of the neighbours", named())
        })?;
        amounts[index] += value::word(amount).ok_or_else(|| {
            format!("send gives {} to {}; {}", show(amount), named(), value::advice(amount, "0"))
        })?;
    }
    match amounts.iter().sum::<Load>() {
        total if total <= load => Ok(amounts),
        total => {
            Err(format!("send gives {total} in all, and the node has {load}; send at most me.load"))
        }
    }
}

/// As [`amounts`], with `None` for any error.
pub(crate) fn quick_amounts(
    returned: quick::Value,
    edges: &[Edge<Note>],
    load: Load,
) -> Option<Vec<Load>> {
    if matches!(returned, quick::Value::None) {
        return Some(Vec::new());
    }
    let (mut amounts, mut left) = (vec![0; edges.len()], load);
    for (receiver, amount) in returned.entries()?.iter() {
        let (id, amount) = (receiver.number()?, amount.number()?.try_into().ok()?);
        amounts[edges.binary_search_by_key(&id, |edge| edge.neighbour().id.into()).ok()?] = amount;
        left = left.checked_sub(amount)?;
    }
    Some(amounts)
}
