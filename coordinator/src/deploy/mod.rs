//! `dynlb deploy`: a folder from which an existing engine runs a scenario.
//!
//! Each target turns a [`Deployment`] into a list of files, and nothing is written until it has.

/// Fills in a file of `deploy/templates`. A value that is missing or unused does not compile.
macro_rules! template {
    ($file:literal, $($name:ident = $value:expr),+ $(,)?) => {
        format!(include_str!(concat!("../../../deploy/templates/", $file)), $($name = $value),+)
    };
}

mod compose;
mod folder;
mod kubernetes;
mod slurm;
mod systemd;

use std::fs;
use std::path::PathBuf;

use dynlb_net::{AccessArgs, Token};

use self::folder::Entry;
use crate::error::{Error, Result};
use crate::scenario::{Override, Scenario};

const DEFAULT_IMAGE: &str = "dynlb:latest";

/// Kubernetes allows 63 characters, of which our prefix and suffixes take some.
const LONGEST_NAME: usize = 32;

/// Write the files that run a scenario on Compose, Kubernetes, Slurm or systemd
#[derive(clap::Args)]
#[command(after_help = "\
The folder gets the scenario, its input files and a secret: DYNLB_TOKEN if set, or a new one.

Examples:
  dynlb deploy compose examples/deterministic.toml --set daemons=8 --out testbed
  dynlb deploy kubernetes examples/topology.toml --image registry.example.org/dynlb:0.1.0 --out k8s")]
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
    /// The image, for compose and kubernetes [default: dynlb:latest]
    #[arg(long, value_name = "NAME", value_parser = image_name)]
    image: Option<String>,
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
    daemons: u32,
    has_remote_adversary: bool,
    token: Token,
    out: PathBuf,
    /// The scenario and its input files, all under `scenario/`.
    inputs: Vec<Entry>,
}

/// What a target adds to the scenario.
struct Plan {
    entries: Vec<Entry>,
    /// The commands to run in the folder.
    next_steps: String,
}

impl Args {
    pub fn execute(self) -> Result<String> {
        let target = self.target;
        if self.image.is_some() && matches!(target, Target::Slurm | Target::Systemd) {
            return Err(Error::Input("this target uses no image; leave out --image".into()));
        }
        let deployment = Deployment::new(self)?;
        let Plan { entries, next_steps } = match target {
            Target::Compose => compose::plan(&deployment),
            Target::Kubernetes => kubernetes::plan(&deployment)?,
            Target::Slurm => slurm::plan(&deployment)?,
            Target::Systemd => systemd::plan(&deployment),
        };
        let Deployment { out, inputs, daemons, .. } = deployment;
        folder::write(&out, inputs.into_iter().chain(entries))?;
        let (out, next_steps) = (out.display(), next_steps.replace('\n', "\n  "));
        Ok(format!("Wrote {out}, for {daemons} daemons. In that folder:\n  {next_steps}"))
    }
}

impl Deployment {
    fn new(args: Args) -> Result<Self> {
        let scenario = Scenario::load(&args.scenario, &args.set)?;
        scenario.notices.iter().for_each(|notice| tracing::warn!("{notice}"));
        let slug = slug(&scenario.name);
        // A run is named after its scenario's file.
        let path = format!("scenario/{slug}.toml");
        let mut inputs = vec![Entry::file(&path, scenario.resolved.to_toml())];
        for (copy, original) in &scenario.resolved.inputs {
            let content = fs::read(original).map_err(|why| Error::reading(original, why))?;
            inputs.push(Entry::file(format!("scenario/{copy}"), content));
        }
        Ok(Self {
            name: format!("dynlb-{slug}"),
            scenario: path,
            image: args.image.unwrap_or_else(|| DEFAULT_IMAGE.into()),
            daemons: scenario.partition.daemons(),
            has_remote_adversary: scenario.resolved.get("adversary.address").is_some(),
            token: AccessArgs::default().load()?.token.map_or_else(Token::generate, Ok)?,
            out: args.out,
            inputs,
        })
    }

    fn token_file(&self) -> Entry {
        Entry::secret("token", format!("{}\n", self.token.reveal()))
    }
}

/// The part of `name` that is valid in a DNS label, a unit's name and a bare shell word.
fn slug(name: &str) -> String {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let mut slug = Vec::from_iter(words).join("-").to_ascii_lowercase();
    slug.truncate(LONGEST_NAME);
    if slug.is_empty() { "run".into() } else { slug.trim_end_matches('-').into() }
}

fn image_name(text: &str) -> Result<String, &'static str> {
    let valid = text.starts_with(|c: char| c.is_ascii_alphanumeric())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || "-._/:@".contains(c));
    valid.then(|| text.into()).ok_or("expected a name such as registry.example.org/dynlb:0.1.0")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_name_becomes_a_short_dns_label() {
        assert_eq!(slug("gap-reduce"), "gap-reduce");
        assert_eq!(slug("-My $(run): 100%\n"), "my-run-100");
        assert_eq!(slug("实验"), "run");
        assert_eq!(slug(&"abc_".repeat(20)), "abc-".repeat(7) + "abc");
    }
}
