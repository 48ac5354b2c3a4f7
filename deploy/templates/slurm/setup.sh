set -u
# Even after `sbatch --export=NONE`, the tasks need what this script exports.
export SLURM_EXPORT_ENV=ALL

# Slurm runs a copy of this script. Its folder is where it was submitted, or where it was written.
cmp -s "$0" {script} || cd {folder} || exit 2

dynlb={program}
[ -x "$dynlb" ] || dynlb=dynlb
dynlb=${{DYNLB:-$dynlb}}
"$dynlb" --version || exit 2
