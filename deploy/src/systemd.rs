//! A service for the coordinator and templates for daemons, for a folder installed under `/etc`.

use dynlb_net::{Advertised, Token};
use dynlb_scenario::Result;

use crate::{Cluster, Deployment, Entry, Group, Plan, is_loopback};

pub(crate) fn plan(deployment: &Deployment, cluster: &Cluster) -> Result<Plan> {
    let (Deployment { name, scenario, .. }, Cluster { groups, secrets, .. }) =
        (deployment, cluster);
    let credential = |file| format!("LoadCredential={file}:/etc/{name}/{file}");
    let common = template!(
        "systemd/common.service",
        name = name,
        credentials = Vec::from_iter(secrets.names().map(credential)).join("\n"),
        tls_variable = secrets.if_tls(" DYNLB_TLS=%d"),
    );
    let common = common.trim_end();
    let coordinator = template!("systemd/coordinator.service", name = name, service = common);
    let mut entries = vec![Entry::file(format!("{name}-coordinator.service"), coordinator)];
    entries.extend(groups.iter().map(|group| daemon_unit(name, group, common)));

    let files = Vec::from_iter(entries.iter().map(|unit| unit.path.as_str())).join(" ");
    let instances = groups.iter().map(|group| format!(" '{name}-{}@*'", group.name));
    let steps = template!(
        "systemd/steps.txt",
        name = name,
        start_daemons = Vec::from_iter(groups.iter().map(|group| start(name, group))).join("\n"),
        units = format!("{name}-coordinator{}", String::from_iter(instances)),
        files = files,
    );

    // Not a secret, and only as random as one.
    let id = Token::generate()?;
    let script =
        template!("systemd/coordinator.sh", name = name, scenario = scenario, id = id.reveal());
    entries.push(Entry::file("coordinator.sh", script));
    entries.push(Entry::file("cluster.env", template!("systemd/cluster.env", host = this_host())));
    entries.extend(secrets.entries());
    Ok(Plan { entries, steps })
}

fn daemon_unit(name: &str, group: &Group, common: &str) -> Entry {
    let unit = template!(
        "systemd/daemon@.service",
        name = name,
        group = group.name,
        daemons = group.daemons,
        site = group.site_in_unit(),
        service = common,
    );
    Entry::file(format!("{name}-{}@.service", group.name), unit)
}

fn start(name: &str, Group { name: group, daemons, site }: &Group) -> String {
    let whose = site.as_ref().map_or("the daemons".into(), |site| format!("site {}", site.name));
    format!(
        "# Start {whose}, on one host or shared out among several:\n\
         sudo systemctl start {name}-{group}@{{1..{daemons}}}\n"
    )
}

fn this_host() -> String {
    let name = rustix::system::uname().nodename().to_string_lossy().parse();
    let host = name.map_or_else(|_| "localhost".into(), |Advertised { host, .. }| host);
    if is_loopback(&host) {
        tracing::warn!(
            "cluster.env gives the coordinator's address as {host}, which is loopback; change it \
             there before you start daemons on other hosts"
        );
    }
    host
}
