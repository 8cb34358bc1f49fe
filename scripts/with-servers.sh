#!/usr/bin/env bash
# Runs a command with a PostgreSQL and a MariaDB of its own in MORTISE_TEST_POSTGRES and MORTISE_TEST_MYSQL. They listen
# on free loopback ports and do not wait for the disk, and no other server on the machine is touched.
#
# Usage: scripts/with-servers.sh COMMAND...
#        POSTGRES_BIN names the folder of another PostgreSQL's initdb and postgres.
set -euo pipefail
source "$(dirname "$0")/servers.sh"

install_servers
postgres_bin=${POSTGRES_BIN:-$postgres_bin}
read -r postgres_port mariadb_port < <(free_ports 2)

create_postgres postgres
start_postgres postgres "$postgres_port"
create_mariadb mariadb
start_mariadb mariadb "$mariadb_port" --debug-no-sync
echo "Started $("$postgres_bin/postgres" --version) and $(mariadbd --version | grep -o '[0-9.]*-MariaDB')"

export MORTISE_TEST_POSTGRES=postgres://postgres@127.0.0.1:$postgres_port/postgres
export MORTISE_TEST_MYSQL=mysql://root@127.0.0.1:$mariadb_port/mysql
export MORTISE_TEST_REQUIRE_ALL=1
"$@"
