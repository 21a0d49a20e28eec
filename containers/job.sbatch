#!/usr/bin/env bash
# Runs a case under Slurm, and requeues it until it has finished. Arguments go to `binodal run`:
#   sbatch --ntasks 64 --time 12:00:00 containers/job.sbatch field.toml --out field.out
# With BINODAL_IMAGE=binodal.sif in the environment, the ranks run in Apptainer.
#
# The signal must come early enough for one time step and one checkpoint.
#SBATCH --signal=USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
set -uo pipefail

program=("${BINODAL:-binodal}")
if [[ -n "${BINODAL_IMAGE:-}" ]]; then
    program=(apptainer run "$BINODAL_IMAGE")
fi
OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 srun --mpi="${SLURM_MPI_TYPE:-pmix}" --kill-on-bad-exit "${program[@]}" run --restart "$@"
status=$?
# scancel ends this script as well, so a cancelled job does not get here.
if ((status == 4)); then
    exec scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
