# shellcheck shell=bash
# Hosts lab1, lab2 and lab3 on a bridge that leads nowhere else. Needs root.
#
# Each has its own network, host name, mounts and processes, and all of it ends with its first
# process. As on Debian, a host's own name leads to loopback.

declare -A first_process

# on HOST COMMAND...
on() { nsenter --target "${first_process[$1]}" --net --uts --pid --mount --wd="$PWD" "${@:2}"; }

start_host() {
    unshare --net --uts --pid --mount-proc --fork --kill-child \
        bash -c "hostname $1; mount -t tmpfs none /run; touch $1.up; sleep infinity & wait" &
    local holder=$!
    disown
    at_exit "kill -KILL $holder"
    eventually test -e "$1.up"
    first_process[$1]=$(pgrep --parent "$holder")
    on "$1" ip link set lo up
}

start_lab() {
    local n host
    start_host switch
    on switch ip link add bridge0 up type bridge
    for n in 1 2 3; do
        host=lab$n
        start_host $host
        ip link add eth0 netns "${first_process[$host]}" type veth peer port$n netns "${first_process[switch]}"
        on switch ip link set port$n master bridge0 up
        on $host ip address add 10.77.0.$n/24 dev eth0
        on $host ip address add fd77::$n/64 dev eth0 nodad
        on $host ip link set eth0 up
        printf '%s\n' '127.0.0.1 localhost' '10.77.0.1 lab1' '10.77.0.2 lab2' '10.77.0.3 lab3' |
            sed "s/.* $host/127.0.1.1 $host/" >$host.hosts
        on $host mount --bind $host.hosts /etc/hosts
    done
}

# daemons_on HOST: their process ids there, oldest first.
daemons_on() { on "$1" pgrep --full '^[^ ]*dynlb node '; }

no_daemon_runs() { ! { daemons_on lab1 || daemons_on lab2 || daemons_on lab3; } >/dev/null; }

# signal_a_daemon HOST SIGNAL
signal_a_daemon() { on "$1" kill "-$2" "$(daemons_on "$1" | sed -n 1p)"; }
