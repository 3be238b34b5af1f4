import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { onTestFinished } from 'vitest';

/** `count` is how many requests for this path came before. */
export type Route =
  string | Buffer | ((response: http.ServerResponse, request: http.IncomingMessage, count: number) => void);

export interface Server {
  url: string;
  host: string;
  requests: string[];
}

/** A web server on the loopback interface, closed when the test ends. */
export async function serve(routes: Record<string, Route>): Promise<Server> {
  const requests: string[] = [];
  const server = http.createServer((request, response) => {
    const target = request.url ?? '';
    const count = requests.filter((earlier) => earlier === target).length;
    requests.push(target);
    const route = routes[target];
    if (typeof route === 'function') route(response, request, count);
    else if (route === undefined) response.writeHead(404).end();
    else response.end(route);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { url: `http://${host}`, host, requests };
}

export const PROXY_VARIABLES = ['http_proxy', 'https_proxy', 'all_proxy', 'no_proxy'].flatMap((name) => [
  name,
  name.toUpperCase(),
]);
