#!/bin/bash
#SBATCH --job-name={name}
#SBATCH --requeue
#SBATCH --open-mode=append
{components}
#
# A task for each daemon, and the coordinator in this script. README.txt has the commands.
#
#   DYNLB        the program, at a path that every node has
#   DYNLB_HOST   this node's address, to choose the network that the daemons use
#   DYNLB_PORT   the coordinator's port
{setup}
export DYNLB_TOKEN_FILE=$PWD/token{tls_variable}
mkdir -p run || exit 2

# By component of the job.
daemons=({daemons})
sites=({sites})

# on COMPONENT ARGUMENT...: srun, with a task for each of its daemons.
on() {{ srun ${{SLURM_HET_SIZE:+"--het-group=$1"}} --ntasks="${{daemons[$1]}}" "${{@:2}}"; }}

# This node as the others see it. Its own name may lead to loopback, which no peer could dial.
seen_as() {{ for each in "${{!daemons[@]}}"; do on "$each" printenv SLURM_LAUNCH_NODE_IPADDR; done; }}
host=${{DYNLB_HOST:-$(seen_as | grep -Ev '^(127\.|::1$|0\.0\.0\.0$)' | tail -n 1)}}
host=${{host:-127.0.0.1}}
[[ $host == *:* ]] && host="[$host]"
address=$host:${{DYNLB_PORT:-$((20000 + SLURM_JOB_ID % 10000))}}

for each in "${{!daemons[@]}}"; do
    on "$each" --label --kill-on-bad-exit=0 --wait=0 \
        "$dynlb" supervise node --coordinator "$address" ${{sites[each]:+"--site=${{sites[each]}}"}} &
done

# The job ends with the coordinator's exit code, and Slurm ends any daemon that is still waiting.
exec "$dynlb" supervise coordinator {scenario} --listen "$address" --out run --resume
