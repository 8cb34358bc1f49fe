packages:
  - packages/*
  # The benchmark installs its own peers, so that a normal install does not fetch them.
  - '!packages/bench'

autoInstallPeers: false

# The root manifest is the published one, so tools and drivers live in packages/dev and are hoisted from there.
publicHoistPattern:
  - '*'

allowBuilds:
  '@swc/core': true
  better-sqlite3: true
  esbuild: true
  sqlite3: true
  unrs-resolver: true
  '@parcel/watcher': false
