//! The rules for who exchanges with whom, and for what that moves.

use std::hint::black_box;

use super::rule::{Rule, Verdict, require};
use crate::load::{Load, Unit};
use crate::node::{Amounts, Declared, Partners};
use crate::round::Played;
use crate::{NodeId, Pair, graph};

/// Beyond this many nodes, the loads of a batch of exchanges are fetched before they are needed.
const CACHED_NODES: usize = 1 << 14;
const BATCH: usize = 256;

/// Gives what the exchanges move in all, and leaves in `after` what the nodes should then hold.
pub(super) fn check(
    declared: Declared,
    unit: Unit,
    before: &[Load],
    played: Played,
    after: &mut Vec<Load>,
) -> Verdict<Load> {
    check_partners(declared.rules.partners, before.len(), played)?;
    before.clone_into(after);
    transfer(declared, unit, before, played, after)
}

fn check_partners(partners: Partners, nodes: usize, played: Played) -> Verdict {
    let (edges, exchanges) = (&played.graph.edges, played.exchanges);
    if let Some((proposer, acceptor)) = off_the_graph(nodes, edges, exchanges) {
        let detail = format!("nodes {proposer} and {acceptor} are not neighbours");
        return Err((Rule::ExchangeOnEdge, detail));
    }
    match partners {
        Partners::Nobody => {
            require(exchanges.is_empty(), Rule::Partners, || "it declares none".into())
        }
        Partners::Matching => check_roles(nodes, exchanges, [1, 1]),
        Partners::ProposeAndAccept => check_roles(nodes, exchanges, [1, 2]),
        Partners::EveryEdge => {
            let distinct = graph::from_pairs(exchanges.iter().copied()).len();
            require(distinct == exchanges.len(), Rule::Partners, || "an edge is used twice".into())
        }
        Partners::Sending => require(exchanges.is_sorted_by(|a, b| a < b), Rule::Partners, || {
            "its senders and receivers are not distinct, sorted pairs".into()
        }),
    }
}

/// The first exchange between nodes that are not neighbours.
fn off_the_graph(nodes: usize, edges: &[Pair], exchanges: &[Pair]) -> Option<Pair> {
    // Where no node proposes twice, one pass over the edges finds every exchange.
    let mut chosen = vec![NodeId::MAX; nodes];
    for &(proposer, acceptor) in exchanges {
        if let Some(choice) = chosen.get_mut(proposer as usize) {
            *choice = acceptor;
        }
    }
    let chose = |a: NodeId, b| usize::from(chosen[a as usize] == b);
    if edges.iter().map(|&(u, v)| chose(u, v) + chose(v, u)).sum::<usize>() == exchanges.len() {
        return None;
    }
    exchanges.iter().copied().find(|&(a, b)| edges.binary_search(&graph::edge(a, b)).is_err())
}

/// No node takes a role twice. `bits` has one for proposing and one for accepting.
fn check_roles(nodes: usize, exchanges: &[Pair], bits: [u8; 2]) -> Verdict {
    let mut taken = vec![0u8; nodes];
    for &(proposer, acceptor) in exchanges {
        for (node, role) in [(proposer, bits[0]), (acceptor, bits[1])] {
            require(taken[node as usize] & role == 0, Rule::Matching, || {
                format!("node {node} is in too many")
            })?;
            taken[node as usize] |= role;
        }
    }
    Ok(())
}

/// Makes the exchanges on `loads`, a copy of `before`, and gives what they move in all. They must
/// have passed [`check_partners`].
fn transfer(
    Declared { rules, grain, .. }: Declared,
    unit: Unit,
    before: &[Load],
    Played { exchanges, amounts, .. }: Played,
    loads: &mut [Load],
) -> Verdict<Load> {
    let recorded = if rules.amounts == Amounts::Chosen { exchanges.len() } else { 0 };
    require(amounts.len() == recorded, Rule::WellFormed, || {
        format!("it has {} amounts, and should have {recorded}", amounts.len())
    })?;
    if rules.partners == Partners::Sending {
        return send(unit, before, exchanges, amounts, loads);
    }
    let in_units = |load: Load| if grain == 1 { load } else { load / grain };
    let amount = |position: usize, a: Load, b: Load| match rules.amounts {
        Amounts::Half => in_units(a).abs_diff(in_units(b)) / 2 * grain,
        Amounts::Quarter => in_units(a).abs_diff(in_units(b)) / 4 * grain,
        Amounts::Chosen => amounts[position],
    };
    // A half or a quarter is within the limit for a node that is in two exchanges at most.
    if rules.amounts == Amounts::Chosen || rules.partners == Partners::EveryEdge {
        check_amounts(unit, before, exchanges, amount)?;
    }
    let mut moved = 0;
    for (first, batch) in (0..).step_by(BATCH).zip(exchanges.chunks(BATCH)) {
        if before.len() > CACHED_NODES {
            // Acceptors lie anywhere in memory. In a loop this short, the waits for them overlap.
            let touch = |&(_, b): &Pair| (before[b as usize] ^ loads[b as usize]) as u8;
            black_box(batch.iter().map(touch).fold(0, u8::wrapping_add));
        }
        for (position, &(a, b)) in (first..).zip(batch) {
            let (a, b) = (a as usize, b as usize);
            let amount = amount(position, before[a], before[b]);
            let to_a = if before[a] < before[b] { amount } else { amount.wrapping_neg() };
            loads[a] = loads[a].wrapping_add(to_a);
            loads[b] = loads[b].wrapping_sub(to_a);
            moved += amount;
        }
    }
    Ok(moved)
}

/// A node may send only what it had as the round began.
fn send(
    unit: Unit,
    before: &[Load],
    exchanges: &[Pair],
    amounts: &[Load],
    loads: &mut [Load],
) -> Verdict<Load> {
    for (&(sender, receiver), &amount) in exchanges.iter().zip(amounts) {
        require(amount > 0, Rule::WellFormed, || {
            format!("node {sender} sends nothing to node {receiver}")
        })?;
        let left = &mut loads[sender as usize];
        require(amount <= *left, Rule::NonNegative, || {
            format!("node {sender} sends more than its {}", unit.show(before[sender as usize]))
        })?;
        *left -= amount;
    }
    for (&(_, receiver), &amount) in exchanges.iter().zip(amounts) {
        loads[receiver as usize] += amount;
    }
    Ok(amounts.iter().sum())
}

fn check_amounts(
    unit: Unit,
    before: &[Load],
    exchanges: &[Pair],
    amount: impl Fn(usize, Load, Load) -> Load,
) -> Verdict {
    let mut counts = vec![0u32; before.len()];
    exchanges.iter().flat_map(|&(a, b)| [a, b]).for_each(|node| counts[node as usize] += 1);
    for (position, &(a, b)) in exchanges.iter().enumerate() {
        let [load_a, load_b] = [a, b].map(|node| before[node as usize]);
        let (amount, difference) = (amount(position, load_a, load_b), load_a.abs_diff(load_b));
        let parts = counts[a as usize].max(counts[b as usize]);
        require(amount.saturating_mul(parts.into()) <= difference, Rule::Amount, || {
            let [amount, difference] = [amount, difference].map(|load| unit.show(load));
            format!("nodes {a} and {b} move {amount}, and the limit is {difference}/{parts}")
        })?;
    }
    Ok(())
}
