#!/bin/bash
# Do sweeps on real daemons find a small difference, and no difference where there is none?
# Usage: benches/verdicts.sh [DYNLB [delay | equal]]
set -euo pipefail
dynlb=$(realpath "${1:-target/release/dynlb}")
parts=${2:-delay equal}
work=$(mktemp -d)
trap 'touch "$work/done"; wait; rm -rf "$work"' EXIT
cd "$work"

cat >s.toml <<'END'
nodes = 8
daemons = 2
algorithm.kind = "deterministic"
loads = { unit = "continuous", kind = "point", total = 8000 }
adversary.kind = "sorted-line"

[sweep.timing]
repeats = 8
warmup_rounds = 5
END

# ratio SEED ROUNDS LIST: the row of round_time, from the ratio on.
ratio() {
    rm -rf out
    "$dynlb" sweep s.toml --local --set "seed=$1" --set "max_rounds=$2" --set "sweep.$3" \
        --out out >log 2>&1 || { cat log >&2 && exit 1; }
    sed -n 's/.*,round_time,//p' out/ratios.csv
}

# Every core is busy for 0.1 to 2 s, and then idle for as long.
load() {
    until [[ -e "$work/done" ]]; do
        for _ in $(seq "$(nproc)"); do timeout "$((100 + RANDOM % 1900))e-3" yes >/dev/null & done
        wait
        sleep "$((100 + RANDOM % 1900))e-3"
    done
}

if [[ $parts == *delay* ]]; then
    for seed in {1..5}; do ratio "$seed" 100 'network.delay_ms=[5, 5.5]'; done | tee rows
    echo "5.5 ms against 5 ms: higher in $(grep -c ,higher, rows) of $(wc -l <rows) sweeps"
fi

if [[ $parts == *equal* ]]; then
    load &
    # No run lasts long enough for a checkpoint, so these two are equal.
    for seed in {1..40}; do ratio "$seed" 25 'output.checkpoint_seconds=[900, 901]'; done >rows
    echo "equal settings beside a load: a verdict in $(grep -vc ,undecided, rows) of $(wc -l <rows) sweeps"
fi
