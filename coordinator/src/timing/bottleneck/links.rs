//! The links between two places, if the rounds waited on them and they are slower than the rest.

use std::collections::{BTreeMap, BTreeSet};

use dynlb_model::partition::Slot;
use dynlb_results::record::summary::{Bottleneck, BottleneckKind};

use super::{Evidence, Suspect};
use crate::timing::links::Totals;
use crate::timing::round::End;

const LINK_RATIO: f64 = 1.5;

/// Where an end of a link is: its site, or else its host, or else just itself.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place<'a> {
    Coordinator,
    Site(&'a str),
    Host(&'a str),
    Daemon(Slot),
}

impl Evidence<'_> {
    pub(super) fn slow_link(&self) -> Option<Bottleneck> {
        let many_hosts = self.slots.windows(2).any(|pair| pair[0].host != pair[1].host);
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for (ends, totals) in self.measured.links.iter() {
            let [a, b] = ends.map(|end| self.place(end, many_hosts));
            groups.entry([a.min(b), a.max(b)]).or_default().push((ends, totals));
        }
        // One lost packet makes no slow link.
        let lasting_us =
            |links: &[(_, &Totals)]| links.iter().map(|it| it.1.critical.lasting_us()).sum::<u64>();
        let (&places, _) = groups.iter().max_by_key(|(_, links)| lasting_us(links))?;
        let (worst, mut suspect) = (groups.remove(&places)?, Suspect::default());
        let bytes = mean(worst.iter().map(|(_, link)| link.mean_bytes()))?;
        for (ends, link) in worst {
            let trips_us = [link.trip_us(bytes).map(|(micros, _)| micros), link.mean_trip_us()];
            let cost_us = trips_us.into_iter().flatten().fold(0.0, f64::max);
            suspect.add(ends.into_iter().flatten(), link.critical, 1.0, cost_us);
        }
        // Its like are the links between two places that have shown what such messages take. Others
        // count only if there are none.
        let mut others = BTreeMap::<_, Vec<_>>::new();
        for ([a, b], links) in &groups {
            let trips = Vec::from_iter(links.iter().filter_map(|(_, link)| link.trip_us(bytes)));
            let unlikeness = (trips.iter().all(|(_, is_shown)| !is_shown), a == b);
            others.entry(unlikeness).or_default().extend(mean(trips.iter().map(|trip| trip.0)));
        }
        let others = others.into_values().find(|costs_us| !costs_us.is_empty())?;
        self.stands_out(&suspect, others, LINK_RATIO).then(|| {
            let site =
                |place| if let Place::Site(name) = place { Some(name.to_owned()) } else { None };
            let sites =
                BTreeSet::from_iter(places.into_iter().filter_map(site)).into_iter().collect();
            let advice = "links.csv has its figures; replay that file with a better one, as \
                          network.links, to see what it would buy";
            let (Suspect { slots, critical_us, .. }, name) = (suspect, link_name(places));
            let found = self.name(BottleneckKind::Link, slots, critical_us, name, advice.into());
            Bottleneck { sites, ..found }
        })
    }

    fn place(&self, end: End, many_hosts: bool) -> Place<'_> {
        let Some(slot) = end else {
            return self.sites.coordinator().map_or(Place::Coordinator, Place::Site);
        };
        let host = self.slots.get(slot as usize).filter(|_| many_hosts);
        let host = host.map(|info| Place::Host(&info.host));
        self.sites.of_slot(slot).map(Place::Site).or(host).unwrap_or(Place::Daemon(slot))
    }
}

fn link_name(places: [Place; 2]) -> String {
    let word = |place| match place {
        Place::Coordinator => "the coordinator".into(),
        Place::Site(name) | Place::Host(name) => name.to_owned(),
        Place::Daemon(slot) => format!("daemon {slot}"),
    };
    match places {
        [a, b] if a == b => format!("the links within {}", word(a)),
        [Place::Site(a) | Place::Host(a), Place::Site(b) | Place::Host(b)] => {
            format!("the link {a}–{b}")
        }
        [a, b] => format!("the link between {} and {}", word(a), word(b)),
    }
}

fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (count, sum) = values.fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value));
    (count > 0.0).then(|| sum / count)
}
