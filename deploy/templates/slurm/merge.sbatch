#!/bin/bash
#SBATCH --job-name={name}
#SBATCH --dependency=singleton
#
# Waits for your earlier jobs of this name, and joins their shards.
{setup}

exec "$dynlb" merge shards --out run
