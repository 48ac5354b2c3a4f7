//! Turns a document's spells into contacts. An edge exists only while both of its nodes do.

use std::collections::HashMap;

use super::builder::ContactsBuilder;
use crate::time::Time;
use crate::topology::spells::{Spell, Spells};
use crate::{Parsed, check_records, counted};

/// From the first moment to the last, both included.
type Stretch = (Time, Time);

pub(super) fn into_contacts(
    spells: Spells,
    builder: &mut ContactsBuilder,
    notices: &mut Vec<String>,
) -> Parsed<()> {
    let all = spells.edges.iter().map(|(_, spell)| spell).chain(spells.nodes.values().flatten());
    for time in all.flat_map(|spell| [spell.start, spell.end]).flatten() {
        builder.note(time);
    }
    let (earliest, latest) = builder.span().unwrap_or_default();
    let stretch = |spell: &Spell<Time>| {
        let first = spell.start.unwrap_or(earliest);
        (first, spell.end.map_or(latest, |end| first.max(end - Time::from(!spell.includes_end))))
    };
    let merge =
        |(&node, spells): (_, &Vec<_>)| (node, merged(spells.iter().map(stretch).collect()));
    let lives: HashMap<u32, _> = spells.nodes.iter().map(merge).collect();
    let always = vec![(earliest, latest)];
    let life = |node| lives.get(&node).unwrap_or(&always);

    let mut pieces = 0;
    for &((u, v), ref spell) in &spells.edges {
        for piece in within(life(u), stretch(spell)) {
            check_records(pieces, "contacts")?;
            pieces += within(life(v), piece).map(|both| builder.push((u, v), both)).count().max(1);
        }
    }
    let unbounded =
        spells.edges.iter().filter(|(_, spell)| spell.start.is_none() || spell.end.is_none());
    if let count @ 1.. = unbounded.count() {
        let edges = counted(count, "edge");
        notices.push(format!(
            "for want of a start or an end, kept {edges} for as long as the nodes exist"
        ));
    }
    notices.extend(spells.times.notice());
    Ok(())
}

/// Sorted, and with no overlap.
fn merged(mut stretches: Vec<Stretch>) -> Vec<Stretch> {
    stretches.sort_unstable();
    stretches.dedup_by(|later, earlier| {
        let overlaps = later.0 <= earlier.1;
        if overlaps {
            earlier.1 = earlier.1.max(later.1);
        }
        overlaps
    });
    stretches
}

/// The parts of a stretch that lie in a life.
fn within(life: &[Stretch], (first, last): Stretch) -> impl Iterator<Item = Stretch> {
    let from = life.partition_point(|part| part.1 < first);
    let parts = life[from..].iter().take_while(move |part| part.0 <= last);
    parts.map(move |part| (part.0.max(first), part.1.min(last)))
}
