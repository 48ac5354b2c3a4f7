//! The daemon's command line.

use dynlb_net::{AccessArgs, Address, Advertised, Ports};

/// Host nodes for a coordinator, and balance their loads with the other daemons
#[derive(Clone, Debug, clap::Parser)]
#[command(name = "dynlb-node", version, after_help = EXAMPLES)]
pub struct Args {
    /// Where the coordinator listens; it need not be up yet
    #[arg(long, value_name = "HOST:PORT", env = "DYNLB_COORDINATOR", value_parser = Address::to_dial)]
    pub(super) coordinator: Address,

    /// Where to listen for peers [default: a free port on the route to the coordinator]
    #[arg(long, value_name = "HOST:PORT")]
    pub(super) listen: Option<Address>,

    /// Listen for peers on the first free port of this range, behind a firewall
    #[arg(long, value_name = "FIRST-LAST", conflicts_with = "listen")]
    pub(super) ports: Option<Ports>,

    /// What peers should dial, behind NAT or a port map [default: where this daemon listens]
    #[arg(long, value_name = "HOST[:PORT]", value_parser = Advertised::for_peers)]
    pub(super) advertise: Option<Advertised>,

    /// Host only nodes of this site of the scenario [default: any]
    #[arg(long, value_name = "NAME", env = "DYNLB_SITE")]
    pub(super) site: Option<String>,

    /// When a run ends, wait for the next one
    #[arg(long)]
    pub(super) stay: bool,

    /// Give up after this long without a coordinator [default: 600, or never with --stay]
    #[arg(long, value_name = "SECONDS", env = "DYNLB_WAIT_SECONDS")]
    pub(super) wait_seconds: Option<u32>,

    /// Serve Prometheus metrics at /metrics
    #[arg(long, value_name = "HOST:PORT")]
    pub(super) metrics: Option<Address>,

    /// Started by `dynlb run`: read the token from stdin, and exit when stdin closes
    #[arg(long, value_name = "LAUNCH", hide = true)]
    pub(super) supervised: Option<u64>,

    #[command(flatten)]
    pub(super) access: AccessArgs,
}

const EXAMPLES: &str = "\
Examples:
  DYNLB_TOKEN=secret dynlb-node --coordinator lab1:7000
  dynlb-node --coordinator lab1:7000 --token-file token --listen 0.0.0.0:7001 --advertise gateway:17001

Exit codes: 0 the run ended, 1 failed, 2 bad input, 130 or 143 stopped by a signal.";

impl Args {
    /// The arguments of `dynlb-node`. Exits 2 if they are bad.
    pub fn from_command_line() -> Self {
        clap::Parser::parse()
    }
}
