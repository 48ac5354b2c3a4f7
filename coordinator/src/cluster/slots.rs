//! Which daemon gets which slot. One that is pinned to a site serves only that site, and one that
//! is not gives way to it, so that any order of joining fills all that can be filled.

use std::collections::VecDeque;

use dynlb_model::partition::Slot;

/// A daemon that joins again gets a new one, so that its old stream is never heard.
pub(super) type MemberId = u64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Candidate {
    pub id: MemberId,
    /// The index of the site that it is pinned to.
    pub site: Option<usize>,
}

pub(super) struct Slots {
    /// By slot, like `holders`.
    sites: Vec<Option<usize>>,
    holders: Vec<Option<Candidate>>,
    spares: VecDeque<Candidate>,
}

impl Slots {
    pub fn new(sites: Vec<Option<usize>>) -> Self {
        Self { holders: vec![None; sites.len()], sites, spares: VecDeque::new() }
    }

    pub fn len(&self) -> usize {
        self.holders.len()
    }

    pub fn holder(&self, slot: Slot) -> Option<MemberId> {
        Some(self.holders[slot as usize]?.id)
    }

    pub fn are_full(&self) -> bool {
        self.holders.iter().all(Option::is_some)
    }

    pub fn add(&mut self, candidate: Candidate) {
        self.spares.push_back(candidate);
    }

    pub fn remove(&mut self, id: MemberId) {
        self.spares.retain(|spare| spare.id != id);
        for holder in &mut self.holders {
            holder.take_if(|held| held.id == id);
        }
    }

    /// Sends a slot's daemon to the back of the spares, if one of them could take its place.
    pub fn demote(&mut self, slot: Slot) -> Option<MemberId> {
        self.spare_for(slot as usize)?;
        let demoted = self.holders[slot as usize].take()?;
        self.spares.push_back(demoted);
        Some(demoted.id)
    }

    /// Gives the slots that have a new holder, in the order in which they got it.
    pub fn fill(&mut self) -> Vec<(Slot, MemberId)> {
        let mut changed = Vec::new();
        for vacant in 0..self.len() {
            if self.holders[vacant].is_some() || self.spares.is_empty() {
                continue;
            }
            if let Some(spare) = self.spare_for(vacant) {
                self.holders[vacant] = self.spares.remove(spare);
            } else if let Some((spare, slot)) = self.spare_for_an_unpinned_holder() {
                self.holders[vacant] =
                    std::mem::replace(&mut self.holders[slot], self.spares.remove(spare));
                changed.extend(self.holders[slot].map(|holder| (slot as Slot, holder.id)));
            }
            changed.extend(self.holders[vacant].map(|holder| (vacant as Slot, holder.id)));
        }
        changed
    }

    fn spare_for(&self, slot: usize) -> Option<usize> {
        self.spares.iter().position(|spare| spare.site.is_none() || spare.site == self.sites[slot])
    }

    fn spare_for_an_unpinned_holder(&self) -> Option<(usize, usize)> {
        let unpinned =
            |&slot: &usize| self.holders[slot].is_some_and(|holder| holder.site.is_none());
        (0..self.len()).filter(unpinned).find_map(|slot| {
            Some((self.spares.iter().position(|spare| spare.site == self.sites[slot])?, slot))
        })
    }
}

#[cfg(test)]
mod tests {
    use dynlb_model::random::{Purpose, Random};

    use super::*;

    #[test]
    fn every_order_of_joining_fills_the_slots_and_keeps_each_pin() {
        let sites = [0, 0, 1, 2, 2].map(Some);
        for seed in 0..500 {
            let mut random = Random::new(seed, Purpose::Jitter, 0);
            let pinned = |(id, site): (u64, Option<_>)| Candidate {
                id,
                site: site.filter(|_| random.coin()),
            };
            let mut joining: Vec<_> = (0..).zip(sites).map(pinned).collect();
            random.shuffle(&mut joining);
            let (mut slots, mut told) = (Slots::new(sites.into()), [None; 5]);
            for &candidate in &joining {
                slots.add(candidate);
                slots.fill().into_iter().for_each(|(slot, id)| told[slot as usize] = Some(id));
            }
            for (slot, site) in (0..).zip(sites) {
                let holder = slots.holders[slot as usize].unwrap();
                assert!(holder.site.is_none() || holder.site == site, "{joining:?}");
                assert_eq!(told[slot as usize], Some(holder.id));
            }
        }
    }

    #[test]
    fn a_spare_of_another_site_replaces_nobody() {
        let mut slots = Slots::new(vec![Some(0), Some(1)]);
        (0..).zip([0, 1, 1]).for_each(|(id, site)| slots.add(Candidate { id, site: Some(site) }));
        assert_eq!(slots.fill(), [(0, 0), (1, 1)]);
        assert_eq!((slots.demote(0), slots.demote(1)), (None, Some(1)));
        slots.remove(0);
        assert_eq!(slots.fill(), [(1, 2)]);
        assert!(!slots.are_full());
    }
}
