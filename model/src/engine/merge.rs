//! Makes one outcome of those of several blocks.

use crate::NodeId;
use crate::block::{Outcome, States};
use crate::partition::Partition;
use crate::threads::Threads;

/// What one block of all the nodes would have given. `parts` has the outcome of each slot.
pub(super) fn merge(partition: &Partition, parts: &[Outcome], threads: Threads) -> Outcome {
    let total = |len: fn(&Outcome) -> usize| parts.iter().map(len).sum::<usize>();
    let changes = |_| {
        let (count, words) = (total(|it| it.nodes.len()), total(|it| it.states.memory.len()));
        let (mut nodes, mut loads) = (Vec::with_capacity(count), Vec::with_capacity(count));
        let (mut memory, words) = (Vec::with_capacity(words), words / count.max(1));
        let node_at = |part: &Outcome, index| part.nodes.get(index).copied();
        in_order(partition, parts, node_at, |part, index| {
            nodes.push(part.nodes[index]);
            loads.push(part.states.loads[index]);
            if words > 0 {
                memory.extend_from_slice(&part.states.memory[index * words..][..words]);
            }
        });
        (nodes, States { loads, memory })
    };
    let trades = || {
        let mut exchanges = Vec::with_capacity(total(|it| it.exchanges.len()));
        let mut amounts = Vec::with_capacity(total(|it| it.amounts.len()));
        let proposer_at = |part: &Outcome, index: usize| Some(part.exchanges.get(index)?.0);
        in_order(partition, parts, proposer_at, |part, index| {
            exchanges.push(part.exchanges[index]);
            amounts.extend(part.amounts.get(index));
        });
        (exchanges, amounts)
    };
    let ((exchanges, amounts), (nodes, states)) = threads.join(trades, changes);
    Outcome { nodes, states, exchanges, amounts, transfers: Vec::new() }
}

/// Each part has a list in order of its own nodes. Visits the entries of all, in order of node.
fn in_order(
    partition: &Partition,
    parts: &[Outcome],
    node_at: impl Fn(&Outcome, usize) -> Option<NodeId>,
    mut visit: impl FnMut(&Outcome, usize),
) {
    let mut cursors = vec![0; parts.len()];
    for node in 0..partition.nodes() {
        let slot = partition.slot_of(node) as usize;
        let (part, next) = (&parts[slot], &mut cursors[slot]);
        while node_at(part, *next) == Some(node) {
            visit(part, *next);
            *next += 1;
        }
    }
}
