//! A container for each daemon, on a private network of one host.

use rustix::process::{getegid, geteuid};

use super::{Deployment, Entry, Plan};

/// Linux keeps 1,024 neighbours by default, over all containers, and n of them need up to n².
const MOST_CONTAINERS: u32 = 30;

pub(super) fn plan(deployment: &Deployment) -> Plan {
    let Deployment { name, scenario, image, daemons, .. } = deployment;
    if *daemons > MOST_CONTAINERS {
        tracing::warn!(
            "{daemons} containers on one host can overflow Linux's default neighbour table; raise \
             the sysctl net.ipv4.neigh.default.gc_thresh3 above {}, or use --set daemons={MOST_CONTAINERS}",
            (daemons + 2).pow(2)
        );
    }
    let compose = template!(
        "compose.yaml",
        name = name,
        scenario = scenario,
        image = image,
        daemons = daemons,
        user = format!("{}:{}", geteuid().as_raw(), getegid().as_raw()),
        internal = !deployment.has_remote_adversary,
    );
    Plan {
        // Docker would create a missing `run` for root.
        entries: vec![
            Entry::file("compose.yaml", compose),
            Entry::folder("run"),
            deployment.token_file(),
        ],
        next_steps: "docker compose up    # or docker-compose up; the results go to run/".into(),
    }
}
