//! The `[sites]` table: which nodes are where, and so which daemons host them.

use std::collections::BTreeMap;
use std::ops::Range;

use dynlb_model::MAX_DAEMONS;
use dynlb_model::partition::{Partition, Slot};
use dynlb_model::plural::counted;
use dynlb_results::record::links::COORDINATOR;

use super::keys::{Keys, nearest};
use super::node_names::{Finder, NodeNames};
use crate::error::Result;

pub(crate) const DEFAULT_MOST_DAEMONS: u32 = 64;
const LONGEST_NAME: usize = 40;

/// In order of their names, which is also that of their slots. Empty without `[sites]`.
#[derive(Clone, Debug, Default)]
pub struct Sites {
    sites: Vec<Site>,
    coordinator: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct Site {
    pub name: String,
    pub slots: Range<Slot>,
}

/// A site as it was written.
struct Draft {
    /// The key to blame for its nodes.
    key: String,
    nodes: Vec<String>,
    daemons: u32,
}

impl Sites {
    pub(crate) fn read(keys: &mut Keys, names: NodeNames) -> Result<(Self, Partition)> {
        let drafts =
            if keys.is_single("sites") { from_file(keys, names)? } else { from_table(keys)? };
        let mut spellings = BTreeMap::new();
        for name in drafts.keys() {
            if let Some(other) = spellings.insert(name.to_lowercase(), name) {
                keys.notices.push(format!("{other} and {name} are two sites, as case counts"));
            }
        }
        let (mut sites, partition) = match drafts.is_empty() {
            true => (Self::default(), even_partition(keys, names.nodes)?),
            false => Self::place(keys, &drafts, names)?,
        };
        const KEY: &str = "network.coordinator";
        if let Some(name) = keys.text(KEY)? {
            sites.coordinator = Some(sites.find(&name).map_err(|why| keys.bad(KEY, why))?);
            keys.resolved.set_text(KEY, &name);
        }
        Ok((sites, partition))
    }

    pub fn iter(&self) -> impl Iterator<Item = &Site> {
        self.sites.iter()
    }

    pub fn is_empty(&self) -> bool {
        self.sites.is_empty()
    }

    pub fn of_slot(&self, slot: Slot) -> Option<&str> {
        Some(&self.sites[self.index_of(Some(slot))?].name)
    }

    pub fn coordinator(&self) -> Option<&str> {
        Some(&self.sites[self.coordinator?].name)
    }

    /// The site of a slot or, for `None`, of the coordinator.
    pub fn index_of(&self, end: Option<Slot>) -> Option<usize> {
        let Some(slot) = end else { return self.coordinator };
        let index = self.sites.partition_point(|site| site.slots.end <= slot);
        (index < self.sites.len()).then_some(index)
    }

    /// The index of a site, or what to tell the user who named it.
    pub fn find(&self, name: &str) -> Result<usize, String> {
        let names = || self.iter().map(|site| site.name.as_str());
        names().position(|known| known == name).ok_or_else(|| match nearest(name, names()) {
            _ if self.is_empty() => format!("there is no site {name:?}; add a [sites] table"),
            Some(meant) => format!("there is no site {name:?}; did you mean {meant:?}?"),
            None => {
                let known = Vec::from_iter(names().take(20)).join(", ");
                format!("there is no site {name:?}; the sites are: {known}")
            }
        })
    }

