//! `dynlb init`: something to start from.

mod examples;

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use dynlb_deploy::shell;
use dynlb_scenario::{Error, Result};

use self::examples::Example;

const STARTER: &str = include_str!("starter.toml");

/// Write a scenario to start from, or one of the examples
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dynlb init my.toml
  dynlb init --list
  dynlb init --example topology")]
pub(super) struct Args {
    /// The file to write, which must not exist [default: the example's name]
    #[arg(required_unless_present_any = ["example", "list"])]
    file: Option<PathBuf>,
    /// Write this example, and beside it the files that it needs
    #[arg(long, value_name = "NAME")]
    example: Option<String>,
    /// List the examples
    #[arg(long, conflicts_with_all = ["file", "example"])]
    list: bool,
}

impl Args {
    pub fn execute(self) -> Result<String> {
        match (self.example, self.file) {
            (Some(name), file) => write_example(&find(&name)?, file),
            (None, Some(file)) => {
                let wrote = write(&file, vec![(file.clone(), STARTER)])?;
                let namesake = Example::all().into_iter().find(|it| Path::new(it.name) == file);
                let tip = namesake.map_or(String::new(), |Example { name, .. }| {
                    format!(
                        "That is a plain scenario; the example is `dynlb init --example {name}`\n"
                    )
                });
                Ok(format!("{wrote}{tip}Next: dynlb run {}", word(&file)))
            }
            (None, None) => Ok(list()),
        }
    }
}

fn list() -> String {
    let examples = Example::all();
    let width = examples.iter().map(|example| example.name.len()).max().unwrap_or(0);
    let lines = examples.iter().map(|it| format!("{:width$}  {}", it.name, it.about()));
    Vec::from_iter(lines).join("\n")
}

fn find(name: &str) -> Result<Example> {
    let examples = Example::all();
    let names = Vec::from_iter(examples.iter().map(|example| example.name)).join(", ");
    let found = examples.into_iter().find(|example| example.name == name.trim_end_matches(".toml"));
    found.ok_or_else(|| {
        Error::Input(format!("there is no example {name:?}; choose one of: {names}"))
    })
}

fn write_example(example: &Example, target: Option<PathBuf>) -> Result<String> {
    let usual = if example.is_folder() { example.name } else { example.members[0].path };
    let target = target.unwrap_or_else(|| usual.into());
    let members = example.members.iter().map(|file| match file.path.split_once('/') {
        Some((_, within)) => (target.join(within), file.text),
        None => (target.clone(), file.text),
    });
    let (needs, beside) = (example.needs(), target.parent().unwrap_or(Path::new("")));
    let files = members.chain(needs.iter().map(|file| (beside.join(file.path), file.text)));
    let wrote = write(&target, files.collect())?;
    Ok(if needs.iter().any(|file| file.is_program()) {
        format!("{wrote}Next: follow the first lines of {}", target.display())
    } else {
        let command = if example.is_sweep() { "sweep" } else { "run" };
        // Without daemons, a sweep would leave its network out.
        let flag = if example.is_sweep() && example.has_table("network") { " --local" } else { "" };
        format!("{wrote}Next: dynlb {command} {}{flag}", word(&target))
    })
}

/// Writes nothing if `target` exists, or one of the `files` with other content. Gives a line a file.
fn write(target: &Path, mut files: Vec<(PathBuf, &str)>) -> Result<String> {
    let refuse = |path: &Path, fix| {
        Err(Error::Input(format!(
            "{} exists already, so nothing was written; {fix}",
            path.display()
        )))
    };
    if target.symlink_metadata().is_ok() {
        return refuse(target, "give another file name");
    }
    files.retain(|(path, text)| !fs::read(path).is_ok_and(|there| there == text.as_bytes()));
    if let Some((path, _)) = files.iter().find(|(path, _)| path.symlink_metadata().is_ok()) {
        return refuse(path, "give a file name in another folder");
    }
    let create = |(path, text): &(PathBuf, &str)| {
        fs::create_dir_all(path.parent().unwrap_or(Path::new("")))
            .and_then(|()| fs::File::create_new(path)?.write_all(text.as_bytes()))
            .map_err(|why| Error::writing(path, why))?;
        Ok(format!("Wrote {}\n", path.display()))
    };
    files.iter().map(create).collect()
}

fn word(path: &Path) -> String {
    let text = path.to_string_lossy();
    let is_plain = text.chars().all(|c| c.is_alphanumeric() || "-_./".contains(c));
    if is_plain { text.into() } else { shell::quote(&text) }
}
