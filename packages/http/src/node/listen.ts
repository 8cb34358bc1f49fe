import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { getRequestListener } from '@hono/node-server';
import { MortiseError } from '@mortise/orm';

/** Where {@link App.listen} listens. */
export interface ListenOptions {
  /** Default: 0, a free port. */
  port?: number;
  /** Default: `127.0.0.1`. Use `0.0.0.0` or `::` to be reachable from other machines. */
  hostname?: string;
}

/** A running server. */
export interface Listener {
  /** Such as `http://127.0.0.1:3000`. */
  readonly url: string;
  readonly port: number;
  /** Node's own server, for timeouts and events. */
  readonly server: Server;
  /** Stops accepting requests and waits for those under way. */
  close(): Promise<void>;
}

export type FetchHandler = (request: Request) => Promise<Response>;

export function nodeListener(
  fetch: FetchHandler,
): (incoming: IncomingMessage, outgoing: ServerResponse) => Promise<void> {
  // By default the adapter replaces the process's Request and Response classes, which a library must not do.
  return getRequestListener((request) => fetch(request), { overrideGlobalObjects: false });
}

export async function listen(
  fetch: FetchHandler,
  { port = 0, hostname = '127.0.0.1' }: ListenOptions,
): Promise<Listener> {
  let closed: Promise<void> | undefined;
  const server = createServer(nodeListener(fetch));
  // A kept-alive connection that was busy when close() was called would hold the server open until it timed out.
  server.on('request', (_, outgoing) => outgoing.on('close', () => closed && server.closeIdleConnections()));
  try {
    await new Promise<void>((resolve, reject) => {
      server.once('error', reject).listen(port, hostname, () => {
        server.off('error', reject);
        resolve();
      });
    });
  } catch (cause) {
    const message = `Cannot listen on ${hostname}, port ${port}: ${(cause as Error).message}. Choose another.`;
    throw new MortiseError(message, 'LISTEN', { cause });
  }
  const bound = (server.address() as AddressInfo).port;
  return {
    url: `http://${hostname.includes(':') ? `[${hostname}]` : hostname}:${bound}`,
    port: bound,
    server,
    close: () => (closed ??= new Promise((resolve) => server.close(() => resolve()))),
  };
}
