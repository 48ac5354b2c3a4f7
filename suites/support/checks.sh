# shellcheck shell=bash
# Sourced by the shell suites. It leaves them in a scratch folder with a copy of examples/.
set -euo pipefail

root=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
dynlb=$(realpath "${DYNLB:-$root/target/debug/dynlb}")
unset "${!DYNLB@}"

work=$(mktemp -d)
chmod 755 "$work"
cp -r "$root/examples" "$work"
cd "$work"

passed=0 failed=0 cleanups=()

# at_exit CODE: runs it when the suite ends, last in first out.
at_exit() { cleanups=("$1" "${cleanups[@]}"); }

finish() {
    local status=$? cleanup
    set +e
    ((status == 0 || failed > 0)) || failed=1
    if ((failed > 0)); then
        find "$work" \( -name '*.log' -o -name '*.out' \) -exec tail -v -n 40 {} +
    fi
    for cleanup in "${cleanups[@]}"; do eval "$cleanup" >/dev/null 2>&1; done
    cd / && rm -rf "$work"
    ((passed + failed == 0)) || echo "$passed passed, $failed failed"
    exit $((failed > 0))
}
trap finish EXIT
trap 'exit 1' INT TERM

# check CLAIM COMMAND...
check() {
    if "${@:2}"; then
        echo "ok      $1"
        passed=$((passed + 1))
    else
        echo "FAILED  $1"
        failed=$((failed + 1))
        return 1
    fi
}

# eventually COMMAND...: the limit is there only so that a hang fails.
eventually() {
    local deadline=$((SECONDS + 180))
    until "$@"; do
        ((SECONDS < deadline)) || { echo "gave up waiting for: $*" && return 1; }
        sleep 0.1
    done
}

# exits CODE COMMAND...
exits() {
    local status=0
    "${@:2}" || status=$?
    ((status == $1)) || { echo "exit code $status, not $1" && return 1; }
}

has_ended() { ! kill -0 "$1" 2>/dev/null; }

# ends_with CODE PID, for a job in the background.
ends_with() { eventually has_ended "$2" && exits "$1" wait "$2"; }

# The rest take a run's folder first.

summary_is() { jq -e "$2" "$1/summary.json" >/dev/null; }

# events RUN PATTERN: how many match so far.
events() { grep -c "$2" "$1/events.jsonl" || true; }

# has_more_events RUN PATTERN COUNT
has_more_events() { (($(events "$1" "$2") > $3)); }

rounds() { if [[ -f $1/rounds.csv ]]; then tail -n +2 "$1/rounds.csv" | wc -l; else echo 0; fi; }

has_more_rounds() { (($(rounds "$1") > $2)); }

progresses() { eventually has_more_rounds "$1" "$(rounds "$1")"; }

# survives RUN HARM [CURE]: a daemon is recorded as lost, and after the cure the run goes on.
survives() {
    # Not any fault: after a mere broken link, an early cure would need no takeover.
    local loss='"fault".*"lost ' losses takeovers
    losses=$(events "$1" "$loss") takeovers=$(events "$1" takeover)
    eval "$2" >/dev/null && eventually has_more_events "$1" "$loss" "$losses" &&
        eval "${3:-}" >/dev/null && eventually has_more_events "$1" takeover "$takeovers" &&
        progresses "$1"
}

# trace_is_simulated RUN SCENARIO SETTING...
trace_is_simulated() {
    local simulated
    simulated=$(mktemp -d -p "$work")
    "$dynlb" simulate "${@:2}" --out "$simulated" >/dev/null 2>&1 &&
        cmp "$1/trace.jsonl" "$simulated/trace.jsonl"
}
