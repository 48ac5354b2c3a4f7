//! `dynlb deploy`: a folder from which an existing engine runs a scenario or a sweep.
//!
//! Each target turns a [`Deployment`] into a list of files, and nothing is written until it has.
//!
//! This crate is internal to the dynlb binaries and has no stable API.

#![doc(hidden)]

/// Fills in a file of `templates/`. A value that is missing or unused does not compile.
macro_rules! template {
    ($file:literal $(, $name:ident = $value:expr)* $(,)?) => {
        format!(include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/templates/", $file)), $($name = $value),*)
    };
}

mod compose;
mod folder;
mod group;
mod kubernetes;
mod names;
mod secrets;
pub mod shell;
mod slurm;
mod sweep;
mod systemd;

use std::net::IpAddr;
use std::path::{Path, PathBuf};

use dynlb_model::plural::counted;
use dynlb_results::record::summary::Mode;
use dynlb_scenario::{AdversarySpec, Error, Override, Result, Scenario};
use tracing::warn;

use self::folder::Entry;
use self::group::{Group, Place};
use self::secrets::Secrets;
use self::sweep::Shards;

const DEFAULT_IMAGE: &str = "dynlb:latest";
const EXAMPLE_IMAGE: &str = concat!("registry.example.org/dynlb:", env!("CARGO_PKG_VERSION"));
const DEFAULT_SHARDS: u32 = 8;

/// Write the files that run a scenario on Compose, Kubernetes, Slurm or systemd
#[derive(clap::Args)]
#[command(after_help = format!("\
The folder gets the scenario, its input files and a secret: DYNLB_TOKEN if set, or a new one.
Its README.txt says how to start the run, read the results and clean up.

Examples:
  dynlb deploy compose scenario.toml --set daemons=8 --out testbed
  dynlb deploy systemd scenario.toml --name second-try --tls certificates --out units
  dynlb deploy kubernetes scenario.toml --image {EXAMPLE_IMAGE} --out k8s
  dynlb deploy slurm sweep.toml --shards 20 --out array"))]
pub struct Args {
    /// What will run it
    target: Target,
    /// The scenario, a TOML file; for slurm and kubernetes also a sweep, or a folder of sweeps
    pub scenario: PathBuf,
    /// A new or empty folder for the files
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Override a setting, as in daemons=8; an empty value removes it
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<Override>,
    /// Tell this deployment from others, as dynlb-NAME [default: the scenario's name]
    #[arg(long, value_parser = names::deployment)]
    name: Option<String>,
    /// The image, for compose and kubernetes [default: dynlb:latest]
    #[arg(long, value_name = "NAME", value_parser = names::image)]
    image: Option<String>,
    /// Use mutual TLS, with a copy of the folder that `dynlb certs` made
    #[arg(long, value_name = "DIR", env = "DYNLB_TLS")]
    tls: Option<PathBuf>,
    /// A site's nodes: a constraint for slurm, LABEL=VALUE for kubernetes, or empty for any
    /// [default: the feature SITE, or the label dynlb/site=SITE]
    #[arg(long, value_name = "SITE=WHERE")]
    place: Vec<Place>,
    /// Split a sweep into this many jobs [default: 8]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=10_000))]
    shards: Option<u32>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Target {
    Compose,
    Kubernetes,
    Slurm,
    Systemd,
}

/// What every target needs. `name` and `image` hold no character that YAML, a shell or a unit file
/// would act on.
struct Deployment {
    /// Such as `dynlb-gap-reduce`.
    name: String,
    /// The scenario's path within the folder. Only a sweep's needs quoting.
    scenario: String,
    image: String,
    out: PathBuf,
    /// The scenario and its input files, all under `scenario/`.
    inputs: Vec<Entry>,
}

/// The processes of one run.
struct Cluster {
    groups: Vec<Group>,
    secrets: Secrets,
    has_remote_adversary: bool,
}

/// What a target adds to the scenario.
struct Plan {
    entries: Vec<Entry>,
    /// The commands to run in the folder.
    steps: String,
}

impl Args {
    pub fn execute(self) -> Result<String> {
        if self.image.is_some() && matches!(self.target, Target::Slurm | Target::Systemd) {
            return refuse("this target uses no image; leave out --image");
        }
        if dynlb_sweep::is_sweep(&self.scenario, &self.set) {
            self.deploy_sweep()
        } else {
            self.deploy_run()
        }
    }

    fn deploy_run(&self) -> Result<String> {
        if self.shards.is_some() {
            return refuse("only a sweep has shards; add a [sweep] table, or leave out --shards");
        }
        if !self.place.is_empty() && matches!(self.target, Target::Compose | Target::Systemd) {
            return refuse("this target does not choose among hosts; leave out --place");
        }
        let scenario = Scenario::load(&self.scenario, &self.set)?;
        scenario
            .notices
            .iter()
            .chain(&scenario.unused_in(Mode::Daemons))
            .for_each(|notice| warn!("{notice}"));
        // A run is named after its scenario's file.
        let path = format!("scenario/{}.toml", names::slug(&scenario.name));
        let mut inputs = vec![Entry::file(&path, scenario.resolved.to_toml())];
        for (copy, original) in &scenario.resolved.inputs {
            inputs.push(Entry::copy(format!("scenario/{copy}"), original)?);
        }
        let (deployment, cluster) = (self.deployment(path, inputs), self.cluster(&scenario)?);
        let plan = match self.target {
            Target::Compose => compose::plan(&deployment, &cluster, self.name.is_some()),
            Target::Kubernetes => kubernetes::plan(&deployment, &cluster)?,
            Target::Slurm => slurm::plan(&deployment, &cluster)?,
            Target::Systemd => systemd::plan(&deployment, &cluster)?,
        };
        deployment.write(plan, &counted(cluster.daemons() as usize, "daemon"))
    }

    fn deploy_sweep(&self) -> Result<String> {
        let plan = match self.target {
            Target::Kubernetes => kubernetes::plan_sweep,
            Target::Slurm => slurm::plan_sweep,
            Target::Compose | Target::Systemd => {
                return refuse(
                    "this is a sweep, which only slurm and kubernetes can play in shards; on one \
                     machine, use `dynlb sweep`",
                );
            }
        };
        if !self.place.is_empty() {
            return refuse("a sweep's shards are simulated, and have no sites; leave out --place");
        }
        if self.tls.is_some() {
            warn!("a sweep's shards are simulated, and open no link, so --tls has no effect");
        }
        for variable in dynlb_scenario::setting_variables()? {
            warn!("{variable} is not written into the deployment; use --set");
        }
        let (path, inputs) = sweep::copy(&self.scenario, &self.set)?;
        let deployment = self.deployment(path, inputs);
        let set = |Override { key, value, .. }: &Override| format!("--set={key}={value}");
        let count = self.shards.unwrap_or(DEFAULT_SHARDS);
        let shards = Shards { count, arguments: self.set.iter().map(set).collect() };
        let plan = plan(&deployment, &shards)?;
        deployment.write(plan, &counted(count as usize, "shard"))
    }

    fn deployment(&self, scenario: String, inputs: Vec<Entry>) -> Deployment {
        let stem = Path::new(&scenario).file_stem().unwrap_or_default().to_string_lossy();
        Deployment {
            name: format!("dynlb-{}", self.name.clone().unwrap_or_else(|| names::slug(&stem))),
            scenario,
            image: self.image.as_deref().unwrap_or(DEFAULT_IMAGE).into(),
            out: self.out.clone(),
            inputs,
        }
    }

    fn cluster(&self, scenario: &Scenario) -> Result<Cluster> {
        let mut has_remote_adversary = false;
        if let AdversarySpec::Remote { address, .. } = &scenario.adversary.spec {
            has_remote_adversary = true;
            if is_loopback(&address.host) {
                let own = match self.target {
                    Target::Compose => "container",
                    Target::Kubernetes => "pod",
                    Target::Slurm | Target::Systemd => "host",
                };
                warn!(
                    "adversary.address = {address} is loopback, so it will mean the coordinator's \
                     own {own}; unless the adversary runs there, add --set adversary.address=HOST:PORT"
                );
            }
        }
        Ok(Cluster {
            groups: Group::all_of(scenario, &self.place)?,
            secrets: Secrets::load(self.tls.clone())?,
            has_remote_adversary,
        })
    }
}

fn refuse(why: &str) -> Result<String> {
    Err(Error::Input(why.into()))
}

impl Deployment {
    /// Gives the lines to print.
    fn write(self, Plan { entries, steps }: Plan, size: &str) -> Result<String> {
        let readme = Entry::file("README.txt", steps.as_str());
        folder::write(&self.out, self.inputs.into_iter().chain(entries).chain([readme]))?;
        let (out, steps) = (self.out.display(), steps.trim_end());
        Ok(format!("Wrote {out}, for {size}. In that folder:\n\n{steps}"))
    }
}

impl Cluster {
    fn daemons(&self) -> u32 {
        self.groups.iter().map(|group| group.daemons).sum()
    }
}

/// Whether `host` leads every machine to itself. No name is looked up, as the answer here would
/// not be the answer there.
fn is_loopback(host: &str) -> bool {
    let Ok(ip) = host.parse::<IpAddr>() else {
        let name = host.trim_end_matches('.').to_ascii_lowercase();
        return name.ends_with(".localhost")
            || ["localhost", "localhost.localdomain", "ip6-localhost"].contains(&&*name);
    };
    ip.to_canonical().is_loopback() || ip.is_unspecified()
}
