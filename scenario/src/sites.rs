//! The `[sites]` table: which nodes are where, and so which daemons host them.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use dynlb_inputs::place_name;
use dynlb_model::partition::{Partition, Slot};
use dynlb_model::plural::counted;
use dynlb_model::{MAX_DAEMONS, NodeId};
use dynlb_results::record::links::COORDINATOR;

use super::keys::{Keys, nearest};
use super::links::LinksFile;
use super::node_names::{Finder, NodeNames};
use super::{placement, quoted_keys};
use crate::error::Result;

pub(crate) const DEFAULT_MOST_DAEMONS: u32 = 64;
const LONGEST_NAME: usize = 80;

/// In the order of their slots. Empty without `[sites]` or `[placement]`.
#[derive(Clone, Debug, Default)]
pub struct Sites {
    sites: Vec<Site>,
    coordinator: Option<usize>,
    are_placed: bool,
}

#[derive(Clone, Debug)]
pub struct Site {
    pub name: String,
    pub slots: Range<Slot>,
}

/// A site before its nodes are dealt to its daemons.
pub(crate) struct Draft {
    pub name: String,
    /// The key to blame for its nodes.
    pub key: String,
    pub nodes: Vec<NodeId>,
    pub daemons: u32,
}

/// A site as it was written.
struct Written {
    key: String,
    nodes: Vec<String>,
    daemons: u32,
}

impl Sites {
    pub(crate) fn read(
        keys: &mut Keys,
        names: NodeNames,
        links: Option<&LinksFile>,
    ) -> Result<(Self, Partition)> {
        let are_placed = placement::is_given(keys);
        let drafts = match are_placed {
            true => placement::read(keys, names.nodes, links)?,
            false => read_written(keys, names)?,
        };
        let mut spellings = BTreeMap::new();
        for Draft { name, .. } in &drafts {
            if let Some(other) = spellings.insert(name.to_lowercase(), name) {
                keys.notices.push(format!("{other} and {name} are two sites, as case counts"));
            }
        }
        let mut sites = Self { are_placed, ..Self::default() };
        let partition = match drafts.is_empty() {
            true => even_partition(keys, names.nodes)?,
            false => sites.place(keys, drafts, names)?,
        };
        const KEY: &str = "network.coordinator";
        if let Some(name) = keys.text(KEY)? {
            sites.coordinator = Some(sites.find(&name).map_err(|why| keys.bad(KEY, why))?);
            keys.resolved.set_text(KEY, &name);
        }
        Ok((sites, partition))
    }

    /// Whether `[placement]` made them.
    pub fn are_placed(&self) -> bool {
        self.are_placed
    }

    pub(crate) fn name(&self, index: usize) -> &str {
        &self.sites[index].name
    }

