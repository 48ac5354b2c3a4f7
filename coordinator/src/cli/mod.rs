//! The `dynlb` command line.

mod certs;
mod compare;
mod completions;
mod health;
mod init;
mod inspect;
mod play;
mod slips;
mod supervise;
mod sweep;

use std::fmt::Display;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use dynlb_node::{daemon, logging, signals};
use dynlb_results::record::REPORT;
use dynlb_results::record::folder::Folder;
use dynlb_results::report;
use dynlb_scenario::Result;
use tracing::Level;

use self::slips::{Given, Wants};
use crate::verify;

/// Load balancing in dynamic networks, on real processes and machines
#[derive(Parser)]
#[command(name = "dynlb", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const EXAMPLES: &str = "\
Examples:
  dynlb init my.toml
  dynlb run my.toml
  dynlb simulate my.toml --set nodes=32 --set noise.k=0.5
  dynlb verify runs/my-1

Exit codes: 0 converged or succeeded, 1 failed at run time, 2 bad input, 3 max_rounds or patience
reached, 4 a check failed, 130 or 143 stopped by a signal.";

#[derive(Subcommand)]
enum Command {
    Init(init::Args),
    Run(play::Run),
    Simulate(play::Simulate),
    Coordinator(play::Coordinator),
    Node(daemon::Args),
    /// Recheck a run's folder from its trace, and name the first bad round and rule
    #[command(after_help = "Example:\n  dynlb verify runs/my-1")]
    Verify {
        /// The folder that a run wrote
        dir: PathBuf,
    },
    /// Write the report.html of a run or a sweep again, even if it is unfinished
    #[command(after_help = "Example:\n  dynlb report runs/my-1")]
    Report {
        /// The folder that a run wrote
        dir: PathBuf,
    },
    /// Write a run's typical and slowest round as timeline.json, which Perfetto opens
    #[command(after_help = "Example:\n  dynlb timeline runs/sites-1")]
    Timeline {
        /// The folder that a run on daemons wrote
        dir: PathBuf,
    },
    Compare(compare::Args),
    Sweep(sweep::Args),
    Merge(sweep::Merge),
    Inspect(inspect::Args),
    Deploy(dynlb_deploy::Args),
    #[command(hide = true)]
    Supervise(supervise::Args),
    Certs(certs::Args),
    Health(health::Args),
    Completions(completions::Args),
}

impl Command {
    fn given(&self) -> Option<Given> {
        Some(match self {
            Self::Run(play::Run { common, .. })
            | Self::Simulate(play::Simulate { common })
            | Self::Coordinator(play::Coordinator { common, .. }) => {
                Given::one(Wants::Scenario, &common.scenario, &common.set)
            }
            Self::Sweep(args) => Given::one(Wants::ScenarioOrSweep, &args.file, &[]),
            Self::Deploy(args) => Given::one(Wants::ScenarioOrSweep, &args.scenario, &[]),
            Self::Verify { dir } | Self::Timeline { dir } => Given::one(Wants::Run, dir, &[]),
            Self::Report { dir } => Given::one(Wants::RunOrSweepResults, dir, &[]),
            Self::Compare(args) => {
                Given { wants: Wants::RunOrSweepResults, paths: args.runs.clone(), set: Vec::new() }
            }
            Self::Inspect(args) => Given::one(Wants::Data, &args.file, &[]),
            _ => return None,
        })
    }
}

/// The whole life of a `dynlb` process.
pub fn main() -> ExitCode {
    // Any other process dies of these signals by itself, which is what tells a shell's loop to stop.
    if std::process::id() == 1 {
        let _ = signals::exit_at_once();
    }
    let parsed = Cli::try_parse().map_err(|why| slips::with_a_tip(why, &Cli::command()));
    let command = parsed.unwrap_or_else(|why| why.exit()).command;
    if !matches!(command, Command::Node(_)) {
        logging::start(Level::INFO);
    }
    let given = command.given();
    execute(command).unwrap_or_else(|error| {
        let error = match given {
            Some(given) => given.explain(error),
            None => error,
        };
        logging::fatal(&error);
        error.exit_code().into()
    })
}

fn execute(command: Command) -> Result<ExitCode> {
    match command {
        Command::Run(args) => return args.execute(),
        Command::Simulate(args) => return args.execute(),
        Command::Coordinator(args) => return args.execute(),
        Command::Node(args) => return Ok(daemon::main(args)),
        Command::Supervise(args) => return args.execute(),
        Command::Verify { dir } => print(verify::verify(&dir)?),
        Command::Timeline { dir } => print(report::timeline::write(&dir)?.display()),
        Command::Compare(args) => print(args.execute()?),
        Command::Sweep(args) => args.execute()?,
        Command::Merge(args) => print(args.execute()?),
        Command::Report { dir } if dynlb_results::sweep::is_in(&dir) => {
            let folder = Folder::visit(&dir);
            dynlb_results::sweep::publish(&folder)?;
            print(folder.name().join(REPORT).display());
        }
        Command::Report { dir } => {
            verify::warn_if_edited(&dir);
            verify::warn_if_misread(&dir);
            print(report::write(&dir)?.display());
        }
        Command::Init(args) => print(args.execute()?),
        Command::Completions(args) => print(args.execute(Cli::command())),
        Command::Inspect(args) => args.execute()?,
        Command::Deploy(args) => print(args.execute()?),
        Command::Certs(args) => print(args.execute()?),
        Command::Health(args) => print(args.execute()?),
    }
    Ok(ExitCode::SUCCESS)
}

/// Unlike `println!`, this does not panic when stdout is a closed pipe.
pub(crate) fn print(result: impl Display) {
    let _ = writeln!(std::io::stdout(), "{result}");
}
