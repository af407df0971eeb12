/** Every way into a real cluster, listed from its own definitions so that a new one cannot be missed. */
import { readdirSync, readFileSync } from 'node:fs';
import { rm, writeFile } from 'node:fs/promises';
import { request as plainRequest } from 'node:http';
import { request as tlsRequest } from 'node:https';
import { join } from 'node:path';
import { Client, credentials, type ServiceError, status } from '@grpc/grpc-js';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { type Database, packagePath, ROLES, type Role, type SlicebaseError } from '../../packages/core/index.ts';
import { parseAddress, type Route, RpcChannel, type ServiceName } from '../../packages/rpc/index.ts';
import { silentTelemetry } from '../../packages/telemetry/index.ts';
import { consoleRoutes } from '../../services/console/index.ts';
import { connect } from '../../services/embedded/index.ts';
import { serveDatabase } from '../../services/head/index.ts';
import { probeRoutes } from '../../services/head/ports/probes.ts';
import {
  type Certificate,
  makeCertificate,
  PYTHON,
  run,
  slicebase,
  streamOf,
  TestCluster,
  temporaryFolder,
} from '../support/index.ts';
import { ANY_PORTS, TOKEN_LIST, TOKENS } from './served.ts';

const SECRET = 'cluster-secret-for-tests';
const WRONG = 'a-token-that-nobody-issued';

