#!/usr/bin/env bash
# Runs the suite on other releases of Node and PostgreSQL, which it installs from npm into a temporary folder.
#
# Usage: scripts/test-versions.sh [node22] [node24] [postgres18] [-- JEST_ARGUMENT...]    all three by default
#
# The Node runs cover PostgreSQL, MariaDB, node:sqlite and sqlite3. better-sqlite3 loads only in the Node release that it
# was compiled for, so they show its tests as skipped, and a URL without a driver falls to node:sqlite.
set -euo pipefail
cd "$(dirname "$0")/.."

declare -A packages=([node22]=node@22 [node24]=node@24 [postgres18]=embedded-postgres@18.7.0-beta.19)
runs=()
while (($# > 0)) && [[ $1 != -- ]]; do
  [[ -v packages[$1] ]] || { echo "There is no run \"$1\". Choose from: node22, node24, postgres18." >&2 && exit 2; }
  runs+=("$1")
  shift
done
(($# == 0)) || shift
((${#runs[@]} > 0)) || runs=(node22 node24 postgres18)

# With the usual Node, so that the native drivers are compiled for it.
node scripts/install.js

versions=$(mktemp -d "${TMPDIR:-/tmp}/mortise-versions.XXXXXX")
trap 'rm -rf "$versions"' EXIT
chmod a+rx "$versions" # PostgreSQL may run as another user.

failed=()
for run in "${runs[@]}"; do
  mkdir "$versions/$run"
  echo '{ "allowScripts": { "node": true } }' >"$versions/$run/package.json"
  (cd "$versions/$run" && npm install --no-audit --no-fund --loglevel=error "${packages[$run]}")
  modules=$versions/$run/node_modules
  case $run in
    node*) settings=("PATH=$modules/node/bin:$PATH") ;;
    postgres*) settings=("POSTGRES_BIN=$(echo "$modules"/@embedded-postgres/*/native/bin)" MORTISE_TEST_ONLY=postgres) ;;
  esac
  echo "== $run, with Node $(env "${settings[@]}" node --version)"
  env "${settings[@]}" scripts/with-servers.sh npm test -- "$@" || failed+=("$run")
done

((${#failed[@]} == 0)) || { echo "Failed on: ${failed[*]}" >&2 && exit 1; }
echo "Passed on: ${runs[*]}"
