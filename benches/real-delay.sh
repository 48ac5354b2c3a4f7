#!/bin/bash
# Measures dynlb across delays that it does not control: three sites in network namespaces, joined
# through vde's wirefilter. Needs root, a release build, and the packages of suites/wires.
#
# benches/real-delay.sh [PART...] runs only those of: trips, links, bandwidth, blame.
DYNLB=${DYNLB:-$(dirname "$0")/../target/release/dynlb}
# shellcheck source=suites/support/checks.sh
source "$(dirname "$0")/../suites/support/checks.sh"
# shellcheck source=suites/support/wires.sh
source "$root/suites/support/wires.sh"

runs=20

median_ms() { jq '.round_us.p50 / 1000' "$1/summary.json"; }

# row WORK MEASURED REFERENCE
row() { awk -v work="$1" -v a="$2" -v b="$3" 'BEGIN { printf "| %s | %.3f (%.2f against %.2f ms) |\n", work, a / b, a, b }'; }

trips() {
    local delay pace
    lay_wires 10 10 10
    delay=$(ping_ms 0 1)
    for pace in lockstep ahead; do
        play_on_wires "trade-$pace" none "network.pace=$pace"
        row "A \`deterministic\` round over ping's one-way delay, $pace" "$(median_ms "trade-$pace")" "$delay"
        play_on_wires "flood-$pace" none "network.pace=$pace" algorithm.kind=gap-reduce
        row "A flooding round over it, $pace" "$(median_ms "flood-$pace")" "$delay"
    done
}

links() {
    local pair a b
    lay_wires 5 12 30
    play_on_wires measured none
    for pair in "0 1" "0 2" "1 2"; do
        read -r a b <<<"$pair"
        row "The delay of ${sites[a]}–${sites[b]} in \`links.csv\` over ping's" \
            "$(link_cell measured "$a" "$b" delay_ms)" "$(ping_ms "$a" "$b")"
    done
    exits 3 "$dynlb" run wires.toml --set network.links=measured/links.csv --out emulated >emulated.out 2>&1
    row "The median round with that file on loopback, over the measured one" "$(median_ms emulated)" "$(median_ms measured)"
}

bandwidth() {
    local pace
    lay_wires 10 10 10
    narrow 1 2 10mbit
    for pace in lockstep ahead; do
        play_with_payloads "narrow-$pace" "network.pace=$pace"
        echo "| \`mbit_per_s\` of a link that tbf holds to 10, $pace | $(link_cell "narrow-$pace" 1 2 mbit_per_s) |"
        row "Its delay over ping's" "$(link_cell "narrow-$pace" 1 2 delay_ms)" "$(ping_ms 1 2)"
    done
    exits 3 "$dynlb" run narrow-lockstep/scenario.toml --set network.links=narrow-lockstep/links.csv \
        --out narrow-emulated >narrow-emulated.out 2>&1
    row "The median round with that file on loopback, over the measured one" \
        "$(median_ms narrow-emulated)" "$(median_ms narrow-lockstep)"
}

# tally WORK EXPECTED STALLED_HOST: counts the runs, in both paces by turns, that give that bottleneck.
tally() {
    local run out right=0 paces=(lockstep ahead)
    for ((run = 0; run < runs; run++)); do
        out=$(mktemp -d -p "$PWD")
        play_on_wires "$out" "$3" "seed=$run" "network.pace=${paces[run % 2]}" max_rounds=15
        if summary_is "$out" ".bottleneck | $2"; then right=$((right + 1)); fi
    done
    echo "| $1 | $right of $runs |"
}

blame() {
    lay_wires 5 15 5
    tally "A link of 15 ms among two of 5 is named" '.kind == "link" and .sites == ["ams", "sgp"]' none
    lay_wires 5 5 5
    tally "A daemon that is stopped for 40 of every 42 ms is named" '.kind == "daemon" and .sites == ["nyc"]' 1
    tally "With neither, nobody is named" '. == null' none
}

(($# > 0)) || set -- trips links bandwidth blame
printf '| Work | Measured |\n|---|---|\n'
for part in "$@"; do
    case $part in
    trips | links | bandwidth | blame) "$part" ;;
    *) echo "the parts are: trips, links, bandwidth, blame" >&2 && exit 2 ;;
    esac
done
