//! A hosts file: the machines of `dynlb run --hosts`, in the forms that MPI's launchers read.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use dynlb_net::{Advertised, printable};
use dynlb_scenario::{Error, Result};

use super::launcher::Placement;

/// Anything larger is more likely a port.
const MOST_SLOTS: u32 = 1024;

const FORMS: &str = "write one host a line, as in lab1, ana@lab2 or lab3 slots=4 site=ams";

pub(super) struct HostsFile {
    path: PathBuf,
    pub hosts: Vec<Host>,
}

#[derive(Debug, PartialEq)]
pub(super) struct Host {
    /// As ssh takes it. It never starts with `-`.
    pub destination: String,
    slots: u32,
    site: Option<String>,
    line: u64,
}

impl HostsFile {
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(path, &dynlb_inputs::text::read_to_string(path)?)
    }

    fn parse(path: &Path, text: &str) -> Result<Self> {
        let mut file = Self { path: path.into(), hosts: Vec::new() };
        for (number, line) in (1..).zip(text.lines()) {
            let line = line.split('#').next().unwrap_or_default().trim();
            if !line.is_empty() {
                let found = |why| format!("found {:?}; {why}", printable(line));
                let host = Host::parse(number, line);
                file.hosts.push(host.map_err(|why| file.error_at(number, &found(why)))?);
            }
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
            let pinned = site.clone().filter(|_| self.hosts.iter().any(|host| host.site == *site));
            let turns = turns.entry(pinned.clone()).or_insert_with(|| self.turns(pinned));
            let host = turns.next().ok_or_else(|| {
                let (path, site) = (self.path.display(), site.as_deref().unwrap_or_default());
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
        let mut known = Vec::from_iter(sites.iter().flatten().map(String::as_str));
        known.sort_unstable();
        known.dedup();
        for Host { site, line, .. } in &self.hosts {
            let Some(site) = site.as_deref().filter(|site| !known.contains(site)) else { continue };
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

impl Host {
    fn parse(line: u64, text: &str) -> Result<Self, String> {
        let spaced = text.replace('=', " = ");
        let mut words = spaced.split_whitespace();
        let (destination, suffix) = words.next().and_then(destination).ok_or(FORMS)?;
        let (mut slots, mut most_slots, mut site) = (suffix.map(u32::from), None, None);
        while let Some(key) = words.next() {
            let (Some("="), Some(value)) = (words.next(), words.next()) else {
                return Err(FORMS.into());
            };
            let count = || value.parse::<u32>().map_err(|_| FORMS);
            let repeated = match key.to_ascii_lowercase().replace('-', "_").as_str() {
                "slots" | "count" | "cpu" => slots.replace(count()?).is_some(),
                "max_slots" => most_slots.replace(count()?).is_some(),
                "site" => site.replace(site_name(value)?).is_some(),
                _ => return Err(FORMS.into()),
            };
            if repeated {
                return Err(format!("give {} once", printable(key)));
            }
        }
        // As in Open MPI, max_slots alone gives the slots.
        let slots = slots.or(most_slots).unwrap_or(1);
        if !(1..=MOST_SLOTS).contains(&slots) {
            return Err(format!(
                "a host has 1 to {MOST_SLOTS} slots; for a port, write ssh://HOST:PORT"
            ));
        }
        Ok(Self { destination, slots, site, line })
    }
}

fn site_name(text: &str) -> Result<String, &'static str> {
    let plain = text.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c));
    if !plain || text.len() > 40 || text.starts_with(['-', '_']) {
        return Err("a site's name is up to 40 letters, digits, - and _, a letter or digit first");
    }
    Ok(text.into())
}

/// Splits `[USER@]HOST[:SLOTS]`. In `ssh://[USER@]HOST[:PORT]` the number is not ours.
fn destination(word: &str) -> Option<(String, Option<u16>)> {
    let uri = word.strip_prefix("ssh://");
    let login = uri.unwrap_or(word);
    let (user, host) = login.split_at(login.rfind('@').map_or(0, |at| at + 1));
    let Advertised { host, port } = host.parse().ok()?;
    let plain = user.chars().all(|c| c.is_ascii_alphanumeric() || "-._@".contains(c));
    if !plain || user.starts_with(['-', '@']) || host.starts_with('-') {
        return None;
    }
    Some(if uri.is_some() { (word.into(), None) } else { (format!("{user}{host}"), port) })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_gives_a_destination_and_its_slots() {
        for (line, destination, slots) in [
            ("lab1", "lab1", 1),
            ("ana@lab1.example.org:4", "ana@lab1.example.org", 4),
            ("lab1\tslots = 4", "lab1", 4),
            ("lab1 slots=2 max_slots=4", "lab1", 2),
            ("lab1 max-slots=4", "lab1", 4),
            ("fd00::4", "fd00::4", 1),
            ("ana@[fd00::4]:2", "ana@fd00::4", 2),
            ("ssh://ana@lab1:2222 slots=3", "ssh://ana@lab1:2222", 3),
        ] {
            let host = Host { destination: destination.into(), slots, site: None, line: 1 };
            assert_eq!(Host::parse(1, line), Ok(host));
        }
    }

    #[test]
    fn options_commands_and_doubtful_counts_are_refused() {
        let options = ["-v", "-v@lab1", "ana@-v", "ssh://-v", "lab1 -p 22", "$(id)@lab1", "a;b"];
        let counts = ["lab1:0", "lab1:2222", "lab1:2 slots=2", "lab1 slots=1 2", "lab1 lab2"];
        let sites = ["a site=", "a site=-x", "a site=x.y", "a site=x site=y", "a place=x"];
        for line in options.into_iter().chain(counts).chain(sites) {
            assert!(Host::parse(1, line).is_err(), "{line}");
        }
    }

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
