//! Who holds or last held each slot, for messages, the summary and the live view.

use std::collections::{BTreeMap, BTreeSet};

use dynlb_model::partition::Slot;
use dynlb_proto::Hello;
use dynlb_results::record::summary::SlotInfo;
use dynlb_scenario::Scenario;
use tokio::sync::watch;

use crate::network::SlotDaemons;

/// A message names this many things, and counts the rest.
const MOST_NAMED: usize = 8;

pub(super) struct Roster {
    slot_daemons: watch::Sender<SlotDaemons>,
    /// The address that each connected daemon called from.
    origins: BTreeMap<Slot, String>,
}

impl Roster {
    pub fn new(
        Scenario { partition, sites, .. }: &Scenario,
        slot_daemons: watch::Sender<SlotDaemons>,
    ) -> Self {
        let vacant = |daemon| SlotInfo {
            daemon,
            first_node: partition.block(daemon).next().unwrap_or(0),
            nodes: partition.block(daemon).len() as u32,
            site: sites.of_slot(daemon).map(str::to_owned),
            ..SlotInfo::default()
        };
        let slots: Vec<_> = (0..partition.daemons()).map(vacant).collect();
        slot_daemons
            .send_replace(SlotDaemons { hellos: vec![Hello::default(); slots.len()], slots });
        Self { slot_daemons, origins: BTreeMap::new() }
    }

    pub fn assign(&mut self, slot: Slot, hello: &Hello, from: &str) {
        self.origins.insert(slot, from.into());
        self.slot_daemons.send_modify(|SlotDaemons { slots, hellos }| {
            let entry = &mut slots[slot as usize];
            (entry.host, entry.address) = (hello.host_name.clone(), hello.address.clone());
            entry.connected = true;
            hellos[slot as usize] = hello.clone();
        });
    }

    pub fn vacate(&mut self, slot: Slot) {
        self.origins.remove(&slot);
        self.slot_daemons
            .send_modify(|slot_daemons| slot_daemons.slots[slot as usize].connected = false);
    }

    pub fn has(&self, slot: Slot) -> bool {
        (slot as usize) < self.slot_daemons.borrow().slots.len()
    }

    pub fn address_of(&self, slot: Slot) -> String {
        self.slot_daemons.borrow().slots[slot as usize].address.clone()
    }

    pub fn all_have(&self, feature: &str) -> bool {
        self.slot_daemons
            .borrow()
            .hellos
            .iter()
            .all(|hello| hello.features.iter().any(|has| has == feature))
    }

    pub fn describe(&self, slot: Slot) -> String {
        self.slot_daemons.borrow().describe(slot)
    }

    pub fn describe_all(&self, slots: impl IntoIterator<Item = Slot>) -> String {
        list_some(slots.into_iter().map(|slot| self.describe(slot)), ", ")
    }

    /// Those with a vacant slot.
    pub fn short_sites(&self) -> String {
        let slot_daemons = self.slot_daemons.borrow();
        let vacant = slot_daemons.slots.iter().filter(|slot| !slot.connected);
        list_some(
            BTreeSet::from_iter(vacant.filter_map(|slot| slot.site.clone())).into_iter(),
            ", ",
        )
    }

    /// How many have joined, from where, and who is missing.
    pub fn absences(&self) -> String {
        let wanted = self.slot_daemons.borrow().slots.len() as Slot;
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
