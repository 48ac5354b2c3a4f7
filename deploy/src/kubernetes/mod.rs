//! Jobs, with the scenario in a ConfigMap and the results on a volume claim.

mod pod;
mod storage;

use base64::prelude::{BASE64_STANDARD, Engine};
use dynlb_scenario::Result;

use self::storage::Volume;
use crate::{Cluster, Deployment, Entry, Group, Plan, Secrets, Shards};

/// A Job for the coordinator, and one for each group of daemons.
pub(super) fn plan(deployment: &Deployment, cluster: &Cluster) -> Result<Plan> {
    let (Deployment { name, scenario, .. }, Cluster { groups, secrets, .. }) =
        (deployment, cluster);
    let mut sites = groups.iter().filter_map(|group| group.site.as_ref());
    let mut volumes = vec![Volume::scenario(deployment), Volume::results(name)];
    volumes.extend(certificates(name, secrets));
    let mut jobs = vec![template!(
        "kubernetes/coordinator.yaml",
        name = name,
        scenario = scenario,
        daemons = cluster.daemons(),
        pod = pod::spec(deployment, sites.find(|site| site.has_coordinator))?,
        env = variables(name, secrets),
        volumes = storage::mount(&volumes),
    )];
    for group in groups {
        jobs.push(daemons(deployment, group, secrets)?);
    }
    let mut entries = storage::entries(deployment, "ReadWriteOnce")?;
    entries.extend([Entry::file("dynlb.yaml", jobs.join("---\n")), secret(name, secrets)]);
    let ending = template!("kubernetes/ending.txt", name = name, within = "");
    let daemons = String::from_iter(groups.iter().map(|group| format!(" {name}-{}", group.name)));
    let steps = template!(
        "kubernetes/steps.txt",
        name = name,
        daemons = daemons,
        ending = ending.trim_end()
    );
    Ok(Plan { entries, steps: pod::labelling(groups) + &steps })
}

/// An indexed Job, and a Job that merges what it leaves on the volume that all share.
pub(super) fn plan_sweep(deployment: &Deployment, shards: &Shards) -> Result<Plan> {
    let (name, pod) = (&deployment.name, pod::spec(deployment, None)?);
    let file = format!("/{}", deployment.scenario);
    // Kubernetes would take `$(NAME)` for a variable.
    let quote = |word: &String| storage::yaml_string(&word.replace('$', "$$"));
    let indexed = template!(
        "kubernetes/shards.yaml",
        name = name,
        shards = shards.count,
        pod = pod,
        arguments =
            Vec::from_iter([&file].into_iter().chain(&shards.arguments).map(quote)).join(", "),
        volumes = storage::mount(&[Volume::scenario(deployment), Volume::results(name)]),
    );
    let volumes = storage::mount(&[Volume::results(name)]);
    let merge = template!("kubernetes/merge.yaml", name = name, pod = pod, volumes = volumes);
    let mut entries = storage::entries(deployment, "ReadWriteMany")?;
    entries.extend([Entry::file("dynlb.yaml", indexed), Entry::file("merge/job.yaml", merge)]);
    let ending = template!("kubernetes/ending.txt", name = name, within = "/run");
    let steps = template!("kubernetes/sweep-steps.txt", name = name, ending = ending.trim_end());
    Ok(Plan { entries, steps })
}

fn daemons(deployment: &Deployment, group: &Group, secrets: &Secrets) -> Result<String> {
    let name = &deployment.name;
    let job = template!(
        "kubernetes/daemons.yaml",
        name = name,
        group = group.name,
        daemons = group.daemons,
        daemon_restarts = 3 * group.daemons,
        site = group.site_in_yaml(),
        pod = pod::spec(deployment, group.site.as_ref())?,
        env = variables(name, secrets),
        volumes = storage::mount(certificates(name, secrets).as_slice()),
    );
    Ok(format!("{}\n", job.trim_end()))
}

fn variables(name: &str, secrets: &Secrets) -> String {
    let tls = secrets.if_tls("\n            - { name: DYNLB_TLS, value: /tls }");
    format!("{}{tls}", template!("kubernetes/env.yaml", name = name).trim_end())
}

fn certificates(name: &str, secrets: &Secrets) -> Option<Volume> {
    secrets.has_tls.then(|| Volume::secret(name, "tls"))
}

fn secret(name: &str, secrets: &Secrets) -> Entry {
    let data = secrets.files.iter().map(|(file, content)| {
        format!("  {file}: \"{}\"", BASE64_STANDARD.encode(content.trim_ascii_end()))
    });
    let data = Vec::from_iter(data).join("\n");
    Entry::secret("secret.yaml", template!("kubernetes/secret.yaml", name = name, data = data))
}
