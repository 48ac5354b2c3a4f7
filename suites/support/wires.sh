# shellcheck shell=bash
# Three hosts in network namespaces, each pair joined by a wire of its own through vde's wirefilter,
# whose delay dynlb does not control. Needs root. Sourced after checks.sh.

sites=(ams nyc sgp)
wires=dynlb-wires-$$
export DYNLB_TOKEN=$wires

# within HOST COMMAND..., where hosts count from 0.
within() { ip netns exec "$wires-$1" "${@:2}"; }

address_of() { echo "10.77.0.$(($1 + 1))"; }

remove_wires() {
    local host
    for host in 0 1 2 wire; do
        ip netns pids "$wires-$host" 2>/dev/null | xargs -r kill -KILL 2>/dev/null || true
        ip netns delete "$wires-$host" 2>/dev/null || true
    done
}
at_exit remove_wires

# plug HOST PEER: the end at HOST of the wire to PEER, as the tap device tapHOSTPEER.
plug() {
    within wire ip link add "bridge$1$2" up type bridge
    within wire ip link add "cable$1$2" up master "bridge$1$2" type veth peer "to$2" netns "$wires-$1"
    within wire ip tuntap add "tap$1$2" mode tap
    within wire ip link set "tap$1$2" up master "bridge$1$2"
    within "$1" ip link set "to$2" up
    within "$1" ip route add "$(address_of "$2")" dev "to$2" src "$(address_of "$1")"
}

# wire A B DELAY_MS
wire() {
    local switch
    switch=$(mktemp -d -p "$PWD")/switch
    plug "$1" "$2"
    plug "$2" "$1"
    within wire vde_switch --daemon --hub --tap "tap$1$2" --sock "$switch" </dev/null >/dev/null 2>&1
    within wire setsid -f sh -c "sleep infinity | wirefilter -v $switch:tap://tap$2$1 -d $3" </dev/null >/dev/null 2>&1
    eventually within "$1" ping -q -c 1 -W 1 "$(address_of "$2")" >/dev/null
}

# lay_wires AMS_NYC AMS_SGP NYC_SGP: the one-way delays, in ms.
lay_wires() {
    local host
    remove_wires
    ip netns add "$wires-wire"
    for host in 0 1 2; do
        ip netns add "$wires-$host"
        within "$host" ip link set lo up
        within "$host" ip address add "$(address_of "$host")/32" dev lo
    done
    wire 0 1 "$1"
    wire 0 2 "$2"
    wire 1 2 "$3"
}

# narrow A B RATE: limits both directions with the kernel's token bucket, as in 10mbit.
narrow() {
    within "$1" tc qdisc add dev "to$2" root tbf rate "$3" burst 3100 latency 2s
    within "$2" tc qdisc add dev "to$1" root tbf rate "$3" burst 3100 latency 2s
}

# link_cell RUN FROM TO COLUMN
link_cell() {
    awk -F, -v from="$2" -v to="$3" -v name="$4" '
        NR == 1 { for (i = 1; i <= NF; i++) if ($i == name) column = i }
        $1 == from && $2 == to { print $column }' "$1/links.csv"
}

# ping_ms A B: half the median round trip.
ping_ms() {
    within "$1" ping -c 21 -i 0.05 "$(address_of "$2")" | sed -n 's/.*time=\([0-9.]*\).*/\1/p' |
        sort -n | awk '{ times[NR] = $1 } END { print times[int((NR + 1) / 2)] / 2 }'
}

# Stops a process for 40 of every 42 ms, or for longer with stall_seconds, until it ends.
stall() { while kill -STOP "$1" && sleep "${stall_seconds:-0.04}" && kill -CONT "$1"; do sleep 0.002; done 2>/dev/null; }

# play_on_wires RUN STALLED_HOST [SETTING...]: with a daemon on each host, and the coordinator on
# the first. Any host but 0 to 2 stalls nobody.
play_on_wires() {
    local host jobs=() settings=()
    for setting in "${@:3}"; do settings+=(--set "$setting"); done
    for host in 0 1 2; do
        ip netns exec "$wires-$host" "${dynlb:?}" node --coordinator "$(address_of 0):7000" \
            --site "${sites[host]}" 2>>daemons.log &
        jobs+=($!)
        if [[ $host == "$2" ]]; then stall $! & fi
    done
    exits 3 within 0 "$dynlb" coordinator wires.toml --listen "$(address_of 0):7000" --out "$1" \
        "${settings[@]}" >"$1.out" 2>&1
    wait "${jobs[@]}"
}

# play_with_payloads RUN [SETTING...]: nyc sends sgp about 100 kB in every round.
play_with_payloads() {
    play_on_wires "$1" none algorithm.kind=diffusion 'adversary={kind="static",shape="line"}' \
        'loads={unit="integral",kind="empty"}' network.bytes_per_unit=1000 max_rounds=20 \
        'workload={rounds=21,arrivals="arrivals.csv",service="service.csv"}' "${@:2}"
}
{ echo round,node,amount && seq -f '%g,19,200' 21; } >arrivals.csv
{ echo node,service && seq -f '%g,0' 0 17 && echo 18,1000 && echo 19,0 && seq -f '%g,1000' 20 29; } >service.csv

# The loads are far from balance throughout, and every pair of sites is a pair of neighbours.
cat >wires.toml <<'END'
nodes = 30
max_rounds = 25
algorithm.kind = "deterministic"
loads = { unit = "continuous", kind = "uniform", total = 1e17 }
adversary = { kind = "random", shape = "line" }
network.coordinator = "ams"

[sites]
ams.nodes = "0..9"
nyc.nodes = "10..19"
sgp.nodes = "20..29"
END
