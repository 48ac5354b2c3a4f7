//! Batch jobs, in a folder that all of their nodes share.

use dynlb_scenario::{Error, Result};

use crate::{Cluster, Deployment, Entry, Group, Plan, Shards, names, shell};

const JOB: &str = "job.sbatch";
const MERGE: &str = "merge.sbatch";

/// Slurm's limit for a heterogeneous job.
const MOST_COMPONENTS: usize = 128;

/// By default `MaxArraySize` is 1001, and an index must be below it.
const USUAL_MOST_SHARDS: u32 = 1000;

/// One job. With sites, it has a component for each.
pub(crate) fn plan(deployment: &Deployment, cluster: &Cluster) -> Result<Plan> {
    let Deployment { name, scenario, .. } = deployment;
    let mut groups = Vec::from_iter(&cluster.groups);
    if groups.len() > MOST_COMPONENTS {
        return Err(Error::Input(format!(
            "a Slurm job has room for {MOST_COMPONENTS} sites; merge some, or use another target"
        )));
    }
    // The script, and so the coordinator, runs in the first component.
    groups.sort_by_key(|group| !group.site.as_ref().is_some_and(|site| site.has_coordinator));
    let components: Vec<_> = groups.iter().copied().map(component).collect::<Result<_>>()?;
    let site = |group: &&Group| shell::quote(group.site.as_ref().map_or("", |site| &site.name));
    let job = template!(
        "slurm/job.sbatch",
        name = name,
        scenario = scenario,
        components = components.join("\n#SBATCH hetjob\n"),
        setup = setup(deployment, JOB)?,
        tls_variable = cluster.secrets.if_tls(" DYNLB_TLS=$PWD"),
        daemons = Vec::from_iter(groups.iter().map(|group| group.daemons.to_string())).join(" "),
        sites = Vec::from_iter(groups.iter().map(site)).join(" "),
    );
    let mut entries = vec![Entry::file(JOB, job), Entry::folder("run")];
    entries.extend(cluster.secrets.entries());
    Ok(Plan { entries, steps: template!("slurm/steps.txt", name = name) })
}

/// A job array, and a job that merges what it leaves.
pub(crate) fn plan_sweep(deployment: &Deployment, shards: &Shards) -> Result<Plan> {
    let Deployment { name, scenario, .. } = deployment;
    let arguments = [scenario].into_iter().chain(&shards.arguments).map(|word| shell::quote(word));
    let array = template!(
        "slurm/shards.sbatch",
        name = name,
        shards = shards.count,
        setup = setup(deployment, JOB)?,
        arguments = Vec::from_iter(arguments).join(" "),
    );
    let merge = template!("slurm/merge.sbatch", name = name, setup = setup(deployment, MERGE)?);
    let mut steps = template!("slurm/sweep-steps.txt", name = name);
    if shards.count > USUAL_MOST_SHARDS {
        let count = shards.count;
        tracing::warn!(
            "by default Slurm refuses an array of {count} jobs; deploy with --shards \
             {USUAL_MOST_SHARDS} or fewer, unless your cluster's MaxArraySize is above {count}"
        );
        steps =
            template!("slurm/array-size.txt", shards = count, usual = USUAL_MOST_SHARDS) + &steps;
    }
    Ok(Plan {
        entries: vec![Entry::file(JOB, array), Entry::file(MERGE, merge), Entry::folder("shards")],
        steps,
    })
}

fn component(group: &Group) -> Result<String> {
    let tasks = format!("#SBATCH --ntasks={}", group.daemons);
    let Some(site) = &group.site else { return Ok(tasks) };
    let usual = if site.is_word() { &site.name } else { &site.label };
    match site.place.as_deref().unwrap_or(usual) {
        "" => Ok(tasks),
        features if names::is_made_of(features, "-_.:=,&|*[]()") => {
            Ok(format!("{tasks} --constraint=\"{features}\""))
        }
        other => Err(Error::Input(format!(
            "--place {}: {other:?} is no Slurm constraint; write features, as in rack1 or 'intel&ib'",
            site.name
        ))),
    }
}

/// The lines with which `script` finds its folder and the program.
fn setup(deployment: &Deployment, script: &str) -> Result<String> {
    let lines = template!(
        "slurm/setup.sh",
        script = script,
        folder = shell::quote_absolute(&deployment.out)?,
        program = shell::quote_absolute(&shell::this_program()?)?,
    );
    Ok(lines.trim_end().into())
}
