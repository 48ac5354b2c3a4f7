#!/bin/bash
#SBATCH --job-name={name}
#SBATCH --ntasks={daemons}
#SBATCH --requeue
#SBATCH --open-mode=append
#
# A task for each daemon, and the coordinator in this script. `sbatch job.sbatch` plays the run
# into ./run, or continues it. Give sbatch your site's --partition, --account and --time.
#
#   DYNLB        the program, at a path that every node has
#   DYNLB_HOST   this node's address, to choose the network that the daemons use
#   DYNLB_PORT   the coordinator's port
set -u

# Slurm runs a copy of this script. Its folder is where it was submitted, or where it was written.
cmp -s "$0" job.sbatch || cd {folder} || exit 2

dynlb={program}
[ -x "$dynlb" ] || dynlb=dynlb
dynlb=${{DYNLB:-$dynlb}}
"$dynlb" --version || exit 2
export DYNLB_TOKEN_FILE=$PWD/token

# This node as the others see it. Its own name may lead to loopback, which no peer could dial.
host=${{DYNLB_HOST:-$(srun printenv SLURM_LAUNCH_NODE_IPADDR | grep -Ev '^(127\.|::1$|0\.0\.0\.0$)' | tail -n 1)}}
host=${{host:-127.0.0.1}}
[[ $host == *:* ]] && host="[$host]"
address=$host:${{DYNLB_PORT:-$((20000 + SLURM_JOB_ID % 10000))}}

# Starts a command again after a failure or a crash, three times at most.
persist() {{
    local status
    # With a trap the shell outlasts the command. Slurm may otherwise lose track of an orphan.
    trap 'exit 143' TERM
    for _ in 0 1 2 3; do
        "$@"
        status=$?
        case $status in 0 | 2 | 3 | 4 | 130 | 143) break ;; esac
    done
    return "$status"
}}

srun --ntasks={daemons} --label --kill-on-bad-exit=0 --wait=0 \
    bash -c "$(declare -f persist); persist \"\$@\"" daemon "$dynlb" node --coordinator "$address" &

# The job ends with the coordinator's exit code, and Slurm ends any daemon that is still waiting.
persist "$dynlb" coordinator {scenario} --listen "$address" --out run --resume
