//! The daemons that an engine starts alike: those of one site, or all of them.

use std::str::FromStr;

use dynlb_scenario::{Error, Result, Scenario};

use crate::names;

pub(crate) struct Group {
    /// `daemon`, or such as `daemon-ams`.
    pub name: String,
    pub daemons: u32,
    pub site: Option<Site>,
}

pub(crate) struct Site {
    /// As in the scenario.
    pub name: String,
    /// The name as a DNS label.
    pub label: String,
    pub has_coordinator: bool,
    /// What `--place` said of it.
    pub place: Option<String>,
}

/// One `--place SITE=WHERE`. Each engine reads and checks `WHERE` in its own way.
#[derive(Clone)]
pub(crate) struct Place {
    site: String,
    place: String,
}

impl FromStr for Place {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (site, place) = text.split_once('=').ok_or("expected SITE=WHERE, as in ams=rack1")?;
        Ok(Self { site: site.trim().into(), place: place.trim().into() })
    }
}

impl Group {
    /// In the order of their slots.
    pub fn all_of(scenario: &Scenario, places: &[Place]) -> Result<Vec<Self>> {
        let sites = &scenario.sites;
        for Place { site, .. } in places {
            sites.find(site).map_err(|why| Error::Input(format!("--place: {why}")))?;
        }
        if sites.is_empty() {
            let daemons = scenario.partition.daemons();
            return Ok(vec![Self { name: "daemon".into(), daemons, site: None }]);
        }
        let labels = names::site_labels(&Vec::from_iter(sites.iter().map(|site| &*site.name)));
        let groups = sites.iter().zip(labels).map(|(site, label)| {
            let place = places.iter().rfind(|given| given.site == site.name);
            Self {
                name: format!("daemon-{label}"),
                daemons: site.slots.end - site.slots.start,
                site: Some(Site {
                    name: site.name.clone(),
                    label,
                    has_coordinator: sites.coordinator() == Some(&site.name),
                    place: place.map(|given| given.place.clone()),
                }),
            }
        });
        Ok(groups.collect())
    }

    /// What pins a daemon, as further items of a YAML list of arguments.
    pub fn site_in_yaml(&self) -> String {
        self.site.as_ref().map_or_else(String::new, |site| format!(", --site, \"{}\"", site.name))
    }
}
