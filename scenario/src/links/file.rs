//! Links from a file, of which a scenario takes the places that it has.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use dynlb_inputs::{Delays, Ends, Link, LinkFile, TimeUnit};
use dynlb_model::plural::counted;
use dynlb_net::Emulation;
use dynlb_results::record::links::COORDINATOR;

use super::{Entry, KEY, Layout, Links, Place, is_link};
use crate::error::Result;
use crate::keys::{Keys, nearest};

/// Loopback takes this long anyway, and holding a message back would add more than that.
const SHORTEST_MEASURED_US: u64 = 100;

pub(crate) struct LinksFile {
    path: PathBuf,
    file: LinkFile,
}

impl LinksFile {
    /// `None` if the scenario names no file.
    pub fn read(keys: &mut Keys, ends: Ends) -> Result<Option<Self>> {
        let Some((path, mut options)) = keys.file_with_options(KEY)? else { return Ok(None) };
        options.delays = keys.optional_choice(&format!("{KEY}.delays"), Delays::NAMES)?;
        options.unit = keys.optional_choice(&format!("{KEY}.unit"), TimeUnit::NAMES)?;
        keys.refuse_leftovers_in(KEY)?;
        let file = dynlb_inputs::read_links(&path, &options, ends);
        let mut file = file.map_err(|why| keys.bad_file(KEY, why))?;
        keys.notices.append(&mut file.notices);
        if file.delays().is_none() {
            let cause = format!(
                "{} does not say whether its delays are round trips, as from ping, or one way; \
                 set `delays` to \"round-trip\" or \"one-way\"",
                path.display()
            );
            return Err(keys.bad_file(KEY, cause));
        }
        keys.readings.push(format!("{KEY}: {}", file.summary()));
        Ok(Some(Self { path, file }))
    }

    /// Those that can be sites, in the file's order.
    pub fn places(&self) -> impl Iterator<Item = &str> {
        self.file.places.iter().map(String::as_str).filter(|&name| name != COORDINATOR)
    }

    pub(super) fn apply(
        mut self,
        keys: &mut Keys,
        links: &mut Links,
        layout: Layout,
    ) -> Result<()> {
        let index = links.sites.index();
        let place = |name: &String| match index.get(name.as_str()) {
            Some(&site) => Some(Place::Site(site as u16)),
            None if links.sites.is_empty() || name == COORDINATOR => links.find(name).ok(),
            None => None,
        };
        let places = Vec::from_iter(self.file.places.iter().map(place));
        let unused = self.file.places.iter().zip(&places).filter(|(_, place)| place.is_none());
        let unused = Vec::from_iter(unused.map(|(name, _)| name.clone()));
        if let Some(first) = unused.first().filter(|_| unused.len() == self.places().count()) {
            let why = links.find(first).err().unwrap_or_default();
            let why =
                format!("the scenario has none of the places of {}: {why}", self.path.display());
            return Err(keys.bad(KEY, why));
        }

        let ends = |link: &Link| match link.ends.map(|end| places[usize::from(end)]) {
            [Some(from), Some(to)] if is_link([from, to]) => Some([from, to]),
            _ => None,
        };
        let listed = std::mem::take(&mut self.file.links).into_iter();
        let listed = listed.filter_map(|link| Some((ends(&link)?, link)));
        links.named = match self.file.measured {
            true => typical(listed),
            false => self.distinct(
                keys,
                links,
                listed.map(|(ends, it)| (ends, as_listed(it))).collect(),
            )?,
        }
        .into();
        if let Some(line) =
            keys.readings.last_mut().filter(|it| it.starts_with(KEY) && !unused.is_empty())
        {
            *line += &format!("; the scenario leaves out {}", counted(unused.len(), "place"));
        }
        self.check_pairs(keys, links, layout, &unused)
    }

    /// The coordinator and its site are one place, which a file may list under both names.
    fn distinct(&self, keys: &Keys, links: &Links, mut entries: Vec<Entry>) -> Result<Vec<Entry>> {
        entries.sort_unstable_by_key(|(ends, _)| *ends);
        entries.dedup();
        let Some([(ends, _), _]) = entries.windows(2).find(|two| two[0].0 == two[1].0) else {
            return Ok(entries);
        };
        let ([from, to], path) = (ends.map(|end| links.name(end)), self.path.display());
        let why =
            format!("{path} has two links from {from:?} to {to:?}, under two names; keep one");
        Err(keys.bad(KEY, why))
    }

