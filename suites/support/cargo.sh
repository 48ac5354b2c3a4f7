# shellcheck shell=bash
# Sourced after checks.sh, by the suites that build other copies of dynlb.

# Gives cargo a scratch target folder that holds the checkout's dependencies, already built.
# dynlb's own crates stay behind, as cargo would take them for those of any copy.
reuse_dependencies() {
    local built=${root:?}/target/debug
    export CARGO_TARGET_DIR=${work:?}/target CARGO_INCREMENTAL=0
    mkdir -p "$CARGO_TARGET_DIR/debug/deps"
    [[ -d $built ]] || return 0
    cp -a "$built/.fingerprint" "$built/build" "$CARGO_TARGET_DIR/debug"
    find "$built/deps" -name '*.*' ! -name '*dynlb*' -exec cp -a -t "$CARGO_TARGET_DIR/debug/deps" {} +
    rm -rf "$CARGO_TARGET_DIR"/debug/{.fingerprint,build}/dynlb*
}

# use_our_profiles MANIFEST: with any others, every dependency would be built again.
use_our_profiles() {
    sed -i '/^\[profile/,$d' "$1"
    sed -n '/^\[profile/,$p' "$root/Cargo.toml" >>"$1"
}

# adopt_example_crates FOLDER: its crates become a workspace here, which depends on the checkout.
adopt_example_crates() {
    mv "$1"/* .
    sed -i "s|\"../../../|\"$root/|" {job-queues,own-algorithm}/Cargo.toml
    printf '[workspace]\nmembers = ["job-queues", "own-algorithm"]\nresolver = "3"\n' >Cargo.toml
    use_our_profiles Cargo.toml
    cp "$root"/{Cargo.lock,rustfmt.toml} .
}
