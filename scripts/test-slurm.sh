#!/usr/bin/env bash
# Starts a one-node Slurm on loopback, and runs a suite through it twice.
set -euo pipefail
# shellcheck source=scripts/tools.sh
source scripts/tools.sh
export PATH="$PATH:/usr/sbin"
if ! { has slurmctld && has slurmd && has sbatch; }; then install_packages slurmctld slurmd slurm-client; fi

work=$(mktemp -d)
user=$(id -un)
daemons=()
trap 'kill "${daemons[@]}" 2>/dev/null; wait; rm -rf "$work"' EXIT
export SLURM_CONF=$work/slurm.conf
mkdir "$work/state" "$work/spool"
cat >"$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
SlurmUser=slurm-user
SlurmdUser=slurm-user
AuthType=auth/none
CredType=cred/none
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
ProctrackType=proctrack/pgid
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
SelectType=select/cons_tres
SlurmdParameters=config_overrides
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=16000
PartitionName=p Nodes=localhost Default=YES State=UP
CONF
cat >"$work/suite.toml" <<'SUITE'
format = 1
repeats = 2

[[runs]]
cases = ["feeder.toml"]
formulations = ["minlp", "copperplate"]
methods = ["decomposed", "direct"]
SUITE
cp cases/small/feeder.toml "$work/"

# This Slurm trusts anyone on the machine, so it never runs as root. The archive carries the
# solvers' libraries, which the other user could not read in root's cache.
tar -C "$work" --strip-components=1 -xzf "$(find out/dist -name 'mguc-*.tar.gz' | sort -V | tail -n 1)"
as_user=(env)
if [[ $EUID == 0 ]]; then
  user=slurm
  as_user=(setpriv --reuid "$user" --regid "$user" --clear-groups)
  chown -R "$user" "$work"
fi
sed -i "s/=slurm-user/=$user/" "$SLURM_CONF"
chmod a+r "$SLURM_CONF"
cd "$work"
"${as_user[@]}" timeout 300 slurmctld -D 2>slurmctld.log &
daemons+=($!)
"${as_user[@]}" timeout 300 slurmd -D -N localhost 2>slurmd.log &
daemons+=($!)
for _ in $(seq 30); do
  [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]] && break
  sleep 1
done

out="it's a \$folder"
bench() { "${as_user[@]}" timeout 200 bin/mguc bench suite.toml --out "$out" --slurm -- "$@"; }
fail() { say "$1" && tail -n 20 ./*.log >&2 && exit 1; }

if bench --partition=missing; then fail "an option that sbatch refuses did not fail the run"; fi
bench --partition=p || fail "the array failed"
[[ $(grep -c ',optimal,' "$out/results.csv") == 6 && $(grep -c ',unsupported,' "$out/results.csv") == 2 ]] || fail "the rows are wrong"

cp "$out/results.csv" first.csv
rm "$(find "$out/runs" -name '*.json' -exec grep -l '"optimal"' {} + | sed -n 1p)"
bench || fail "resuming failed"
[[ $(diff first.csv "$out/results.csv" | grep -c '^>') == 1 && $(wc -l <"$out/results.csv") == 9 ]] || fail "resuming did not redo exactly the lost run"

cat >slow.toml <<'SUITE'
format = 1
memory_mb = 1000
time_limit_s = 150

[[runs]]
cases = ["ieee33"]
formulations = ["miqp"]
methods = ["direct"]
SUITE
chmod a+r slow.toml
queue() { squeue --noheader --states=pending,running --format=%j:%m; }
await() {
  for _ in $(seq 30); do
    [[ $(queue) == "$1" ]] && return
    sleep 1
  done
  fail "$2: the queue holds '$(queue)'"
}
start() {
  "${as_user[@]}" bin/mguc bench slow.toml --out slow --slurm -- "$@" &
  harness=$!
}
start --job-name=first
await first:1256M "the job lacks its name or its memory"
kill -KILL "$harness"
start --job-name=second --mem-per-cpu=500
await second:500M "the killed harness's array was not cancelled"
kill -TERM "$harness"
await "" "a stop did not cancel the array"
echo "Slurm ran the suite, resumed it, and cancelled it under another name."
