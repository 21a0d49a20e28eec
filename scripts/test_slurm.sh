#!/usr/bin/env bash
# Starts a private Slurm of one node on this machine, and has it stop, requeue and finish containers/job.sbatch. It
# needs root.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
need_binary
need_packages slurm-wlm munge libpmix-dev
project="$PWD"
scratch="$(mktemp -d)"
trap 'scancel --me; kill $(jobs -p); wait; rm -rf "$scratch"' EXIT
chmod 755 "$scratch"
cd "$scratch"

export SLURM_CONF="$scratch/slurm.conf"
cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=$(hostname -s)(127.0.0.1)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmctldPort=16817
SlurmdPort=16818
AuthInfo=socket=$scratch/munge.socket,cred_expire=5
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
ProctrackType=proctrack/linuxproc
SchedulerParameters=sched_interval=2
NodeName=$(hostname -s) NodeAddr=127.0.0.1 CPUs=2
PartitionName=test Nodes=ALL Default=YES
END
mungekey --keyfile munge.key
munged --foreground --key-file munge.key --socket "$scratch/munge.socket" --pid-file munge.pid --seed-file munge.seed 2>munge.log &
timeout 20 sh -c 'until test -S munge.socket; do sleep 0.1; done'
slurmctld -D 2>slurmctld.log &
slurmd -D 2>slurmd.log &
timeout 60 sh -c 'until sinfo 2>/dev/null | grep -q idle; do sleep 0.5; done'

"$BINODAL" example gas-3d
job="$(sbatch --parsable --ntasks 2 --output job.log "$project/containers/job.sbatch" gas-3d.toml --out requeued)"
timeout 60 sh -c 'until test -f requeued/progress.json; do sleep 0.1; done'
scancel --signal USR1 "$job"
timeout 300 sh -c 'until grep -q "^completed" job.log; do sleep 0.5; done'
grep -v '^step' job.log
grep -q '^restarting' job.log
on_ranks 2 run gas-3d.toml --out whole >/dev/null
cmp whole/summary.csv requeued/summary.csv
echo "The requeued job gives the same summary as an unbroken one."
