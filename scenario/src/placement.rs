//! The `[placement]` table: sites that are the places of a file of links, with the nodes dealt out.

use std::collections::HashSet;

use dynlb_inputs::place_name;
use dynlb_model::plural::counted;
use dynlb_model::{MAX_DAEMONS, NodeId};

use super::keys::{Keys, nearest};
use super::links::LinksFile;
use super::sites::{Draft, check_name};
use crate::error::Result;

const SITES: &str = "placement.sites";
const ALL: &str = "all";

pub(crate) fn is_given(keys: &Keys) -> bool {
    !keys.children("placement").is_empty()
}

/// The sites, in the order of the list or of the file.
pub(crate) fn read(keys: &mut Keys, nodes: u32, file: Option<&LinksFile>) -> Result<Vec<Draft>> {
    if keys.has("sites") || !keys.children("sites").is_empty() {
        return Err(keys.bad("placement", "sites is set too; remove one of them"));
    }
    let names = read_names(keys, file)?;
    let orders = [("blocks", true), ("round-robin", false)];
    let in_blocks = keys.choice("placement.order", &orders, Some("blocks"))?;
    let daemons = keys.whole("placement.daemons", 1..=MAX_DAEMONS.into(), 1)?;
    let (sites, all) = (names.len() as u64, names.len() as u64 * daemons);
    if all > u64::from(nodes.min(MAX_DAEMONS)) {
        let fix = match all > MAX_DAEMONS.into() {
            true => format!("the limit is {MAX_DAEMONS}; use fewer"),
            false => format!("each needs a node; raise nodes from {nodes}, or list fewer sites"),
        };
        let (sites, all) = (counted(sites, "site"), counted(all, "daemon"));
        return Err(keys.bad(SITES, format!("that is {sites} with {all}, and {fix}")));
    }
    let draft =
        |name| Draft { name, key: SITES.into(), nodes: Vec::new(), daemons: daemons as u32 };
    let mut drafts = Vec::from_iter(names.into_iter().map(draft));
    for node in 0..u64::from(nodes) {
        let site = if in_blocks { node * sites / u64::from(nodes) } else { node % sites };
        drafts[site as usize].nodes.push(node as NodeId);
    }
    Ok(drafts)
}

fn read_names(keys: &mut Keys, file: Option<&LinksFile>) -> Result<Vec<String>> {
    let listed = keys.list(SITES)?;
    let is_all = |listed: &Vec<String>| keys.is_single(SITES) && listed == &[ALL];
    let names = match (listed.filter(|listed| !is_all(listed)), file) {
        (Some(listed), _) => {
            keys.resolved.set(SITES, toml::Value::from(listed.clone()));
            listed
        }
        (None, Some(file)) => {
            keys.resolved.set_text(SITES, ALL);
            file.places().map(str::to_owned).collect()
        }
        (None, None) => {
            let fix = "set network.links to a file, or list the sites";
            return Err(
                keys.bad(SITES, format!("\"all\" means the places of a file of links; {fix}"))
            );
        }
    };
    if names.is_empty() {
        return Err(keys.bad(SITES, "there is no site; list some, or write \"all\""));
    }
    let (places, mut seen) = (file.map(|it| HashSet::<_>::from_iter(it.places())), HashSet::new());
    for name in &names {
        check_name(name).map_err(|why| keys.bad(SITES, why))?;
        if !seen.insert(place_name(name)) {
            return Err(keys.bad(SITES, format!("{name:?} is there twice; list it once")));
        }
        if let Some(file) =
            file.filter(|_| places.as_ref().is_some_and(|it| !it.contains(&*place_name(name))))
        {
            return Err(keys.bad(SITES, unknown_place(name, file)));
        }
    }
    Ok(names)
}

fn unknown_place(name: &str, file: &LinksFile) -> String {
    let holds_it = |place: &&str| place.to_lowercase().contains(&name.to_lowercase());
    let fix = match nearest(name, file.places()).or_else(|| file.places().find(holds_it)) {
        Some(meant) => format!("did you mean {meant:?}?"),
        None => {
            format!("write \"all\", or a list such as {:?}", Vec::from_iter(file.places().take(3)))
        }
    };
    format!("the file of links has no place {name:?}; {fix}")
}