/** With the role that its comment promises. A statement's depends on the statement, and the one sent below writes. */
const RPCS = readdirSync(packagePath('proto'), { recursive: true, encoding: 'utf8' })
  .filter((file) => file.endsWith('.proto'))
  .flatMap((file) => {
    const text = readFileSync(packagePath(`proto/${file}`), 'utf8');
    return Array.from(text.matchAll(/(?:Role: (\w+).*\s+)?\brpc (\w+)\((stream )?/g), (match) => ({
      service: `${/^package (.+);/m.exec(text)![1]}.${[...text.slice(0, match.index).matchAll(/^service (\w+)/gm)].at(-1)![1]}`,
      method: match[2],
      uploads: match[3] !== undefined,
      role: (match[1] === 'whatever' ? 'write' : match[1]) as Role | undefined,
    }));
  });
type Rpc = (typeof RPCS)[number];

let folder: string;
let certificate: Certificate;
let cluster: TestCluster;
const channels = new Map<string, RpcChannel>();

beforeAll(async () => {
  folder = await temporaryFolder();
  certificate = await makeCertificate(folder);
  const { certFile, keyFile, cert } = certificate;
  const tokensFile = join(folder, 'tokens');
  await writeFile(tokensFile, `# who may\n${TOKEN_LIST.map(({ role, token }) => `${role}:${token}\r\n`).join('')}`);
  cluster = await TestCluster.start({
    nodes: 1,
    heads: 2,
    flags: {
      'tokens-file': tokensFile,
      'tls-cert': certFile,
      'tls-key': keyFile,
      'tls-ca': certFile,
      'log-level': 'debug',
    },
    headFlags: { replicas: 1 },
    env: { SLICEBASE_CLUSTER_SECRET: SECRET },
    client: { token: TOKENS.admin, tls: { ca: cert } },
  });
});

afterAll(async () => {
  for (const channel of channels.values()) channel.close();
  await cluster?.stop();
  await rm(folder, { recursive: true, force: true });
});

/** The SQLSTATE with which a call ends. Its request is just well enough formed to reach the check of its role. */
async function outcome(address: string, { service, method, uploads }: Rpc, token?: string): Promise<string> {
  const key = `${address} ${token}`;
  if (!channels.has(key)) channels.set(key, new RpcChannel(address, { token, tls: { ca: certificate.cert } }));
  const stub = channels.get(key)!.stub(service as ServiceName) as Record<string, (request: unknown) => object>;
  const start = { table: 'guarded', fields: [{ name: 'n', type: { kind: 'TYPE_KIND_INTEGER' } }] };
  const request = { sql: 'CREATE TABLE IF NOT EXISTS guarded (n integer)', ids: [1] };
  try {
    const answer = await stub[method](uploads ? streamOf([{ start, query: request }, { commit: {} }]) : request);
    if (Symbol.asyncIterator in answer) for await (const _ of answer as AsyncIterable<unknown>);
    return 'ok';
  } catch (error) {
    return (error as SlicebaseError).code;
  }
}

function httpStatus(
  address: string,
  { method, path }: Pick<Route, 'method' | 'path'>,
  token?: string,
  tls = true,
  body = '',
) {
  const headers = token === undefined ? {} : { authorization: `Bearer ${token}` };
  const options = { ...parseAddress(address), method, path, headers, ca: certificate.cert, agent: false };
  return new Promise<number | undefined>((resolve, reject) => {
    (tls ? tlsRequest : plainRequest)(options, (response) => resolve(response.resume().statusCode))
      .on('error', reject)
      .end(body);
  });
}

describe('gRPC', () => {
  test.each(RPCS.filter(({ service }) => !service.includes('.internal.')))('$method needs $role', async (rpc) => {
    expect(ROLES).toContain(rpc.role);
    // One of the heads leads, and the other forwards with the cluster secret.
    for (const { address } of cluster.heads) {
      for (const token of [undefined, WRONG]) expect(await outcome(address, rpc, token)).toBe('28000');
      for (const role of ROLES.slice(0, ROLES.indexOf(rpc.role!)))
        expect(await outcome(address, rpc, TOKENS[role])).toBe('42501');
      expect(await outcome(address, rpc, TOKENS[rpc.role!])).not.toMatch(/^(28000|42501|08006|XX)/);
    }
  });

  test.each(RPCS.filter(({ service }) => service.includes('.internal.')))(
    '$service.$method needs the cluster secret',
    async (rpc) => {
      const outcomes: string[] = [];
      for (const { address } of [cluster.heads[0], cluster.nodes[0]]) {
        const tokens = [undefined, WRONG, ...Object.values(TOKENS)];
        outcomes.push((await Promise.all(tokens.map((token) => outcome(address, rpc, token)))).join(' '));
      }
      // The process that does not offer it says so.
      expect(outcomes.filter((codes) => !/^(0A000 ?)+$/.test(codes))).toEqual(['28000 28000 42501 42501 42501']);
    },
  );

  test('the health check is open, and reflection is not', async () => {
    const options = { 'grpc.ssl_target_name_override': 'localhost', 'grpc.enable_http_proxy': 0 };
    const client = new Client(cluster.heads[0].address, credentials.createSsl(Buffer.from(certificate.cert)), options);
    onTestFinished(() => client.close());
    const same = (bytes: Buffer): Buffer => bytes;
    const call = (path: string) =>
      new Promise((resolve) => {
        client.makeUnaryRequest(path, same, same, Buffer.alloc(0), (error: ServiceError | null, bytes) =>
          resolve(error?.code ?? bytes),
        );
      });
    // Field 1, the status, is 1: SERVING.
    expect(await call('/grpc.health.v1.Health/Check')).toEqual(Buffer.of(8, 1));
    for (const version of ['v1', 'v1alpha']) {
      expect(await call(`/grpc.reflection.${version}.ServerReflection/ServerReflectionInfo`)).toBe(
        status.UNAUTHENTICATED,
      );
    }
  });

  test('a write, a job and the Python example work over TLS', async () => {
    const db = await connect(cluster.heads[1].address, { token: TOKENS.write, tls: { ca: certificate.cert } });
    onTestFinished(() => db.close());
    const env = { SLICEBASE_TOKEN: TOKENS.write, SLICEBASE_TLS_CA: certificate.certFile };
    const address = `localhost:${parseAddress(cluster.heads[0].address).port}`;
    expect(await run(PYTHON, [packagePath('examples/grpc_client.py'), address], { env })).toMatchObject({
      code: 0,
      stdout: 'loaded 4\nKyoto 1 None\nOslo 2 220.49\n42703 column "prise" does not exist; did you mean "price"?\n',
    });
    const { id } = await db.jobs.submit('SELECT count(*) FROM example_prices');
    expect((await db.jobs.result(id)).rows).toEqual([{ count: 4n }]);
  });

  test('a reader cannot write by way of a job', async () => {
    const db = await connect(cluster.heads[0].address, { token: TOKENS.read, tls: { ca: certificate.cert } });
    onTestFinished(() => db.close());
    await expect(db.jobs.submit('CREATE TABLE smuggled (n integer)')).rejects.toThrow();
    expect((await db.tables()).map(({ name }) => name)).not.toContain('smuggled');
  });

  test('a client without TLS gets nowhere, and a client trusts only its authority and the name it dialled', async () => {
    const { address } = cluster.heads[0];
    const token = TOKENS.admin;
    await expect(connect(address, { token, failoverMs: 0 })).rejects.toMatchObject({
      code: '08006',
      message: expect.stringContaining('TLS'),
    });
    await expect(connect(address, { token, tls: true })).rejects.toThrow(/self.signed/);
    const misnamed = await makeCertificate(folder, 'DNS:slicebase');
    const ports = await serveDatabase({} as Database, {
      ...ANY_PORTS,
      security: { tls: misnamed },
      telemetry: silentTelemetry,
    });
    onTestFinished(() => ports.stop(0));
    await expect(connect(ports.grpc, { tls: { ca: misnamed.cert } })).rejects.toThrow('does not match');
  });
});

describe('HTTP', () => {
  const routes = probeRoutes({ telemetry: silentTelemetry });

  test('only the two probes are open', () => {
    expect(routes.filter(({ role }) => role === 'open').map(({ path }) => path)).toEqual(['/healthz', '/readyz']);
  });

  test.each(routes)('$method $path, on every kind of process', async (route) => {
    for (const { http } of [...cluster.heads, ...cluster.nodes, ...cluster.workers]) {
      for (const token of [undefined, WRONG])
        expect(await httpStatus(http, route, token)).toBe(route.role === 'open' ? 200 : 401);
      expect(await httpStatus(http, route, TOKENS.read)).toBe(200);
      await expect(httpStatus(http, route, TOKENS.read, false)).rejects.toThrow();
    }
  });

  test('a mounted route refuses too low a role', async () => {
    const route: Route = {
      method: 'POST',
      path: '/write',
      role: 'write',
      handle: ({ response }) => void response.end(),
    };
    const options = {
      security: { tokens: TOKEN_LIST },
      telemetry: silentTelemetry,
      routes: () => [route],
      ready: () => false,
    };
    const ports = await serveDatabase({} as Database, { ...ANY_PORTS, ...options });
    onTestFinished(() => ports.stop(0));
    const statuses = [undefined, ...Object.values(TOKENS)].map((token) => httpStatus(ports.http, route, token, false));
    expect(await Promise.all(statuses)).toEqual([401, 403, 200, 200]);
    expect(await httpStatus(ports.http, { method: 'GET', path: '/readyz' }, undefined, false)).toBe(503);
  });
});

describe('the console', () => {
  const routes = consoleRoutes({ http: '127.0.0.1:0' })({} as Database);

  test('only the files of its page are open', () => {
    const open = routes.filter(({ role }) => role === 'open').map(({ path }) => path);
    expect(open).toEqual(['/', '/console/main.js', '/console/main.css', '/console/icon.svg']);
  });

  test.each(routes.filter(({ role }) => role !== 'open'))('$method $path needs $role', async (route) => {
    for (const { http } of cluster.heads) {
      for (const token of [undefined, WRONG]) expect(await httpStatus(http, route, token)).toBe(401);
      for (const role of ROLES.slice(0, ROLES.indexOf(route.role as Role)))
        expect(await httpStatus(http, route, TOKENS[role])).toBe(403);
      // A POST gets as far as having its empty request refused.
      expect(await httpStatus(http, route, TOKENS[route.role as Role])).toBe(route.method === 'GET' ? 200 : 400);
    }
  });

  test('a reader can write by no route', async () => {
    expect(routes.find(({ path }) => path === '/console/load')?.role).toBe('write');
    const body = JSON.stringify({ sql: 'CREATE TABLE by_console (n integer)' });
    const post = (http: string, path: string, role: Role) =>
      httpStatus(http, { method: 'POST', path }, TOKENS[role], true, body);
    for (const { http } of cluster.heads) {
      for (const path of ['/console/query', '/console/download']) expect(await post(http, path, 'read')).toBe(403);
    }
    expect(await post(cluster.heads[1].http, '/console/query', 'write')).toBe(200);
  });
});

describe('PostgreSQL', () => {
  async function query(password: string, sql: string, ssl: pg.ClientConfig['ssl'] = { ca: certificate.cert }) {
    const client = new pg.Client({ ...parseAddress(cluster.heads[0].pg), user: 'anyone', password, ssl });
    await client.connect();
    return client.query(sql).finally(() => client.end());
  }

  test('the token is the password, and gives its role', async () => {
    await expect(query(WRONG, 'SELECT 1')).rejects.toMatchObject({ code: '28P01' });
    await expect(query(TOKENS.admin, 'SELECT 1', false)).rejects.toMatchObject({ code: '28000' });
    await query(TOKENS.write, 'CREATE TABLE by_pg (n integer)');
    expect((await query(TOKENS.read, 'SELECT * FROM by_pg')).rows).toEqual([]);
  });

  test.each([
    'CREATE TABLE other (n integer)',
    'CREATE TABLE other AS SELECT 1',
    'INSERT INTO by_pg VALUES (1)',
    'UPDATE by_pg SET n = 1',
    'DELETE FROM by_pg',
    'TRUNCATE by_pg',
    'ALTER TABLE by_pg ADD COLUMN m integer',
    'DROP TABLE by_pg',
  ])('a reader may not %s', async (sql) => {
    await expect(query(TOKENS.read, sql)).rejects.toMatchObject({ code: '42501' });
  });

  test.each(["COPY by_pg FROM 'tokens'", "SELECT pg_read_file('tokens')", "SELECT * FROM read_csv('tokens')"])(
    'SQL reads no file: %s',
    async (sql) => {
      await expect(query(TOKENS.admin, sql)).rejects.toMatchObject({ code: expect.stringMatching(/^(0A000|42883)$/) });
    },
  );

  test('psql verifies the server, and is refused without a password', async () => {
    const args = [
      '-XAtw',
      `postgresql://anyone@${cluster.heads[1].pg}/slicebase?sslmode=verify-full`,
      '-c',
      'SELECT 7',
    ];
    const env = { PGSSLROOTCERT: certificate.certFile };
    expect(await run('psql', args, { env: { ...env, PGPASSWORD: TOKENS.read } })).toMatchObject({
      code: 0,
      stdout: '7\n',
    });
    expect(await run('psql', args, { env })).toMatchObject({ code: 2, stderr: expect.stringContaining('no password') });
  });
});

test('the command presents its token', async () => {
  const args = [
    'sql',
    'SELECT 7 AS n',
    '--format',
    'csv',
    '--server',
    cluster.heads[0].address,
    '--tls-ca',
    certificate.certFile,
  ];
  expect(await slicebase(args, { env: { SLICEBASE_TOKEN: TOKENS.read } })).toMatchObject({ code: 0, stdout: 'n\n7\n' });
});

test('no secret has reached a log', () => {
  const lines = [...cluster.heads, ...cluster.nodes, ...cluster.workers].flatMap(({ log }) => log);
  expect(lines.length).toBeGreaterThan(4);
  for (const secret of [SECRET, WRONG, ...Object.values(TOKENS), 'PRIVATE KEY'])
    expect(lines.join('\n')).not.toContain(secret);
});
