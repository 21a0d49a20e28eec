#!/usr/bin/env bash
# Builds the Dockerfile, and runs one job across two containers: whole, and with one of them stopped on the way.
# With --stand-ins, the base images are made here instead of being pulled.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

options=(--network host)
if [[ "${1:-}" == --stand-ins ]]; then
    scripts/stand_in_images.sh
    options+=(--build-arg BUILD_IMAGE=binodal-base:build --build-arg RUNTIME_IMAGE=binodal-base:runtime)
fi
docker build "${options[@]}" --tag binodal .
docker build "${options[@]}" --tag binodal-node --target node .

fail() {
    echo "FAILED: $*" >&2
    exit 1
}
[[ "$(docker run --rm binodal id -u)" != 0 ]] || fail "the image runs as root"
one_host="$(docker run --rm --network none binodal sh -c \
    'binodal example gas-3d >&2 && mpirun --oversubscribe -n 2 binodal run gas-3d.toml >/dev/null && cat gas-3d.out/summary.csv')"

compose=(docker compose)
"${compose[@]}" version >/dev/null 2>&1 || compose=(docker-compose)
compose+=(--project-name "binodal-test-$$" --file containers/compose.yaml)
trap '"${compose[@]}" down --volumes --timeout 1' EXIT
on_first() {
    "${compose[@]}" exec -T node1 "$@"
}
start_hosts() {
    "${compose[@]}" up --detach
    on_first timeout 60 sh -c 'until ssh -q node2 true; do sleep 0.2; done'
}
across() {
    on_first timeout 600 mpirun --host node1,node2 --bind-to none binodal run gas-3d.toml "$@"
}

start_hosts
on_first binodal example gas-3d
across --out whole | tail -n 1
[[ "$(on_first cat whole/summary.csv)" == "$one_host" ]] || fail "two hosts differ from one"

across --out broken --restart --checkpoint-wall "1 s" >/dev/null &
on_first timeout 60 sh -c 'until test -f broken/checkpoint.h5; do sleep 0.1; done'
"${compose[@]}" stop --timeout 1 node2
if wait $!; then
    fail "the job had ended before the container stopped"
fi
start_hosts
across --out broken --restart | sed -n '1p;$p'
[[ "$(on_first cat broken/summary.csv)" == "$one_host" ]] || fail "the restarted job differs from the whole one"
echo "Two hosts, whole and restarted, give the same summary as one."
