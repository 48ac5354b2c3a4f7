//! What all pods share, and which nodes a site's pods may run on.

use dynlb_scenario::{Error, Result};

use crate::group::{Group, Site};
use crate::{Deployment, names};

const SITE_LABEL: &str = "dynlb/site";

/// A pod's spec, up to its container's own fields.
pub(super) fn spec(deployment: &Deployment, site: Option<&Site>) -> Result<String> {
    let selector = site.map(node_label).transpose()?.flatten();
    let selector = selector.map_or_else(String::new, |(key, value)| {
        format!("\n      nodeSelector:\n        \"{key}\": \"{value}\"")
    });
    let spec = template!("kubernetes/pod.yaml", image = deployment.image, selector = selector);
    Ok(spec.trim_end().into())
}

/// The step that gives nodes the labels for which no `--place` named others.
pub(super) fn labelling(groups: &[Group]) -> String {
    let sites = groups.iter().filter_map(|group| group.site.as_ref());
    let commands = sites.filter(|site| site.place.is_none()).map(|Site { name, label, .. }| {
        format!("kubectl label node NODE... {SITE_LABEL}={label}    # for {name}\n")
    });
    match String::from_iter(commands) {
        none if none.is_empty() => none,
        commands => format!("# Say which nodes are in each site, once:\n{commands}\n"),
    }
}

fn node_label(site: &Site) -> Result<Option<(&str, &str)>> {
    let Some(place) = &site.place else { return Ok(Some((SITE_LABEL, &site.label))) };
    let is_word = |text: &str| {
        let is_end = |c: char| c.is_ascii_alphanumeric();
        names::is_made_of(text, "-_.") && text.starts_with(is_end) && text.ends_with(is_end)
    };
    match place.split_once('=') {
        None if place.is_empty() => Ok(None),
        Some((key, value)) if key.splitn(2, '/').chain([value]).all(is_word) => {
            Ok(Some((key, value)))
        }
        _ => Err(Error::Input(format!(
            "--place {0}: {place:?} is no label of a node; write it as in \
             --place {0}=topology.kubernetes.io/zone=eu-west-1a",
            site.name
        ))),
    }
}
