//! The stretches of time in which a document says that its nodes and edges exist.

use std::collections::HashMap;

use crate::time::{DateOrder, Time, Times};
use crate::{Parsed, check_records, decimal, quoted};

#[derive(Debug, Clone, Copy)]
pub(crate) enum Owner {
    Node(u32),
    Edge(u32, u32),
}

/// A bound that is missing lies beyond every time in the file.
#[derive(Debug, Default, Clone, Copy)]
pub(crate) struct Spell<T> {
    pub start: Option<T>,
    pub end: Option<T>,
    pub includes_end: bool,
}

impl<T: Copy> Spell<T> {
    pub fn at(time: T) -> Self {
        Self { start: Some(time), end: Some(time), includes_end: true }
    }
}

pub(crate) struct Spells {
    pub times: Times,
    /// A node that is not here always exists.
    pub nodes: HashMap<u32, Vec<Spell<Time>>>,
    pub edges: Vec<((u32, u32), Spell<Time>)>,
    count: usize,
}

impl Spells {
    pub fn new(order: Option<DateOrder>) -> Self {
        let times = Times::new(order, std::iter::empty());
        Self { times, nodes: HashMap::new(), edges: Vec::new(), count: 0 }
    }

    pub fn add(&mut self, owner: Owner, spell: Spell<&str>) -> Parsed<()> {
        check_records(self.count, "spells")?;
        self.count += 1;
        let (start, end) = (self.bound(spell.start)?, self.bound(spell.end)?);
        if start.zip(end).is_some_and(|(start, end)| end < start) {
            return Err("this ends before it starts; correct the times".into());
        }
        let spell = Spell { start, end, includes_end: spell.includes_end };
        match owner {
            Owner::Node(node) => self.nodes.entry(node).or_default().push(spell),
            Owner::Edge(u, v) => self.edges.push(((u, v), spell)),
        }
        Ok(())
    }

    fn bound(&mut self, text: Option<&str>) -> Parsed<Option<Time>> {
        let is_infinite = |text: &&str| text.parse().is_ok_and(f64::is_infinite);
        let Some(text) = text.filter(|text| !is_infinite(text)) else { return Ok(None) };
        let number = || {
            decimal::parse(text).map_err(|cause| format!("the time {} is {cause}", quoted(text)))
        };
        self.times.read(text, number).map(Some)
    }
}
