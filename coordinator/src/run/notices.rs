//! What a run must say about itself: settings that had no effect, and times from another set-up.
//!
//! Each notice is logged once, and kept in the summary and so on the page.

use std::collections::BTreeSet;

use dynlb_proto::Hello;
use dynlb_results::record::summary::{Machine, Mode, Summary};
use dynlb_scenario::Scenario;

use super::summary::VERSION;

const MIXED: &str = "the times mix two set-ups";
const MOST_HOSTS: usize = 4;

pub(super) struct Notices {
    pub all: Vec<String>,
    verbose: bool,
    tls: bool,
    /// The summary before a resume that keeps rounds, until the daemons have joined again.
    pub earlier: Option<Summary>,
}

impl Notices {
    pub fn at_start(scenario: &Scenario, mode: Mode, tls: bool, verbose: bool) -> Self {
        let mut notices = Self { all: Vec::new(), verbose, tls, earlier: None };
        notices.add([scenario.notices.clone(), scenario.unused_in(mode)].concat());
        notices
    }

    pub fn add(&mut self, notices: Vec<String>) {
        notices.iter().filter(|_| self.verbose).for_each(|notice| tracing::warn!("{notice}"));
        self.all.extend(notices);
    }

    /// The run keeps rounds that `earlier` describes.
    pub fn resume(&mut self, earlier: &Summary) {
        match earlier.notices.iter().find(|notice| notice.starts_with(MIXED)) {
            Some(notice) => self.add(vec![notice.clone()]),
            // The first release did not say where its daemons were.
            None if earlier.machines.iter().all(|machine| machine.daemons == 0) => {}
            None => self.earlier = Some(earlier.clone()),
        }
    }

    pub fn daemons_joined(&mut self, scenario: &Scenario, hellos: &[Hello], machines: &[Machine]) {
        if scenario.sites.is_empty() && hellos.iter().any(|hello| !hello.site.is_empty()) {
            self.add(vec!["the scenario has no sites, so a daemon's --site has no effect".into()]);
        }
        let Some(then) = self.earlier.take() else { return };
        let tuned = hellos.iter().any(|hello| hello.tuned);
        let now = Setup { version: VERSION, hosts: hosts(machines), tls: self.tls, tuned };
        let [tls, tuned] = [then.tls, then.tuned].map(|flag| flag == Some(true));
        let then = Setup { version: &then.version, hosts: hosts(&then.machines), tls, tuned };
        if then != now {
            self.add(vec![format!(
                "{MIXED}: {} before a resume, and {} after it",
                then.words(),
                now.words()
            )]);
        }
    }
}

#[derive(PartialEq)]
struct Setup<'a> {
    version: &'a str,
    hosts: BTreeSet<&'a str>,
    tls: bool,
    tuned: bool,
}

impl Setup<'_> {
    fn words(&self) -> String {
        let more = (self.hosts.len() > MOST_HOSTS).then_some("...");
        let hosts = Vec::from_iter(self.hosts.iter().copied().take(MOST_HOSTS).chain(more));
        let tls = if self.tls { " over TLS" } else { "" };
        let tuned = if self.tuned { " with --tune-host" } else { "" };
        format!("dynlb {} on {}{tls}{tuned}", self.version, hosts.join(", "))
    }
}

fn hosts(machines: &[Machine]) -> BTreeSet<&str> {
    machines.iter().flat_map(|machine| &machine.hosts).map(String::as_str).collect()
}
