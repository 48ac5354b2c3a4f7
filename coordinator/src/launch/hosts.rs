//! A hosts file: the machines of `dynlb run --hosts`, in the forms that MPI's launchers read.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use dynlb_inputs::place_name;
use dynlb_net::printable;
use dynlb_scenario::{Error, Result};

use super::host_line::{Host, hosts_on, written};
use super::launcher::Placement;

/// Far more than a run has daemons. A range could otherwise fill the memory.
pub(super) const MOST_HOSTS: usize = 100_000;

pub(super) struct HostsFile {
    path: PathBuf,
    pub hosts: Vec<Host>,
}

pub(crate) fn is_hosts_file(path: &Path) -> bool {
    HostsFile::read(path).is_ok()
}

impl HostsFile {
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(path, &dynlb_inputs::text::read_to_string(path)?)
    }

    fn parse(path: &Path, text: &str) -> Result<Self> {
        let mut file = Self { path: path.into(), hosts: Vec::new() };
        for (number, line) in (1..).zip(text.lines()) {
            let found = |why| format!("found {:?}; {why}", printable(line.trim()));
            let hosts = hosts_on(number, line, MOST_HOSTS - file.hosts.len());
            file.hosts.extend(hosts.map_err(|why| file.error_at(number, &found(why)))?);
        }
        if file.hosts.is_empty() {
            let path = path.display();
            return Err(Error::Input(format!("{path} names no host; write one on each line")));
        }
        Ok(file)
    }

    /// A site's daemons go to the hosts of that site, or else to the hosts of none.
    pub fn deal(&self, sites: &[Option<String>]) -> Result<Vec<Placement>> {
        self.refuse_unknown_sites(sites)?;
        let mut turns = BTreeMap::new();
        let place = |site: &Option<String>| {
            let pinned = site.as_deref().map(|site| place_name(site).into_owned());
            let pinned = Some(pinned)
                .filter(|site| self.hosts.iter().any(|host| host.site == *site))
                .flatten();
            let turns = turns.entry(pinned.clone()).or_insert_with(|| self.turns(pinned));
            let host = turns.next().ok_or_else(|| {
                let (path, site) =
                    (self.path.display(), written(site.as_deref().unwrap_or_default()));
                Error::Input(format!(
                    "{path} has no host for the site {site}; add a line such as `lab1 \
                     site={site}`, or a host with no site"
                ))
            })?;
            Ok(Placement { host, site: site.clone() })
        };
        sites.iter().map(place).collect()
    }

    /// Each host of `site` that has a slot left, in turn, starting over when none has.
    fn turns(&self, site: Option<String>) -> impl Iterator<Item = usize> {
        let mut slots = Vec::new();
        for (index, host) in self.hosts.iter().enumerate().filter(|(_, host)| host.site == site) {
            slots.extend((0..host.slots).map(|slot| (slot, index)));
        }
        slots.sort_unstable();
        slots.into_iter().map(|(_, index)| index).cycle()
    }

    fn refuse_unknown_sites(&self, sites: &[Option<String>]) -> Result<()> {
        let mut known = Vec::from_iter(sites.iter().flatten().map(|site| place_name(site)));
        known.sort_unstable();
        known.dedup();
        for Host { site, line, .. } in &self.hosts {
            let Some(site) = site.as_deref().filter(|site| !known.iter().any(|it| it == site))
            else {
                continue;
            };
            let site = written(site);
            let known = Vec::from_iter(known.iter().take(20).map(|name| written(name)));
            let why = match known.join(", ").as_str() {
                "" => format!("the scenario has no [sites]; add them, or remove site={site}"),
                known => format!("the scenario has no site {site}; write one of {known}"),
            };
            return Err(self.error_at(*line, &why));
        }
        Ok(())
    }

    fn error_at(&self, line: u64, why: &str) -> Error {
        Error::Input(format!("{}, line {line}: {why}", self.path.display()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A letter stands for a daemon's site, a dot for none, and in the result for its host.
    fn deal(hosts: &str, sites: &str) -> Result<String> {
        let file = HostsFile::parse(Path::new("hosts"), hosts)?;
        let sites = Vec::from_iter(sites.chars().map(|site| (site != '.').then(|| site.into())));
        let dealt = file.deal(&sites)?;
        assert!(dealt.iter().map(|placement| &placement.site).eq(&sites));
        Ok(dealt.iter().map(|placement| file.hosts[placement.host].destination.as_str()).collect())
    }

    #[test]
    fn daemons_go_round_the_hosts_in_proportion_to_their_slots() {
        assert_eq!(deal("a:3\nb\nc:2", ".........").unwrap(), "abcacaabc");
    }

    #[test]
    fn a_site_takes_its_own_hosts_and_the_other_sites_share_the_rest() {
        assert_eq!(deal("a site=X\nb\nc:2 site=X\nd", "XXXXYZZ").unwrap(), "accabdb");
    }

    #[test]
    fn sites_that_the_hosts_do_not_fit_are_refused() {
        for (hosts, sites, why) in [
            ("a site=X", "XY", "hosts has no host for the site Y; add"),
            (
                "a\n\nb site=Z",
                "YXY",
                "hosts, line 3: the scenario has no site Z; write one of X, Y",
            ),
            ("a site=X", "..", "hosts, line 1: the scenario has no [sites]"),
        ] {
            assert!(matches!(deal(hosts, sites), Err(Error::Input(said)) if said.starts_with(why)));
        }
    }
}
