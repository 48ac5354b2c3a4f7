#!/bin/bash
# The wait of real requests across 21 regions, for each algorithm. Needs jq and a release build.
#
# benches/regions.sh ROUND_TRIPS REQUESTS OUT prints the table of docs/results.md, and leaves its
# figure in OUT/sweep.
set -euo pipefail
here=$(dirname "$0")
DYNLB=${DYNLB:-$here/../target/release/dynlb}
files=(--set "network.links.path=$1" --set "workload.arrivals.path=$2")
out=$3
algorithms=(none random-matching randomized deterministic diffusion)
tokens_a_second=10

# play COMMAND ALGORITHM NAME [FLAG...]
play() {
    "$DYNLB" "$1" "$here/regions.toml" "${files[@]}" --set sweep= --set "algorithm.kind=$2" \
        --out "$out/$2-$3" "${@:4}" >"$out/$2-$3.log" 2>&1
}

wait_of() { jq .workload.mean_wait_rounds "$out/$1/summary.json"; }

# A round is quicker when no load has to move, so each counts by the load that waits in it.
round_seconds() {
    awk -F, 'NR == 1 { for (i = 1; i <= NF; i++) at[$i] = i; next }
        { queued += $at["queued"]; waited += $at["queued"] * $at["wall_us"] }
        END { printf "%.3f", waited / queued / 1e6 }' "$out/$1/rounds.csv"
}

mkdir -p "$out"
# All at once, so that each meets the same machine. Their daemons mostly wait.
runs=()
for algorithm in "${algorithms[@]}"; do
    play run "$algorithm" daemons --set workload.rounds=300 &
    runs+=($!)
done
for run in "${runs[@]}"; do wait "$run"; done

for algorithm in "${algorithms[@]}"; do
    seconds=$(round_seconds "$algorithm-daemons")
    play simulate "$algorithm" by-second
    play simulate "$algorithm" by-round --set "workload.arrivals.window=$seconds" \
        --set "workload.service=$(awk "BEGIN { print $tokens_a_second * $seconds }")"
    awk -v name="$algorithm" -v seconds="$seconds" -v fixed="$(wait_of "$algorithm-by-second")" \
        -v own="$(wait_of "$algorithm-by-round")" \
        'BEGIN { printf "| `%s` | %.1f | %.3f | %.1f | %.1f |\n", name, fixed, seconds, own, own * seconds }'
done

"$DYNLB" sweep "$here/regions.toml" "${files[@]}" --out "$out/sweep" >"$out/sweep.log" 2>&1
