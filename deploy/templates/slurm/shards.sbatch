#!/bin/bash
#SBATCH --job-name={name}
#SBATCH --array=1-{shards}
#SBATCH --requeue
#SBATCH --open-mode=append
#
# A shard of the sweep for each job of the array, with a run on each of its --cpus-per-task.
# README.txt has the commands. DYNLB names the program, at a path that every node has.
{setup}

shard=$SLURM_ARRAY_TASK_ID
exec "$dynlb" supervise sweep {arguments} \
    --shard "$shard/{shards}" --jobs "${{SLURM_CPUS_PER_TASK:-1}}" --out "shards/$shard" --resume --keep-going
