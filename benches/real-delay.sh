#!/usr/bin/env bash
# Times rounds across a delay that dynlb does not control, and compares them with ping.
#
# A coordinator and four daemons each get a network namespace, joined to one bridge through vde's
# wirefilter. Needs root and Debian's iproute2, iputils-ping, jq, vde-switch and vde-wirefilter.
set -euo pipefail
cd "$(dirname "$0")/.."
dynlb=$(realpath "${DYNLB:-target/release/dynlb}")
scratch=$(mktemp -d)
prefix=dynlb-delay-$$
hosts=(1 2 3 4 5)
export DYNLB_TOKEN=$prefix

within() { ip netns exec "$prefix-$1" "${@:2}"; }

tear_down() {
    for name in "${hosts[@]}" hub; do
        ip netns pids "$prefix-$name" 2>/dev/null | xargs -r kill 2>/dev/null || true
        ip netns delete "$prefix-$name" 2>/dev/null || true
    done
}
trap 'tear_down; rm -rf "$scratch"' EXIT

# Each host's link adds $1 ms in each direction, so a message between hosts crosses two of them.
build_network() {
    ip netns add "$prefix-hub"
    within hub ip link add core up type bridge
    for host in "${hosts[@]}"; do
        ip netns add "$prefix-$host"
        within hub ip link add "edge$host" up type bridge
        within hub ip link add "cable$host" up master "edge$host" type veth peer eth0 netns "$prefix-$host"
        within "$host" ip address add "10.77.0.$host/24" dev eth0
        within "$host" ip link set eth0 up
        for tap in "near$host" "far$host"; do within hub ip tuntap add "$tap" mode tap; done
        within hub ip link set "near$host" up master "edge$host"
        within hub ip link set "far$host" up master core
        local switch=$scratch/switch-$1-$host
        within hub vde_switch --daemon --hub --tap "near$host" --sock "$switch" </dev/null >/dev/null 2>&1
        within hub setsid -f sh -c "sleep infinity | wirefilter -v $switch:tap://far$host -d $1" \
            </dev/null >/dev/null 2>&1
    done
}

# Prints the median round in ms. On a star, every round takes all five trips.
# The arguments are further settings.
median_round() {
    local out
    out=$(mktemp -d -p "$scratch")
    for host in "${hosts[@]:1}"; do
        within "$host" "$dynlb" node --coordinator 10.77.0.1:7000 2>/dev/null &
    done
    within 1 "$dynlb" coordinator examples/deterministic.toml --listen 10.77.0.1:7000 --out "$out" \
        --set nodes=4 --set loads.total=1e15 --set loads.kind=uniform --set max_rounds=60 \
        --set 'adversary={kind="static",shape="star"}' "$@" >/dev/null 2>&1 || [ $? = 3 ]
    wait
    jq '.round_us.p50 / 1000' "$out/summary.json"
}

report() {
    awk -v delay="$1" -v kind="$2" -v trips="$3" -v round="$4" 'BEGIN {
        printf "| %.2f | %s | %d | %.2f | %.3f |\n", delay, kind, trips, round, round / (trips * delay) }'
}

echo "| One-way delay by ping, ms | Round | Trips | Median round, ms | Over trips × delay |"
echo "|---|---|---|---|---|"
for link_ms in 2 5 15; do
    build_network "$link_ms"
    within 1 ping -q -c 2 -w 20 10.77.0.2 >/dev/null
    one_way=$(within 1 ping -q -c 40 -i 0.1 10.77.0.2 | awk -F/ '/^rtt/ { print $5 / 2 }')
    report "$one_way" "with exchanges" 5 "$(median_round)"
    report "$one_way" "announcements only" 3 "$(median_round --set algorithm.kind=gap-reduce \
        --set 'loads={unit="integral",kind="ramp"}' --set adversary.shape=line)"
    tear_down
done
