//! `network.links`: what is emulated between each pair of places.

use std::collections::BTreeMap;

use dynlb_inputs::LinkRow;
use dynlb_model::partition::Slot;
use dynlb_net::Emulation;
use dynlb_results::record::links::COORDINATOR;

use super::keys::Keys;
use super::sites::Sites;
use crate::error::Result;

const KEY: &str = "network.links";
const EXAMPLE: &str = r#"{ between = ["ams", "nyc"], delay_ms = 40 }"#;

pub(crate) const LONGEST_DELAY_MS: f64 = 60_000.0;
const NARROWEST_MBIT: f64 = 0.001;
const WIDEST_MBIT: f64 = 1e6;

/// Loopback takes this long anyway, and holding a message back would add more than that.
const SHORTEST_MEASURED_MS: f64 = 0.1;

/// A site; or without sites a daemon; or a coordinator that has no site.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Coordinator,
    Site(usize),
    Daemon(Slot),
}

#[derive(Clone, Debug)]
pub struct Links {
    sites: Sites,
    /// Between places that no entry names.
    usual: Emulation,
    named: BTreeMap<[Place; 2], Emulation>,
}

impl Links {
    pub(crate) fn read(
        keys: &mut Keys,
        sites: &Sites,
        daemons: u32,
        usual: Emulation,
    ) -> Result<Self> {
        let mut links = Self { sites: sites.clone(), usual, named: BTreeMap::new() };
        if keys.is_single(KEY) {
            links.read_file(keys, daemons)?;
        } else {
            for entry in keys.entries(KEY, EXAMPLE)? {
                links.read_entry(keys, &entry, daemons)?;
            }
            keys.resolved.gather_list(KEY);
        }
        Ok(links)
    }

    /// `None` is the coordinator.
    pub fn between(&self, a: Option<Slot>, b: Option<Slot>) -> Emulation {
        let [a, b] = sorted([a, b].map(|end| self.place_of(end)));
        let unnamed = if a == b { Emulation::default() } else { self.usual };
        self.named.get(&[a, b]).copied().unwrap_or(unnamed)
    }

    /// What every link emulates, if they are all alike by construction.
    pub fn uniform(&self) -> Option<Emulation> {
        (self.named.is_empty() && self.sites.is_empty()).then_some(self.usual)
    }

    /// How many entries emulate anything.
    pub fn count_emulating(&self) -> usize {
        self.named.values().filter(|link| !link.is_none()).count()
    }

    pub fn longest_delay_us(&self) -> u64 {
        self.named.values().chain([&self.usual]).map(Emulation::longest_delay_us).max().unwrap_or(0)
    }

    fn place_of(&self, end: Option<Slot>) -> Place {
        let outside = end.map_or(Place::Coordinator, Place::Daemon);
        self.sites.index_of(end).map_or(outside, Place::Site)
    }

    fn find(&self, name: &str, daemons: u32) -> Result<Place, String> {
        match name.parse::<Slot>() {
            _ if name == COORDINATOR => Ok(self.place_of(None)),
            Ok(slot) if self.sites.is_empty() && slot < daemons => Ok(Place::Daemon(slot)),
            Ok(slot) if self.sites.is_empty() => Err(format!(
                "there is no daemon {slot}; set daemons to at least {}",
                u64::from(slot) + 1
            )),
            _ => self.sites.find(name).map(Place::Site),
        }
    }

    fn find_ends(&self, [a, b]: [&str; 2], daemons: u32) -> Result<[Place; 2], String> {
        match sorted([self.find(a, daemons)?, self.find(b, daemons)?]) {
            [a, b] if a == b && !matches!(a, Place::Site(_)) => {
                Err("both ends are the same process; name two".into())
            }
            ends => Ok(ends),
        }
    }

    /// Tables often list both directions.
    fn insert(&mut self, ends: [Place; 2], link: Emulation) -> Result<(), String> {
        match self.named.insert(ends, link) {
            Some(earlier) if earlier != link => {
                Err("an earlier link has the same ends; a link applies both ways, so keep one"
                    .into())
            }
            _ => Ok(()),
        }
    }