    /// A pair that the run needs and the file lacks would get no delay, in silence.
    fn check_pairs(
        &self,
        keys: &mut Keys,
        links: &Links,
        layout: Layout,
        unused: &[String],
    ) -> Result<()> {
        let mut missing = needed_pairs(links, layout).filter(|&it| links.either_way(it).is_none());
        let Some(first) = missing.next() else { return Ok(()) };
        let ([a, b], more) = (first.map(|end| links.name(end)), missing.count());
        let mut lack = format!("{} has no delay between {a:?} and {b:?}", self.path.display());
        lack.extend((more > 0).then(|| format!(", nor for {}", counted(more, "other pair"))));
        let unlisted = [&a, &b].into_iter().filter(|&name| !self.file.places.contains(name));
        let slip =
            unlisted.filter_map(|name| nearest(name, unused.iter().map(String::as_str))).next();
        lack.extend(slip.map(|name| format!(" (it does have {name:?})")));

        let ran_before = self.file.was_readable && unused.is_empty() && !links.sites.are_placed();
        if keys.has("network.delay_ms") || ran_before {
            let delay_ms = links.usual.delay_us as f64 / 1e3;
            let lack = lack.replace(&*self.path.to_string_lossy(), KEY);
            keys.notices
                .push(format!("{lack}; there network.delay_ms applies, which is {delay_ms}"));
            return Ok(());
        }
        Err(keys.bad(KEY, format!("{lack}; add it, or set network.delay_ms for all that it lacks")))
    }
}

/// The pairs of two places that messages may cross. A coordinator with no site is not a place to ask
/// a file for.
fn needed_pairs(links: &Links, layout: Layout) -> Box<dyn Iterator<Item = [Place; 2]>> {
    let mut places = Vec::from_iter((0..links.daemons).map(|slot| links.place_of(Some(slot))));
    let Some(edges) = layout.graph else {
        places.dedup();
        let pairs = dynlb_model::graph::all_pairs(places.len() as u32);
        return Box::new(pairs.map(move |(a, b)| [a, b].map(|at| places[at as usize])));
    };
    let place = |node| places[layout.partition.slot_of(node) as usize];
    let coordinator = Some(links.place_of(None)).filter(|&it| it != Place::Coordinator);
    let to_coordinator = places.iter().filter_map(|&place| Some([coordinator?, place]));
    let mut pairs = BTreeSet::new();
    for [a, b] in edges.iter().map(|&(u, v)| [place(u), place(v)]).chain(to_coordinator) {
        pairs.extend((a != b).then_some([a.min(b), a.max(b)]));
    }
    Box::new(pairs.into_iter())
}

fn as_listed(Link { delay_us, jitter_us, bits_per_second, .. }: Link) -> Emulation {
    Emulation {
        delay_us: delay_us.into(),
        jitter_us: jitter_us.unwrap_or(0).into(),
        bits_per_second,
    }
}

/// The medians of the links that were measured between each two places.
fn typical(measured: impl Iterator<Item = ([Place; 2], Link)>) -> Vec<Entry> {
    let mut by_pair = BTreeMap::<_, Vec<_>>::new();
    measured.for_each(|([a, b], link)| by_pair.entry([a.min(b), a.max(b)]).or_default().push(link));
    let medians = |(ends, links): (_, Vec<Link>)| {
        let median = |value: fn(&Link) -> Option<u64>| {
            let mut values = Vec::from_iter(links.iter().filter_map(value));
            values.sort_unstable();
            values.get(values.len() / 2).copied().unwrap_or(0)
        };
        let spans =
            [median(|it| Some(it.delay_us.into())), median(|it| it.jitter_us.map(u64::from))];
        let [delay_us, jitter_us] = spans.map(|us| if us < SHORTEST_MEASURED_US { 0 } else { us });
        let bits_per_second = median(|it| Some(it.bits_per_second).filter(|&bits| bits > 0));
        (ends, Emulation { delay_us, jitter_us, bits_per_second })
    };
    by_pair.into_iter().map(medians).collect()
}
