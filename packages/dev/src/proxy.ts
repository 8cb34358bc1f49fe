import { connect, createServer } from 'node:net';
import type { AddressInfo, Socket } from 'node:net';

/** Stands between a client and a server on the loopback interface, to make the network fail on cue. */
export interface FaultProxy {
  /** The database's URL by way of the proxy. */
  readonly url: string;
  /** How many connections pass through it now. */
  readonly connections: number;
  /** Cuts the connection that next sends `text`: before the server gets it, or in place of the server's answer. */
  cutAt(text: string, when: 'before' | 'after'): void;
  /** Cuts every connection. */
  cutAll(): void;
  /** Makes every connection, old or new, swallow what it is sent. */
  freeze(): void;
  /** Cuts every connection and refuses new ones. */
  stop(): Promise<void>;
  /** Listens again, on the same port. */
  restart(): Promise<void>;
}

/** Starts a proxy to the server of a URL. */
export async function startProxy(databaseUrl: string): Promise<FaultProxy> {
  const url = new URL(databaseUrl);
  const upstream = {
    host: url.hostname,
    port: Number(url.port) || (url.protocol.startsWith('postgres') ? 5432 : 3306),
  };
  const clients = new Set<Socket>();
  let cue: { text: string; when: 'before' | 'after' } | undefined;
  let frozen = false;

  const listener = createServer({ noDelay: true }, (client) => {
    const server = connect({ ...upstream, noDelay: true });
    let doomed = false;
    clients.add(client);
    client.on('data', (data) => {
      if (cue && data.includes(cue.text)) {
        const { when } = cue;
        cue = undefined;
        if (when === 'before') return void client.destroy();
        doomed = true;
      }
      if (!frozen) server.write(data);
    });
    server.on('data', (data) => {
      if (doomed) client.destroy();
      else if (!frozen) client.write(data);
    });
    client.on('error', () => {}).on('close', () => void (clients.delete(client), server.destroy()));
    server.on('error', () => {}).on('close', () => client.end());
  });
  const listen = (port: number): Promise<void> => new Promise((resolve) => listener.listen(port, '127.0.0.1', resolve));
  const cutAll = (): void => clients.forEach((client) => client.destroy());

  await listen(0);
  const { port } = listener.address() as AddressInfo;
  url.host = `127.0.0.1:${port}`;
  return {
    url: url.href,
    get connections() {
      return clients.size;
    },
    cutAt: (text, when) => void (cue = { text, when }),
    cutAll,
    freeze: () => void (frozen = true),
    stop: () =>
      new Promise((resolve) => {
        listener.close(() => resolve());
        cutAll();
      }),
    restart: () => listen(port),
  };
}
