# Functions for scripts that run database servers of their own, on Debian or Ubuntu. Sourcing this file makes the
# temporary folder $work; the servers are stopped and the folder is removed when the script ends.
PATH=$PATH:/usr/sbin

# install_packages NAME...
install_packages() {
  local sudo=()
  (($# > 0)) || return 0
  echo "Installing $*"
  ((EUID == 0)) || sudo=(sudo)
  "${sudo[@]}" apt-get update -qq
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}

# Installs PostgreSQL and MariaDB where they are absent, and sets $postgres_bin.
install_servers() {
  local missing=()
  compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null || missing+=(postgresql)
  command -v mariadbd >/dev/null || missing+=(mariadb-server)
  install_packages "${missing[@]}"
  postgres_bin=$(printf '%s\n' /usr/lib/postgresql/*/bin/initdb | sort -V | tail -n 1 | xargs dirname)

  # The servers refuse to run as root.
  if ((EUID == 0)); then
    as_owner=(setpriv --reuid=postgres --regid=postgres --init-groups)
    chown postgres: "$work"
  fi
}

# free_ports COUNT
free_ports() {
  node -e '
    const servers = Array.from({ length: process.argv[1] }, () => require("node:net").createServer().listen(0, "127.0.0.1"));
    Promise.all(servers.map((server) => require("node:events").once(server, "listening"))).then(() => {
      console.log(servers.map((server) => server.address().port).join(" "));
      servers.forEach((server) => server.close());
    });' "$1"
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

# create_postgres FOLDER
create_postgres() {
  prepare "$postgres_bin/initdb" -D "$work/$1" -U postgres -A trust -E UTF8 --locale=C.UTF-8 --no-sync
}

# start_postgres FOLDER PORT
start_postgres() {
  start "postgres-$1" "$postgres_bin/postgres" -D "$work/$1" -p "$2" -k "$work" -h 127.0.0.1 -c fsync=off
  await "postgres-$1" pg_isready -h 127.0.0.1 -p "$2" -U postgres
}

# create_mariadb FOLDER
create_mariadb() {
  prepare mariadb-install-db --no-defaults --datadir="$work/$1" --auth-root-authentication-method=normal \
    --skip-test-db --innodb-log-file-size=16M
}

# start_mariadb FOLDER PORT [OPTION...]
start_mariadb() {
  start "$1" mariadbd --no-defaults --datadir="$work/$1" --socket="$work/$1.sock" --bind-address=127.0.0.1 --port="$2" \
    --skip-name-resolve --innodb-flush-log-at-trx-commit=0 --innodb-log-file-size=16M "${@:3}"
  await "$1" mariadb --no-defaults -h 127.0.0.1 -P "$2" -u root -e 'SELECT 1'
}

work=$(mktemp -d "${TMPDIR:-/tmp}/mortise-servers.XXXXXX")
as_owner=()
declare -A servers=()
trap clean_up EXIT
trap 'exit 130' INT TERM