    fn place(
        keys: &mut Keys,
        drafts: &BTreeMap<String, Draft>,
        names: NodeNames,
    ) -> Result<(Self, Partition)> {
        let finder = Finder::new(names, drafts.values().flat_map(|draft| &draft.nodes));
        let (mut placed, mut slots) = (Self::default(), vec![None; names.nodes as usize]);
        for (name, Draft { key, nodes, daemons }) in drafts {
            let mut ids = Vec::new();
            for text in nodes {
                ids.extend(finder.find(text).map_err(|why| keys.bad(key, why))?);
                // Any more would be repeats, which ranges could pile up without end.
                if ids.len() > slots.len() {
                    break;
                }
            }
            ids.sort_unstable();
            let first = placed.sites.last().map_or(0, |site| site.slots.end);
            placed.sites.push(Site { name: name.clone(), slots: first..first + daemons });
            if ids.len() < *daemons as usize {
                let (nodes, daemons) = (counted(ids.len(), "node"), counted(daemons, "daemon"));
                return Err(
                    keys.bad(key, format!("{nodes} for {daemons}; give each daemon a node"))
                );
            }
            for (index, &node) in (0..).zip(&ids) {
                let slot = first + (index * u64::from(*daemons) / ids.len() as u64) as Slot;
                if let Some(earlier) = slots[node as usize].replace(slot) {
                    let (node, other) =
                        (names.describe(node), placed.of_slot(earlier).unwrap_or(name));
                    return Err(keys
                        .bad(key, format!("{node} is in the site {other} already; list it once")));
                }
            }
        }
        let missing = || (0..).zip(&slots).filter(|(_, slot)| slot.is_none());
        if let Some((node, _)) = missing().next() {
            let (node, all) = (names.describe(node), counted(missing().count(), "node"));
            return Err(keys.bad(
                "sites",
                format!("{node} is in no site ({all} in all); add each node to one"),
            ));
        }
        let partition =
            Partition::listed(slots.into_iter().flatten().collect()).ok_or_else(|| {
                keys.bad("sites", format!("they have more than {MAX_DAEMONS} daemons; use fewer"))
            })?;
        let daemons = partition.daemons();
        if let Some(given) = keys.optional_whole("daemons", 1..=MAX_DAEMONS.into())?
            && given != u64::from(daemons)
        {
            let fix = "leave it out, and set sites.NAME.daemons where a site needs more than one";
            return Err(
                keys.bad("daemons", format!("found {given}, but the sites have {daemons}; {fix}"))
            );
        }
        Ok((placed, partition))
    }
}

fn even_partition(keys: &mut Keys, nodes: u32) -> Result<Partition> {
    let (most, usual) = (nodes.min(MAX_DAEMONS), nodes.min(DEFAULT_MOST_DAEMONS));
    let daemons = keys.whole("daemons", 1..=most.into(), usual.into())?;
    Partition::new(nodes, daemons as u32).ok_or_else(|| keys.bad("daemons", "each needs a node"))
}

fn from_table(keys: &mut Keys) -> Result<BTreeMap<String, Draft>> {
    const EXAMPLE: &str = "{ nodes = [0, 1, 7] }";
    let mut drafts = BTreeMap::new();
    for name in keys.children("sites") {
        let (site, key) = (format!("sites.{name}"), format!("sites.{name}.nodes"));
        check_name(&name).map_err(|why| keys.bad(&site, why))?;
        if keys.has(&site) {
            return Err(keys.bad(&site, format!("expected a table; write {name} = {EXAMPLE}")));
        }
        let nodes =
            keys.list(&key)?.ok_or_else(|| keys.missing(&key, "a list, as in [0, 1, 7]"))?;
        let as_toml = |text: &String| match text.parse::<u32>() {
            Ok(id) if id.to_string() == *text => toml::Value::from(id),
            _ => text.as_str().into(),
        };
        keys.resolved.set(&key, toml::Value::Array(nodes.iter().map(as_toml).collect()));
        let daemons = keys.whole(&format!("{site}.daemons"), 1..=MAX_DAEMONS.into(), 1)? as u32;
        drafts.insert(name, Draft { key, nodes, daemons });
    }
    Ok(drafts)
}

fn from_file(keys: &mut Keys, names: NodeNames) -> Result<BTreeMap<String, Draft>> {
    let path = keys.input_file("sites")?;
    let file = dynlb_inputs::read_sites(&path).map_err(|why| keys.bad("sites", why))?;
    keys.notices.extend(file.notices);
    let finder = Finder::new(names, file.rows.iter().map(|row| &row.node));
    let mut drafts = BTreeMap::new();
    for row in file.rows {
        let bad = |why| keys.bad("sites", format!("{}, line {}: {why}", path.display(), row.line));
        check_name(&row.site).map_err(bad)?;
        finder.find(&row.node).map_err(bad)?;
        let draft = || Draft { key: "sites".into(), nodes: Vec::new(), daemons: 1 };
        drafts.entry(row.site).or_insert_with(draft).nodes.push(row.node);
    }
    Ok(drafts)
}

/// Names end up in commands, manifests and spreadsheets.
fn check_name(name: &str) -> Result<(), String> {
    let plain = name.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c))
        && name.starts_with(|c: char| c.is_ascii_alphanumeric());
    if plain && name.len() <= LONGEST_NAME && name != COORDINATOR {
        return Ok(());
    }
    Err(format!(
        "{name:.60?} cannot name a site; use up to {LONGEST_NAME} letters, digits, - and _, \
         beginning with a letter or digit, other than {COORDINATOR:?}"
    ))
}
