name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: npm run lint
      - run: npm run typecheck

  test:
    name: Node ${{ matrix.node }}, PostgreSQL, ${{ matrix.server.name }}, SQLite
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        # node:sqlite is tested from Node 22 on.
        node: [20, 22, 24]
        server:
          - { name: mysql, port: 13306 }
          - { name: mariadb, port: 13307 }
    env:
      MORTISE_TEST_POSTGRES: postgres://postgres:mortise@127.0.0.1:15432/postgres
      MORTISE_TEST_MYSQL: mysql://root:mortise@127.0.0.1:${{ matrix.server.port }}/mysql
      MORTISE_TEST_REQUIRE_ALL: '1'
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
      - run: docker compose up --wait postgres ${{ matrix.server.name }}
      - run: npm test

  clusters:
    name: Streaming replica, PgBouncer, Galera
    runs-on: ubuntu-latest
    container:
      image: node:22-bookworm
      options: --init
    steps:
      - uses: actions/checkout@v4
      - run: scripts/test-clusters.sh
