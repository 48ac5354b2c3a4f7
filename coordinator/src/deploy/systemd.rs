//! A service for the coordinator and a template for daemons, for a folder installed under `/etc`.

use dynlb_net::Advertised;

use super::{Deployment, Entry, Plan};

pub(super) fn plan(deployment: &Deployment) -> Plan {
    let Deployment { name, scenario, daemons, .. } = deployment;
    let service = template!("common.service", name = name);
    let service = service.trim_end();
    let coordinator =
        template!("coordinator.service", name = name, scenario = scenario, service = service);
    let daemon = template!("daemon@.service", name = name, daemons = daemons, service = service);
    Plan {
        entries: vec![
            Entry::file(format!("{name}-coordinator.service"), coordinator),
            Entry::file(format!("{name}-daemon@.service"), daemon),
            Entry::file("cluster.env", template!("cluster.env", host = this_host())),
            deployment.token_file(),
        ],
        next_steps: format!(
            "# Check the coordinator's address in cluster.env. On every host, with dynlb in /usr/local/bin:\n\
             sudo cp -r . /etc/{name} && sudo systemctl link /etc/{name}/*.service\n\
             # On one host; the results go to /var/lib/{name}:\n\
             sudo systemctl start {name}-coordinator\n\
             # On one host, or shared out among several:\n\
             sudo systemctl start {name}-daemon@{{1..{daemons}}}"
        ),
    }
}

fn this_host() -> String {
    let name = rustix::system::uname().nodename().to_string_lossy().parse();
    name.map_or_else(|_| "localhost".into(), |Advertised { host, .. }| host)
}
