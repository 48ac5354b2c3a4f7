# shellcheck shell=bash
# Sourced after checks.sh, by the suites that build other copies of dynlb.

# Gives cargo a target folder that all suites share, which starts with the checkout's dependencies.
# Cargo takes one copy of dynlb for another unless its files are newer, so unpack with `tar --touch`.
reuse_dependencies() {
    local built=${root:?}/target/debug
    export CARGO_TARGET_DIR=$root/target/suites CARGO_INCREMENTAL=0
    [[ -d $built && ! -d $CARGO_TARGET_DIR ]] || return 0
    mkdir -p "$CARGO_TARGET_DIR/debug/deps"
    cp -a "$built/.fingerprint" "$built/build" "$CARGO_TARGET_DIR/debug"
    find "$built/deps" -name '*.*' ! -name '*dynlb*' -exec cp -a -t "$CARGO_TARGET_DIR/debug/deps" {} +
    rm -rf "$CARGO_TARGET_DIR"/debug/{.fingerprint,build}/dynlb*
}

# use_our_profiles MANIFEST: with any others, every dependency would be built again.
use_our_profiles() {
    sed -i '/^\[profile/,$d' "$1"
    sed -n '/^\[profile.release\]/q; /^\[profile/,$p' "$root/Cargo.toml" >>"$1"
}

# adopt_example_crates FOLDER: its crates become a workspace here, which depends on the checkout.
adopt_example_crates() {
    mv "$1"/* .
    sed -i "s|\"../../../|\"$root/|" {job-queues,own-algorithm}/Cargo.toml
    printf '[workspace]\nmembers = ["job-queues", "own-algorithm"]\nresolver = "3"\n' >Cargo.toml
    use_our_profiles Cargo.toml
    cp "$root"/{Cargo.lock,rustfmt.toml} .
}
