# Servers for the tests, on loopback ports that do not clash with a local installation:
#   docker compose up --wait
#   export MORTISE_TEST_POSTGRES=postgres://postgres:mortise@127.0.0.1:15432/postgres
#   export MORTISE_TEST_MYSQL=mysql://root:mortise@127.0.0.1:13306/mysql   # MySQL 8; MariaDB is on 13307
#   npm test
services:
  postgres:
    image: postgres:15
    environment:
      POSTGRES_PASSWORD: mortise
    ports:
      - '127.0.0.1:15432:5432'
    healthcheck:
      test: ['CMD', 'pg_isready', '-h', '127.0.0.1', '-U', 'postgres']
      interval: 2s
      retries: 60

  mysql:
    image: mysql:8.4
    environment:
      MYSQL_ROOT_PASSWORD: mortise
    ports:
      - '127.0.0.1:13306:3306'
    healthcheck:
      test: ['CMD', 'mysql', '-h', '127.0.0.1', '-uroot', '-pmortise', '-e', 'SELECT 1']
      interval: 2s
      retries: 60

  mariadb:
    image: mariadb:10.11
    environment:
      MARIADB_ROOT_PASSWORD: mortise
    ports:
      - '127.0.0.1:13307:3306'
    healthcheck:
      test: ['CMD', 'mariadb', '-h', '127.0.0.1', '-uroot', '-pmortise', '-e', 'SELECT 1']
      interval: 2s
      retries: 60
