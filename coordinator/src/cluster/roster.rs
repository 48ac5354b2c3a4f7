//! Who holds or last held each slot, for messages, the summary and the live view.

use std::collections::BTreeMap;

use dynlb_model::partition::{Partition, Slot};
use dynlb_proto::Hello;
use dynlb_results::record::summary;
use tokio::sync::watch;

/// A message names this many things, and counts the rest.
const MOST_NAMED: usize = 8;

pub(super) struct Roster {
    slots: watch::Sender<Vec<summary::SlotInfo>>,
    /// The address that each connected daemon called from.
    origins: BTreeMap<Slot, String>,
}

impl Roster {
    pub fn new(partition: &Partition, slots: watch::Sender<Vec<summary::SlotInfo>>) -> Self {
        let vacant = |daemon| summary::SlotInfo {
            daemon,
            first_node: partition.block(daemon).next().unwrap_or(0),
            nodes: partition.block(daemon).len() as u32,
            host: String::new(),
            address: String::new(),
            connected: false,
        };
        slots.send_replace((0..partition.daemons()).map(vacant).collect());
        Self { slots, origins: BTreeMap::new() }
    }

    pub fn assign(&mut self, slot: Slot, hello: &Hello, from: &str) {
        self.origins.insert(slot, from.into());
        self.slots.send_modify(|slots| {
            let entry = &mut slots[slot as usize];
            (entry.host, entry.address) = (hello.host_name.clone(), hello.address.clone());
            entry.connected = true;
        });
    }

    pub fn vacate(&mut self, slot: Slot) {
        self.origins.remove(&slot);
        self.slots.send_modify(|slots| slots[slot as usize].connected = false);
    }

    pub fn has(&self, slot: Slot) -> bool {
        (slot as usize) < self.slots.borrow().len()
    }

    pub fn address_of(&self, slot: Slot) -> String {
        self.slots.borrow()[slot as usize].address.clone()
    }

    pub fn describe(&self, slot: Slot) -> String {
        match self.slots.borrow().get(slot as usize).filter(|entry| !entry.address.is_empty()) {
            Some(entry) => format!("daemon {slot} ({} at {})", entry.host, entry.address),
            None => format!("daemon {slot}"),
        }
    }

    pub fn describe_all(&self, slots: impl IntoIterator<Item = Slot>) -> String {
        list_some(slots.into_iter().map(|slot| self.describe(slot)), ", ")
    }

    /// How many have joined, from where, and who is missing.
    pub fn absences(&self) -> String {
        let wanted = self.slots.borrow().len() as Slot;
        let mut counts = BTreeMap::<_, u32>::new();
        self.origins.values().for_each(|from| *counts.entry(from).or_default() += 1);
        let origins =
            list_some(counts.iter().map(|(from, count)| format!("{count} from {from}")), ", ");
        let origins = if origins.is_empty() { origins } else { format!(" ({origins})") };
        let missing =
            self.describe_all((0..wanted).filter(|slot| !self.origins.contains_key(slot)));
        format!(
            "{} of {wanted} daemons have joined{origins}; missing: {missing}",
            self.origins.len()
        )
    }
}

pub(super) fn list_some(mut items: impl Iterator<Item = String>, separator: &str) -> String {
    let named = Vec::from_iter(items.by_ref().take(MOST_NAMED)).join(separator);
    match items.count() {
        0 => named,
        more => format!("{named}{separator}and {more} more"),
    }
}