    /// By the names under which files list them.
    pub(crate) fn index(&self) -> HashMap<Cow<'_, str>, usize> {
        self.iter().map(|site| place_name(&site.name)).zip(0..).collect()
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
        let found = names().position(|known| known == name);
        let found = found.or_else(|| self.index().get(&place_name(name)).copied());
        found.ok_or_else(|| match nearest(name, names()) {
            _ if self.is_empty() => {
                format!("there is no site {name:?}; add [sites] or [placement]")
            }
            Some(meant) => format!("there is no site {name:?}; did you mean {meant:?}?"),
            None => {
                let known = Vec::from_iter(names().take(20)).join(", ");
                format!("there is no site {name:?}; the sites are: {known}")
            }
        })
    }

    fn place(
        &mut self,
        keys: &mut Keys,
        drafts: Vec<Draft>,
        names: NodeNames,
    ) -> Result<Partition> {
        let mut slots = vec![None; names.nodes as usize];
        for Draft { name, key, nodes: ids, daemons } in &drafts {
            let first = self.sites.last().map_or(0, |site| site.slots.end);
            self.sites.push(Site { name: name.clone(), slots: first..first + daemons });
            if ids.len() < *daemons as usize {
                let (nodes, daemons) = (counted(ids.len(), "node"), counted(daemons, "daemon"));
                return Err(
                    keys.bad(key, format!("{nodes} for {daemons}; give each daemon a node"))
                );
            }
            for (index, &node) in (0..).zip(ids) {
                let slot = first + (index * u64::from(*daemons) / ids.len() as u64) as Slot;
                if let Some(earlier) = slots[node as usize].replace(slot) {
                    let (node, other) =
                        (names.describe(node), self.of_slot(earlier).unwrap_or(name));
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
            let each = if self.are_placed { "placement.daemons" } else { "sites.NAME.daemons" };
            let fix = format!("leave it out, and set {each} where a site needs more than one");
            return Err(
                keys.bad("daemons", format!("found {given}, but the sites have {daemons}; {fix}"))
            );
        }
        Ok(partition)
    }
}

fn even_partition(keys: &mut Keys, nodes: u32) -> Result<Partition> {
    let (most, usual) = (nodes.min(MAX_DAEMONS), nodes.min(DEFAULT_MOST_DAEMONS));
    let daemons = keys.whole("daemons", 1..=most.into(), usual.into())?;
    Partition::new(nodes, daemons as u32).ok_or_else(|| keys.bad("daemons", "each needs a node"))
}

/// In order of their names.
fn read_written(keys: &mut Keys, names: NodeNames) -> Result<Vec<Draft>> {
    let written = if keys.is_single("sites") { from_file(keys, names)? } else { from_table(keys)? };
    let finder = Finder::new(names, written.values().flat_map(|site| &site.nodes));
    let (mut drafts, mut count) = (Vec::new(), 0);
    for (name, Written { key, nodes: listed, daemons }) in written {
        let mut nodes = Vec::new();
        // Any more would be repeats, which ranges could pile up without end.
        for text in listed.iter().take_while(|_| count <= names.nodes as usize) {
            nodes.extend(finder.find(text).map_err(|why| keys.bad(&key, why))?);
            if nodes.len() > names.nodes as usize {
                break;
            }
        }
        count += nodes.len();
        nodes.sort_unstable();
        drafts.push(Draft { name, key, nodes, daemons });
    }
    Ok(drafts)
}

fn from_table(keys: &mut Keys) -> Result<BTreeMap<String, Written>> {
    const EXAMPLE: &str = "{ nodes = [0, 1, 7] }";
    let mut drafts = BTreeMap::new();
    for part in keys.children("sites") {
        let (site, key) = (format!("sites.{part}"), format!("sites.{part}.nodes"));
        let name = quoted_keys::unquote(&part);
        check_name(&name).map_err(|why| keys.bad(&site, why))?;
        if keys.has(&site) {
            return Err(keys.bad(&site, format!("expected a table; write {part} = {EXAMPLE}")));
        }
        let nodes =
            keys.list(&key)?.ok_or_else(|| keys.missing(&key, "a list, as in [0, 1, 7]"))?;
        let as_toml = |text: &String| match text.parse::<u32>() {
            Ok(id) if id.to_string() == *text => toml::Value::from(id),
            _ => text.as_str().into(),
        };
        keys.resolved.set(&key, toml::Value::Array(nodes.iter().map(as_toml).collect()));
        let daemons = keys.whole(&format!("{site}.daemons"), 1..=MAX_DAEMONS.into(), 1)? as u32;
        drafts.insert(name, Written { key, nodes, daemons });
    }
    Ok(drafts)
}

fn from_file(keys: &mut Keys, names: NodeNames) -> Result<BTreeMap<String, Written>> {
    let path = keys.input_file("sites")?;
    let file = dynlb_inputs::read_sites(&path, &keys.bare_options())
        .map_err(|why| keys.bad("sites", why))?;
    keys.notices.extend(file.notices);
    let finder = Finder::new(names, file.rows.iter().map(|row| &row.node));
    let mut drafts = BTreeMap::new();
    for row in file.rows {
        let bad = |why| keys.bad("sites", format!("{}, line {}: {why}", path.display(), row.line));
        check_name(&row.site).map_err(bad)?;
        finder.find(&row.node).map_err(bad)?;
        let draft = || Written { key: "sites".into(), nodes: Vec::new(), daemons: 1 };
        drafts.entry(row.site).or_insert_with(draft).nodes.push(row.node);
    }
    Ok(drafts)
}

/// A name ends up in commands, manifests and spreadsheets, each of which can quote any such text.
pub(crate) fn check_name(name: &str) -> Result<(), String> {
    // The last ones break lines in YAML, or turn the text around them.
    let is_hidden = |c: char| {
        c.is_control()
            || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}')
    };
    let fits = (1..=LONGEST_NAME).contains(&name.chars().count()) && name.trim() == name;
    if fits && !name.contains(is_hidden) && name != COORDINATOR {
        return Ok(());
    }
    Err(format!(
        "{:?} cannot name a site; use up to {LONGEST_NAME} printable characters, with no space at \
         either end, other than {COORDINATOR:?}",
        String::from_iter(name.chars().take(LONGEST_NAME + 1))
    ))
}
