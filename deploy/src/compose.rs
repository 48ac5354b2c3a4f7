//! A container for each daemon, on a private network of one host.

use rustix::process::{getegid, geteuid};

use crate::{Cluster, Deployment, Entry, Group, Plan};

/// Linux keeps 1,024 neighbours by default, over all containers, and n of them need up to n².
const MOST_CONTAINERS: u32 = 30;

/// Unless `is_named`, Compose names the project after its folder.
pub(crate) fn plan(deployment: &Deployment, cluster: &Cluster, is_named: bool) -> Plan {
    let Deployment { name, scenario, image, .. } = deployment;
    let (daemons, secrets) = (cluster.daemons(), &cluster.secrets);
    if daemons > MOST_CONTAINERS {
        tracing::warn!(
            "{daemons} containers on one host can overflow Linux's default neighbour table; raise \
             the sysctl net.ipv4.neigh.default.gc_thresh3 above {}, or use --set daemons={MOST_CONTAINERS}",
            (daemons + 2).pow(2)
        );
    }
    let secret = |file| format!("  {file}:\n    file: ./{file}");
    let compose = template!(
        "compose/compose.yaml",
        name = name,
        scenario = scenario,
        image = image,
        daemons = daemons,
        user = format!("{}:{}", geteuid().as_raw(), getegid().as_raw()),
        tls_variable = secrets.if_tls("\n    DYNLB_TLS: /run/secrets"),
        services = Vec::from_iter(cluster.groups.iter().map(service)).join("\n"),
        internal = !cluster.has_remote_adversary,
        secret_names = Vec::from_iter(secrets.names()).join(", "),
        secrets = Vec::from_iter(secrets.names().map(secret)).join("\n"),
    );
    let mut entries = vec![Entry::file("compose.yaml", compose), Entry::folder("run")];
    entries.extend(secrets.entries());
    // Version 1 of Compose has no `name` in compose.yaml.
    entries.extend(is_named.then(|| Entry::file(".env", format!("COMPOSE_PROJECT_NAME={name}\n"))));
    Plan { entries, steps: template!("compose/steps.txt") }
}

fn service(group: &Group) -> String {
    template!(
        "compose/daemons.yaml",
        service = group.name,
        daemons = group.daemons,
        site = group.site_in_yaml(),
    )
}
