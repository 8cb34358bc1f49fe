import { describeTarget, serverTarget } from '@mortise/dev';
import type { Target } from '@mortise/dev';

/** Runs a block on the first of the servers that some variables name, which scripts/test-clusters.sh sets. */
export function describeCluster(title: string, variables: string[], body: (target: Target, servers: string[]) => void) {
  const servers = variables.flatMap((name) => process.env[name]?.split(',') ?? ['']);
  const target = servers.includes('')
    ? `${variables.join(' or ')} is not set; run scripts/test-clusters.sh`
    : serverTarget(servers[0].startsWith('postgres') ? 'postgres' : 'mysql', servers[0]);
  describeTarget(title, target, (each) => body(each, servers));
}

/** The URL of the same database on another server. */
export function onServer(databaseUrl: string, serverUrl: string) {
  return Object.assign(new URL(serverUrl), { pathname: new URL(databaseUrl).pathname }).href;
}
