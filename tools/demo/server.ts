import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname, join } from 'node:path';
import { WebSocketServer } from 'ws';
import { packageRoot } from '../../cli/package-root.ts';
import { ACCOUNTS, type Account, issueToken, ownerOf, post } from './accounts.ts';
import { protectedPage } from './protected.ts';
import { startProvider } from './provider.ts';

export interface Received {
  request: string;
  /** Only the start of the header, because this is shown to the page. */
  authorization: string;
  account?: Account;
}

export interface Demo {
  url: string;
  received: Received[];
  close(): void;
}

const PUBLIC = join(packageRoot, 'tools/demo/public');
const TYPES: Record<string, string> = { '.html': 'text/html', '.css': 'text/css', '.js': 'text/javascript' };
const MAX_RECEIVED = 50;
const MAX_FORM_BYTES = 1024;
const POST_EVERY_MS = 6000;

function json(response: ServerResponse, status: number, body: unknown): void {
  response
    .writeHead(status, { 'content-type': 'application/json', 'cache-control': 'no-store' })
    .end(JSON.stringify(body));
}

async function tokenEndpoint(request: IncomingMessage, response: ServerResponse): Promise<void> {
  if (!(Number(request.headers['content-length']) <= MAX_FORM_BYTES))
    return json(response, 413, { error: 'invalid_request' });
  const form = new URLSearchParams(String(Buffer.concat(await request.toArray())));
  const account = ACCOUNTS.find((name) => name === form.get('client_id'));
  if (account) json(response, 200, { access_token: issueToken(account), token_type: 'Bearer' });
  else json(response, 400, { error: 'invalid_client' });
}

export async function startDemo(): Promise<Demo> {
  const received: Received[] = [];
  const identify = ({ method, url, headers }: IncomingMessage): Account | undefined => {
    const account = ownerOf(headers.authorization);
    const authorization = headers.authorization ? `${headers.authorization.slice(0, 18)}…` : 'none';
    received.push({ request: `${headers.upgrade ? 'WebSocket' : method} ${url}`, authorization, account });
    received.splice(0, received.length - MAX_RECEIVED);
    return account;
  };

  const server = createServer((request, response) => {
    const path = request.url?.split('?')[0] ?? '/';
    const file = path === '/' ? 'index.html' : path.slice(1);
    if (path === '/token') {
      tokenEndpoint(request, response).catch(() => response.destroy());
    } else if (path === '/api/timeline') {
      const account = identify(request);
      json(response, account ? 200 : 401, account ? [post(account, 0), post(account, 1)] : { error: 'invalid_token' });
    } else if (path === '/received') {
      json(response, 200, received);
    } else if (path === '/sign-in-request') {
      json(response, 200, provider.request);
    } else if (path === '/protected') {
      protectedPage(request, response);
    } else if (readdirSync(PUBLIC).includes(file)) {
      response
        .writeHead(200, { 'content-type': `${TYPES[extname(file)]}; charset=utf-8` })
        .end(readFileSync(join(PUBLIC, file)));
    } else {
      response.writeHead(404).end();
    }
  });

  const feeds = new WebSocketServer({
    server,
    path: '/api/feed',
    maxPayload: 1024,
    verifyClient: ({ req }: { req: IncomingMessage }) => Boolean(identify(req)),
  });
  feeds.on('connection', (socket, request) => {
    const account = ownerOf(request.headers.authorization) as Account;
    let number = 2;
    const send = (): void => socket.send(post(account, number++));
    const timer = setInterval(send, POST_EVERY_MS);
    socket.on('close', () => clearInterval(timer)).on('error', () => socket.terminate());
    send();
  });

  await once(server.listen(0, '127.0.0.1'), 'listening');
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const provider = await startProvider(origin);
  return {
    url: `${origin}/`,
    received,
    close() {
      for (const socket of feeds.clients) socket.terminate();
      provider.close();
      server.close().closeAllConnections();
    },
  };
}
