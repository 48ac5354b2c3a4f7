#!/bin/bash
# Counts the instructions that daemons spend on each peer message, all of their work included. Unlike a
# time, this hardly depends on the machine. Needs valgrind, Python and `cargo build --release`.
#
# A ring of 12 daemons plays a short run and a long one, and the difference leaves out starting up.
set -euo pipefail
built=$(realpath "${1:-$(dirname "$0")/../target/release}")
cd "$(mktemp -d)"
trap 'rm -rf "$PWD"' EXIT
cat >ring.toml <<'END'
nodes = 12
tau = 1e-8
algorithm.kind = "deterministic"
loads = { unit = "continuous", kind = "uniform", total = 1e15 }
adversary = { kind = "static", shape = "ring" }
deadlines.silence_seconds = 30
output.trace = false
END

# count PACE ROUNDS: prints the daemons' instructions and their messages.
count() {
    local run=$1-$2 address
    address=$(python3 -c 'import socket; print("%s:%d" % socket.create_server(("127.0.0.1", 0)).getsockname())')
    for daemon in {1..12}; do
        valgrind --tool=callgrind --callgrind-out-file="$run.$daemon" \
            "$built/dynlb-node" --coordinator "$address" --wait-seconds 60 2>/dev/null &
    done
    # Exit code 3 means that the rounds ran out first.
    "$built/dynlb" coordinator ring.toml --listen "$address" --out "$run" \
        --set network.pace="$1" --set max_rounds="$2" >log 2>&1 || (($? == 3)) || { cat log >&2 && exit 1; }
    wait
    awk '/^summary:/ { sum += $2 } END { printf "%.0f ", sum }' "$run".*
    python3 -c 'import json, sys; print(json.load(sys.stdin)["messages"])' <"$run/summary.json"
}

for pace in ahead lockstep; do
    read -r few_instructions few_messages < <(count $pace 30)
    read -r instructions messages < <(count $pace 430)
    echo "$pace: $(((instructions - few_instructions) / (messages - few_messages))) instructions for each message"
done