    fn read_entry(&mut self, keys: &mut Keys, entry: &str, daemons: u32) -> Result<()> {
        let [between, delay, jitter, width] = ["between", "delay_ms", "jitter_ms", "mbit_per_s"]
            .map(|name| format!("{entry}.{name}"));
        let names = keys.list(&between)?;
        let names =
            names.ok_or_else(|| keys.missing(&between, format!("its ends, as in {EXAMPLE}")))?;
        let [a, b] = names.as_slice() else {
            return Err(keys.bad(&between, format!("a link has two ends, as in {EXAMPLE}")));
        };
        let ends = self.find_ends([a, b], daemons).map_err(|why| keys.bad(&between, why))?;
        keys.resolved.set(&between, toml::Value::from(names.clone()));
        let delay_ms = keys.real(&delay, 0.0..=LONGEST_DELAY_MS, 0.0)?;
        let jitter_ms = keys.real(&jitter, 0.0..=LONGEST_DELAY_MS, 0.0)?;
        keys.note_asked(&width);
        let mbit = keys.has(&width).then(|| keys.real(&width, NARROWEST_MBIT..=WIDEST_MBIT, 0.0));
        let link = emulation(delay_ms, jitter_ms, mbit.transpose()?);
        self.insert(ends, link).map_err(|why| keys.bad(&between, why))
    }

    fn read_file(&mut self, keys: &mut Keys, daemons: u32) -> Result<()> {
        let path = keys.input_file(KEY)?;
        let file = dynlb_inputs::read_links(&path).map_err(|why| keys.bad(KEY, why))?;
        keys.notices.extend(file.notices);
        let mut measured = BTreeMap::<_, Vec<_>>::new();
        for row in &file.rows {
            let mut add = || {
                let ends = self.find_ends(self.names_in(row, file.measured)?, daemons)?;
                check_range(row)?;
                if file.measured {
                    measured.entry(ends).or_default().push(row);
                    return Ok(());
                }
                self.insert(
                    ends,
                    emulation(row.delay_ms, row.jitter_ms.unwrap_or(0.0), row.mbit_per_s),
                )
            };
            add().map_err(|why: String| {
                keys.bad(KEY, format!("{}, line {}: {why}", path.display(), row.line))
            })?;
        }
        self.named.extend(measured.into_iter().map(|(ends, rows)| (ends, typical(&rows))));
        Ok(())
    }

    /// A run's `links.csv` names each end by its slot and by its site.
    fn names_in<'a>(&self, row: &'a LinkRow, measured: bool) -> Result<[&'a str; 2], String> {
        let name = |end: &'a str, site: &'a Option<String>| match site {
            _ if !measured || self.sites.is_empty() || end == COORDINATOR => Ok(end),
            Some(site) => Ok(site.as_str()),
            None => {
                Err("it was measured without sites; leave out [sites], and keep that run's daemons")
            }
        };
        Ok([name(&row.from, &row.from_site)?, name(&row.to, &row.to_site)?])
    }
}

fn sorted([a, b]: [Place; 2]) -> [Place; 2] {
    [a.min(b), a.max(b)]
}

pub(crate) fn emulation(delay_ms: f64, jitter_ms: f64, mbit_per_s: Option<f64>) -> Emulation {
    let [delay_us, jitter_us] = [delay_ms, jitter_ms].map(|ms| (1e3 * ms).round() as u64);
    Emulation {
        delay_us,
        jitter_us,
        bits_per_second: mbit_per_s.map_or(0, |mbit| (1e6 * mbit) as u64),
    }
}

fn check_range(row: &LinkRow) -> Result<(), String> {
    if row.delay_ms.max(row.jitter_ms.unwrap_or(0.0)) > LONGEST_DELAY_MS {
        return Err(format!("write delays and jitter in milliseconds, up to {LONGEST_DELAY_MS}"));
    }
    match row.mbit_per_s {
        Some(mbit) if !(NARROWEST_MBIT..=WIDEST_MBIT).contains(&mbit) => {
            Err(format!("write a bandwidth from {NARROWEST_MBIT} to {WIDEST_MBIT} Mbit/s, or none"))
        }
        _ => Ok(()),
    }
}

/// The medians of the links that were measured between two places.
fn typical(rows: &[&LinkRow]) -> Emulation {
    let median = |value: fn(&LinkRow) -> Option<f64>| {
        let mut values: Vec<_> = rows.iter().filter_map(|row| value(row)).collect();
        values.sort_by(f64::total_cmp);
        values.get(values.len() / 2).copied()
    };
    let [delay_ms, jitter_ms] = [median(|row| Some(row.delay_ms)), median(|row| row.jitter_ms)]
        .map(|ms| ms.filter(|&ms| ms >= SHORTEST_MEASURED_MS).unwrap_or(0.0));
    emulation(delay_ms, jitter_ms, median(|row| row.mbit_per_s))
}
