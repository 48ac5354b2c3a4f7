//! `dynlb deploy`: a folder from which an existing engine runs a scenario.
//!
//! Each target turns a [`Deployment`] into a list of files, and nothing is written until it has.

/// Fills in a file of `deploy/templates`. A value that is missing or unused does not compile.
macro_rules! template {
    ($file:literal $(, $name:ident = $value:expr)* $(,)?) => {
        format!(include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/../deploy/templates/", $file)), $($name = $value),*)
    };
}

mod compose;
mod folder;
mod group;
mod kubernetes;
mod names;
mod secrets;
mod slurm;
mod supervise;
mod systemd;

use std::fs;
use std::net::IpAddr;
use std::path::PathBuf;

use tracing::warn;

use self::folder::Entry;
use self::group::{Group, Place};
use self::secrets::Secrets;
pub(crate) use self::supervise::Supervise;
use crate::error::{Error, Result};
use crate::scenario::{AdversarySpec, Override, Scenario};

const DEFAULT_IMAGE: &str = "dynlb:latest";

/// Write the files that run a scenario on Compose, Kubernetes, Slurm or systemd
#[derive(clap::Args)]
#[command(after_help = "\
The folder gets the scenario, its input files and a secret: DYNLB_TOKEN if set, or a new one.
Its README.txt says how to start the run, read the results and clean up.

Examples:
  dynlb deploy compose scenario.toml --set daemons=8 --out testbed
  dynlb deploy systemd scenario.toml --name second-try --tls certificates --out units
  dynlb deploy kubernetes scenario.toml --image registry.example.org/dynlb:0.1.0 --out k8s")]
pub(crate) struct Args {
    /// What will run it
    target: Target,
    /// The scenario, a TOML file
    scenario: PathBuf,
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
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Target {
    Compose,
    Kubernetes,
    Slurm,
    Systemd,
}

/// What every target needs. `name`, `scenario` and `image` hold no character that YAML, a shell
/// or a unit file would act on.
struct Deployment {
    /// Such as `dynlb-gap-reduce`.
    name: String,
    /// The scenario's path within the folder.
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
        self.refuse_unused_flags()?;
        let scenario = Scenario::load(&self.scenario, &self.set)?;
        scenario.notices.iter().for_each(|notice| warn!("{notice}"));
        let deployment = self.deployment(&scenario)?;
        let cluster = self.cluster(&scenario)?;
        let Plan { entries, steps } = match self.target {
            Target::Compose => compose::plan(&deployment, &cluster, self.name.is_some()),
            Target::Kubernetes => kubernetes::plan(&deployment, &cluster)?,
            Target::Slurm => slurm::plan(&deployment, &cluster)?,
            Target::Systemd => systemd::plan(&deployment, &cluster)?,
        };
        let readme = Entry::file("README.txt", steps.as_str());
        folder::write(&self.out, deployment.inputs.into_iter().chain(entries).chain([readme]))?;
        let (out, daemons, steps) = (self.out.display(), cluster.daemons(), steps.trim_end());
        Ok(format!("Wrote {out}, for {daemons} daemons. In that folder:\n\n{steps}"))
    }

    fn refuse_unused_flags(&self) -> Result<()> {
        let why = match self.target {
            Target::Slurm | Target::Systemd if self.image.is_some() => {
                "this target uses no image; leave out --image"
            }
            Target::Compose | Target::Systemd if !self.place.is_empty() => {
                "this target does not choose among hosts; leave out --place"
            }
            _ => return Ok(()),
        };
        Err(Error::Input(why.into()))
    }

    fn deployment(&self, scenario: &Scenario) -> Result<Deployment> {
        let slug = names::slug(&scenario.name);
        // A run is named after its scenario's file.
        let path = format!("scenario/{slug}.toml");
        let mut inputs = vec![Entry::file(&path, scenario.resolved.to_toml())];
        for (copy, original) in &scenario.resolved.inputs {
            let content = fs::read(original).map_err(|why| Error::reading(original, why))?;
            inputs.push(Entry::file(format!("scenario/{copy}"), content));
        }
        Ok(Deployment {
            name: format!("dynlb-{}", self.name.as_ref().unwrap_or(&slug)),
            scenario: path,
            image: self.image.as_deref().unwrap_or(DEFAULT_IMAGE).into(),
            out: self.out.clone(),
            inputs,
        })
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
