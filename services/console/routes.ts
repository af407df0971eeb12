import { readFile } from 'node:fs/promises';
import { type Database, packagePath } from '../../packages/core/index.ts';
import { parseAddress, type Route, type RouteCall } from '../../packages/rpc/index.ts';
import { sendDownload } from './download.ts';
import { receiveFile } from './load.ts';
import { resultOf } from './result.ts';
import { checkHost, checkOrigin } from './same-site.ts';
import { statusViewer, tablesView } from './views.ts';

interface ConsoleOptions {
  /** Where the port listens. Its host is a known name too. */
  readonly http: string;
  readonly consoleHosts?: readonly string[];
}

const PAGE_HEADERS = new Map([
  [
    'content-security-policy',
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; " +
      "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
  ],
  ['cross-origin-opener-policy', 'same-origin'],
  ['cross-origin-resource-policy', 'same-origin'],
  ['referrer-policy', 'same-origin'],
]);

function pageFile(name: string, type: string, path = `/console/${name}`): Route {
  const handle = async ({ response }: RouteCall): Promise<void> => {
    const bytes = await readFile(packagePath(`dist/console/${name}`));
    response.writeHead(200, { 'content-type': `${type}; charset=utf-8` }).end(bytes);
  };
  return { method: 'GET', path, role: 'open', handle };
}

function json(answer: (call: RouteCall) => Promise<object>): Route['handle'] {
  return async (call) => {
    const text = JSON.stringify(await answer(call));
    call.response.writeHead(200, { 'content-type': 'application/json' }).end(text);
  };
}

function routesOf(database: Database): Route[] {
  return [
    pageFile('index.html', 'text/html', '/'),
    pageFile('main.js', 'text/javascript'),
    pageFile('main.css', 'text/css'),
    pageFile('icon.svg', 'image/svg+xml'),
    { method: 'GET', path: '/console/tables', role: 'read', handle: json((call) => tablesView(database, call)) },
    { method: 'GET', path: '/console/status', role: 'read', handle: json(statusViewer(database)) },
    { method: 'POST', path: '/console/query', role: 'read', handle: json((call) => resultOf(database, call)) },
    { method: 'POST', path: '/console/download', role: 'read', handle: (call) => sendDownload(database, call) },
    { method: 'POST', path: '/console/load', role: 'write', handle: (call) => receiveFile(database, call) },
  ];
}

export function consoleRoutes({ http, consoleHosts = [] }: ConsoleOptions): (database: Database) => Route[] {
  const names = new Set(['localhost', parseAddress(http).host, ...consoleHosts].map((name) => name.toLowerCase()));
  const guarded = (route: Route): Route => ({
    ...route,
    handle(call) {
      call.response.setHeaders(PAGE_HEADERS);
      checkHost(call.request.headers, names);
      // Any site may link to the page. It holds no data, and does nothing that its address tells it to.
      if (route.path !== '/') checkOrigin(call.request.headers);
      return route.handle(call);
    },
  });
  return (database) => routesOf(database).map(guarded);
}
