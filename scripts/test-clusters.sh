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
PATH=$PATH:/usr/sbin
galera_library=/usr/lib/galera/libgalera_smm.so

install_missing() {
  local missing=() sudo=()
  compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null || missing+=(postgresql)
  command -v pgbouncer >/dev/null || missing+=(pgbouncer)
  command -v mariadbd >/dev/null || missing+=(mariadb-server)
  for tool in rsync lsof; do command -v $tool >/dev/null || missing+=($tool); done
  [[ -e $galera_library ]] || missing+=(galera-4)
  ((${#missing[@]} > 0)) || return 0
  echo "Installing ${missing[*]}"
  ((EUID == 0)) || sudo=(sudo)
  "${sudo[@]}" apt-get update -qq
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# start NAME COMMAND...: runs a server in the background, with its output in NAME.log.
start() {
  local name=$1
  shift
  (cd "$work" && exec "${as_owner[@]}" "$@") >>"$work/$name.log" 2>&1 &
  servers[$name]=$!
}

# stop NAME: PostgreSQL and PgBouncer wait for their clients unless they get the right signal.
stop() {
  local signal=TERM
  [[ $1 != postgres-* ]] || signal=INT
  kill -s $signal "${servers[$1]}" 2>/dev/null || true
  for _ in {1..150}; do kill -0 "${servers[$1]}" 2>/dev/null && sleep 0.2 || break; done
  kill -s KILL "${servers[$1]}" 2>/dev/null || true
  wait "${servers[$1]}" 2>/dev/null || true
  unset "servers[$1]"
}

# await NAME COMMAND...: repeats a check until it passes, or shows the server's log.
await() {
  local name=$1
  shift
  for _ in {1..600}; do
    "$@" >/dev/null 2>&1 && return
    kill -0 "${servers[$name]}" 2>/dev/null && sleep 0.2 || break
  done
  echo "$name did not start:" >&2
  tail -n 30 "$work/$name.log" >&2
  return 1
}

prepare() {
  (cd "$work" && "${as_owner[@]}" "$@") >"$work/prepare.log" 2>&1 || { cat "$work/prepare.log" >&2 && return 1; }
}

clean_up() {
  for name in "${!servers[@]}"; do stop "$name"; done
  rm -rf "$work"
}

start_postgres() {
  start "postgres-$1" "$postgres_bin/postgres" -D "$work/$1" -p "$2" -k "$work" -h 127.0.0.1 -c fsync=off
  await "postgres-$1" "$postgres_bin/pg_isready" -h 127.0.0.1 -p "$2" -U postgres
}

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
  start "galera-$node" mariadbd --no-defaults --datadir="$work/galera-$node" --socket="$work/galera-$node.sock" \
    --bind-address=127.0.0.1 --port="${galera_ports[node]}" --skip-name-resolve --binlog-format=ROW \
    --innodb-autoinc-lock-mode=2 --innodb-flush-log-at-trx-commit=0 --innodb-log-file-size=16M \
    --wsrep-on --wsrep-provider=$galera_library --wsrep-node-name="node-$node" --wsrep-node-address="$group" \
    --wsrep-cluster-name="${work##*.}" --wsrep-cluster-address="gcomm://127.0.0.1:${group_ports[0]}" \
    --wsrep-sst-receive-address="127.0.0.1:${snapshot_ports[node]}" \
    --wsrep-provider-options="gmcast.listen_addr=tcp://$group;ist.recv_addr=$transfer;gcache.size=32M;evs.suspect_timeout=PT30S;evs.inactive_timeout=PT60S" \
    "$@"
  await "galera-$node" galera_is_synced "${galera_ports[node]}"
}

install_missing
postgres_bin=$(printf '%s\n' /usr/lib/postgresql/*/bin/initdb | sort -V | tail -n 1 | xargs dirname)
work=$(mktemp -d "${TMPDIR:-/tmp}/mortise-clusters.XXXXXX")
declare -A servers=()
trap clean_up EXIT
trap 'exit 130' INT TERM

# The servers refuse to run as root.
as_owner=()
if ((EUID == 0)); then
  as_owner=(setpriv --reuid=postgres --regid=postgres --init-groups)
  chown postgres: "$work"
fi

read -ra ports < <(node -e '
  const servers = Array.from({ length: 15 }, () => require("node:net").createServer().listen(0, "127.0.0.1"));
  Promise.all(servers.map((server) => require("node:events").once(server, "listening"))).then(() => {
    console.log(servers.map((server) => server.address().port).join(" "));
    servers.forEach((server) => server.close());
  });')
primary_port=${ports[0]} replica_port=${ports[1]} pgbouncer_port=${ports[2]}
galera_ports=("${ports[@]:3:3}") group_ports=("${ports[@]:6:3}")
transfer_ports=("${ports[@]:9:3}") snapshot_ports=("${ports[@]:12:3}")

echo 'Starting PostgreSQL, its replica and PgBouncer'
prepare "$postgres_bin/initdb" -D "$work/primary" -U postgres -A trust -E UTF8 --locale=C.UTF-8 --no-sync
start_postgres primary "$primary_port"
prepare "$postgres_bin/pg_basebackup" -D "$work/replica" -h 127.0.0.1 -p "$primary_port" -U postgres -R -c fast --no-sync
start_postgres replica "$replica_port"
start_pgbouncer

echo 'Starting three Galera nodes'
prepare mariadb-install-db --no-defaults --datadir="$work/galera-0" --auth-root-authentication-method=normal \
  --skip-test-db --innodb-log-file-size=16M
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
