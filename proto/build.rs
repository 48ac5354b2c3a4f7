//! Compiles the contract with protox, so that building needs no `protoc`.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

const FILES: [&str; 5] = [
    "dynlb/v1/adversary.proto",
    "dynlb/v1/amounts.proto",
    "dynlb/v1/coordinator.proto",
    "dynlb/v1/peer.proto",
    "dynlb/v1/timing.proto",
];

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=dynlb");
    let descriptors = protox::compile(FILES, ["."])?;
    let for_reflection = PathBuf::from(env::var("OUT_DIR")?).join("descriptors.bin");
    fs::write(for_reflection, prost::Message::encode_to_vec(&descriptors))?;
    tonic_prost_build::configure()
        .codec_path("crate::codec::Codec")
        .btree_map(".")
        .bytes(".dynlb.v1.PeerMessage.payload")
        .boxed(".dynlb.v1.Command.kind.assign")
        .boxed(".dynlb.v1.Timing.pressure")
        .boxed(".dynlb.v1.PackedReports.pressure")
        // An update lives too briefly for a box to pay.
        .enum_attribute(".dynlb.v1.Update.kind", "#[allow(clippy::large_enum_variant)]")
        .compile_fds(descriptors)?;
    Ok(())
}
