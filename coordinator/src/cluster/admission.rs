//! Whether a daemon that says Hello can serve this run.

use dynlb_net::{Address, printable};
use dynlb_proto::{Hello, Machine, PROTOCOL_VERSION};
use dynlb_scenario::{Scenario, Sites};
use dynlb_script::algorithms;
use tonic::Status;

pub(super) struct Admission {
    /// Each with the setting that needs it.
    features: Vec<(&'static str, &'static str)>,
    /// The algorithm's name and feature, unless it is one of the model's.
    algorithm: Option<(&'static str, String)>,
    sites: Sites,
}

impl Admission {
    pub fn new(scenario: &Scenario) -> Self {
        let algorithm = Some(scenario.algorithm.name)
            .zip(dynlb_node::features::of_algorithm(scenario.algorithm));
        Self { features: scenario.required_features(), algorithm, sites: scenario.sites.clone() }
    }

    /// Gives `hello` with its text made printable, and the index of the site that it is pinned to.
    /// A run without sites ignores pins, so that the same daemons can serve any scenario.
    pub fn admit(&self, hello: Hello) -> Result<(Hello, Option<usize>), Status> {
        if hello.protocol_version != PROTOCOL_VERSION {
            return Err(Status::failed_precondition(format!(
                "the daemon speaks protocol version {} and the coordinator {PROTOCOL_VERSION}; run \
                 the same release on every host",
                hello.protocol_version
            )));
        }
        if let Err(why) = hello.address.parse::<Address>() {
            return Err(Status::invalid_argument(format!("its address is unusable: {why}")));
        }
        let lacks = |(feature, _): &&(&str, _)| !hello.features.iter().any(|has| has == feature);
        if let Some((feature, setting)) = self.features.iter().find(lacks) {
            return Err(Status::failed_precondition(format!(
                "the scenario has {setting}, which needs the protocol feature {feature:?}, and the \
                 daemon lacks it; upgrade dynlb on the daemon's host"
            )));
        }
        if let Some((name, feature)) = &self.algorithm
            && !hello.features.contains(feature)
        {
            let fix = if *name == algorithms::SCRIPT.name {
                "upgrade dynlb on the daemon's host"
            } else {
                "start it with the `node` command of the coordinator's own program"
            };
            return Err(Status::failed_precondition(format!(
                "the scenario has algorithm.kind = {name:?}, and the daemon lacks that algorithm; {fix}"
            )));
        }
        let pinned = !hello.site.is_empty() && !self.sites.is_empty();
        let site = pinned.then(|| self.sites.find(&printable(&hello.site))).transpose();
        let site = site.map_err(|why| Status::failed_precondition(format!("--site: {why}")))?;
        let plain =
            |machine: Machine| Machine { cpu_model: printable(&machine.cpu_model), ..machine };
        let (host_name, machine) = (printable(&hello.host_name), hello.machine.map(plain));
        Ok((Hello { host_name, machine, ..hello }, site))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::scenario;

    #[test]
    fn a_daemon_without_features_is_told_which_setting_needs_one() {
        let admission = |settings: &str| Admission::new(&scenario(settings));
        let hello = Hello { protocol_version: 1, address: "lab1:1".into(), ..Hello::default() };
        for (settings, setting) in [
            ("network.pace=ahead", "network.pace = \"ahead\""),
            ("sites.ams.nodes=0..15", "[sites]"),
            ("network.links=[{between=[0,1],delay_ms=1}]", "network.links"),
            ("network.changes=[{between=[0,1],rounds=1,delay_ms=1}]", "network.changes"),
            ("faults=[{round=1,kind=\"kill\",daemon=0}]", "faults"),
            ("algorithm.kind=diffusion", "algorithm.kind = \"diffusion\""),
            ("workload.service=1", "[workload]"),
        ] {
            let refusal = admission(settings).admit(hello.clone()).unwrap_err();
            assert!(
                refusal.message().contains(&format!("has {setting}, which needs")),
                "{refusal}"
            );
        }
    }
}
