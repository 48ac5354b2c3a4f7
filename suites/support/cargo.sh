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

# unoptimized CRATE...: cargo's flags for building these quickly.
unoptimized() { printf -- '--config=profile.dev.package.%s.opt-level=0\n' "$@"; }
