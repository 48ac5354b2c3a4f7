//! The daemons that an engine starts alike: those of one site, or all of them.

use std::str::FromStr;

use dynlb_scenario::{Error, Result, Scenario, Sites};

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
pub(crate) struct Place(String);

impl FromStr for Place {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.contains('=').then(|| Self(text.into())).ok_or("expected SITE=WHERE, as in ams=rack1")
    }
}

impl Place {
    /// The index of its site, and where that is. Either side may hold a `=` of its own.
    fn resolve(&self, sites: &Sites) -> Result<(usize, &str)> {
        let Self(text) = self;
        let part_at = |(at, _)| Ok((sites.find(text[..at].trim())?, text[at + 1..].trim()));
        let readings = text.match_indices('=').map(part_at);
        let best = readings.reduce(|first, longer| if longer.is_ok() { longer } else { first });
        best.unwrap_or(Err(String::new())).map_err(|why| Error::Input(format!("--place: {why}")))
    }
}

impl Site {
    /// Whether the name needs no quotes anywhere.
    pub fn is_word(&self) -> bool {
        names::is_made_of(&self.name, "-_") && !self.name.starts_with(['-', '_'])
    }
}

impl Group {
    /// In the order of their slots.
    pub fn all_of(scenario: &Scenario, places: &[Place]) -> Result<Vec<Self>> {
        let sites = &scenario.sites;
        let places = places.iter().map(|it| it.resolve(sites)).collect::<Result<Vec<_>>>()?;
        if sites.is_empty() {
            let daemons = scenario.partition.daemons();
            return Ok(vec![Self { name: "daemon".into(), daemons, site: None }]);
        }
        let labels = names::site_labels(&Vec::from_iter(sites.iter().map(|site| &*site.name)));
        let groups = sites.iter().zip(labels).enumerate().map(|(index, (site, label))| {
            let place = places.iter().rfind(|(placed, _)| *placed == index);
            Self {
                name: format!("daemon-{label}"),
                daemons: site.slots.end - site.slots.start,
                site: Some(Site {
                    name: site.name.clone(),
                    label,
                    has_coordinator: sites.coordinator() == Some(&site.name),
                    place: place.map(|&(_, place)| place.into()),
                }),
            }
        });
        Ok(groups.collect())
    }

    /// What pins a daemon, as further items of a YAML list of arguments. Compose and Kubernetes both
    /// take `$` for a variable, and `$$` for the character.
    pub fn site_in_yaml(&self) -> String {
        self.pin(|name| format!(", --site, \"{name}\""), |flag| format!(", {flag}"))
    }

    /// The same after a unit's `ExecStart`, where `%` is special too.
    pub fn site_in_unit(&self) -> String {
        self.pin(|name| format!(" --site {name}"), |flag| format!(" {}", flag.replace('%', "%%")))
    }

    fn pin(&self, as_word: fn(&str) -> String, in_quotes: fn(&str) -> String) -> String {
        match &self.site {
            None => String::new(),
            Some(site) if site.is_word() => as_word(&site.name),
            Some(Site { name, .. }) => {
                let name = name.replace('\\', r"\\").replace('"', "\\\"").replace('$', "$$");
                in_quotes(&format!("\"--site={name}\""))
            }
        }
    }
}
