#!/usr/bin/env bash
# Runs the tests that need more than one server, on Debian or Ubuntu:
#   - a PostgreSQL primary with a streaming replica,
#   - PgBouncer in transaction mode in front of that primary,
#   - a MariaDB Galera cluster of three nodes.
# Everything listens on free loopback ports, lives in a temporary folder and is stopped at the end.
#
# Usage: scripts/test-clusters.sh             the cluster tests, then the ORM's suite through PgBouncer and on Galera
#        scripts/test-clusters.sh COMMAND...  that command instead, with the servers' URLs in its environment
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/servers.sh
galera_library=/usr/lib/galera/libgalera_smm.so

start_pgbouncer() {
  echo '"postgres" ""' >"$work/pgbouncer.users"
  cat >"$work/pgbouncer.ini" <<INI
[databases]
* = host=127.0.0.1 port=$primary_port
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = $pgbouncer_port
unix_socket_dir =
auth_type = trust
auth_file = $work/pgbouncer.users
pool_mode = transaction
; Hands each transaction to another server connection, so that any reliance on the session shows.
server_round_robin = 1
default_pool_size = 20
max_client_conn = 500
INI
  chmod a+r "$work"/pgbouncer.{ini,users}
  start pgbouncer pgbouncer "$work/pgbouncer.ini"
  await pgbouncer "$postgres_bin/psql" -X -h 127.0.0.1 -p "$pgbouncer_port" -U postgres -c 'SELECT 1'
}

galera_is_synced() {
  mariadb --no-defaults -h 127.0.0.1 -P "$1" -u root -Ne "SHOW STATUS LIKE 'wsrep_local_state_comment'" | grep -w Synced
}

# start_galera NODE [OPTION...]
start_galera() {
  local node=$1
  shift
  local group=127.0.0.1:${group_ports[node]} transfer=127.0.0.1:${transfer_ports[node]}
  start_mariadb "galera-$node" "${galera_ports[node]}" --binlog-format=ROW --innodb-autoinc-lock-mode=2 \
    --wsrep-on --wsrep-provider=$galera_library --wsrep-node-name="node-$node" --wsrep-node-address="$group" \
    --wsrep-cluster-name="${work##*.}" --wsrep-cluster-address="gcomm://127.0.0.1:${group_ports[0]}" \
    --wsrep-sst-receive-address="127.0.0.1:${snapshot_ports[node]}" \
    --wsrep-provider-options="gmcast.listen_addr=tcp://$group;ist.recv_addr=$transfer;gcache.size=32M;evs.suspect_timeout=PT30S;evs.inactive_timeout=PT60S" \
    "$@"
  await "galera-$node" galera_is_synced "${galera_ports[node]}"
}

install_servers
missing=()
for tool in pgbouncer rsync lsof; do command -v $tool >/dev/null || missing+=($tool); done
[[ -e $galera_library ]] || missing+=(galera-4)
install_packages "${missing[@]}"

read -ra ports < <(free_ports 15)
primary_port=${ports[0]} replica_port=${ports[1]} pgbouncer_port=${ports[2]}
galera_ports=("${ports[@]:3:3}") group_ports=("${ports[@]:6:3}")
transfer_ports=("${ports[@]:9:3}") snapshot_ports=("${ports[@]:12:3}")

echo 'Starting PostgreSQL, its replica and PgBouncer'
create_postgres primary
start_postgres primary "$primary_port"
prepare "$postgres_bin/pg_basebackup" -D "$work/replica" -h 127.0.0.1 -p "$primary_port" -U postgres -R -c fast --no-sync
start_postgres replica "$replica_port"
start_pgbouncer

echo 'Starting three Galera nodes'
create_mariadb galera-0
# Nodes that start as copies of the first need no full state transfer.
start_galera 0 --wsrep-new-cluster
stop galera-0
for node in 1 2; do prepare cp -a "$work/galera-0" "$work/galera-$node"; done
start_galera 0 --wsrep-new-cluster
for node in 1 2; do start_galera $node; done

export MORTISE_TEST_PRIMARY=postgres://postgres@127.0.0.1:$primary_port/postgres
export MORTISE_TEST_REPLICA=postgres://postgres@127.0.0.1:$replica_port/postgres
export MORTISE_TEST_PGBOUNCER=postgres://postgres@127.0.0.1:$pgbouncer_port/postgres
MORTISE_TEST_GALERA=$(printf 'mysql://root@127.0.0.1:%s/mysql\n' "${galera_ports[@]}" | paste -sd ,)
export MORTISE_TEST_GALERA
export MORTISE_TEST_POSTGRES=$MORTISE_TEST_PGBOUNCER MORTISE_TEST_MYSQL=${MORTISE_TEST_GALERA%%,*}
export MORTISE_TEST_ONLY=postgres,mysql

if (($# > 0)); then
  "$@"
else
  npm test -- --runInBand packages/orm/test/clusters
  # The rest of the suite writes to one node and expects the keys 1, 2, 3, as a cluster with a single writer gives them.
  mariadb --no-defaults -h 127.0.0.1 -P "${galera_ports[0]}" -u root -e 'SET GLOBAL wsrep_auto_increment_control = OFF'
  npm test -- --runInBand 'packages/orm/test/(?!clusters)'
fi
