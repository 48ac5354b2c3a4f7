//! Names that a program could import from the released crates.
#![allow(unused_imports)]

use dynlb_node::algorithm::{
    ALGORITHMS, BadSetting, Bound, Loads, Options, Parameters, Registered, Rules,
};
use dynlb_node::block::{Block, Outcome, Placement, States, Transfer};
use dynlb_node::load::{Load, MAX_LOAD, MAX_TOTAL, PICOS, Shown, Unit};
use dynlb_node::net::{
    Access, AccessArgs, Address, Advertised, Connection, Keepalive, NetError, Outbox, TLS_FILES,
    TLS_NAME, Token, bind, connect, printable, raise_descriptor_limit, root_cause, serve, web,
    wire_bytes,
};
use dynlb_node::partition::{Partition, Slot};
use dynlb_node::random::{Purpose, Random};
use dynlb_node::{MAX_DAEMONS, MAX_EDGES, MAX_NODES, NodeId, Pair, logging};
use dynlb_proto::{
    Amounts, Assign, Command, Connect, DESCRIPTORS, Dial, Edge, Edges, Exchange, Fault, Finish,
    Heartbeat, Hello, LinkSettings, NextGraphRequest, NextGraphResponse, PROTOCOL_VERSION, Pairs,
    Parameters as ParametersMessage, PeerMessage, Ready, Report, Start, Update, adversary_client,
    adversary_server, coordinator_client, coordinator_server, peer_client, peer_server,
};

fn main() {}
