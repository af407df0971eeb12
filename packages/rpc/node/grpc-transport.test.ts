import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import {
  DEFAULT_SETTINGS,
  MiB,
  type NodeApi,
  SlicebaseError,
  SqlState,
  type TaskRequest,
  zeroCounters,
} from '../../core/index.ts';
import { startRpcServer } from '../server.ts';
import { GrpcTransport } from './grpc-transport.ts';
import { nodeService } from './node-service.ts';

/** A real server whose node answers each task with its name. A stream is known by its signal. */
async function served(listen = '0') {
  const streams: AbortSignal[] = [];
  const hanging = new EventTarget();
  const run = async ({ queryId }: TaskRequest, signal: AbortSignal) => {
    if (!streams.includes(signal)) streams.push(signal);
    if (queryId === 'fail') throw new SlicebaseError(SqlState.dataCorrupted, 'it is damaged', { file: 'f' });
    if (queryId === 'hang') {
      hanging.dispatchEvent(new Event('started'));
      await once(signal, 'abort');
      hanging.dispatchEvent(new Event('stopped'));
    }
    return { output: queryId, counters: zeroCounters() };
  };
  const server = await startRpcServer({ listen, security: {}, services: [nodeService('n', { run } as NodeApi)] });
  onTestFinished(() => server.stop(0));
  return { server, streams, hanging };
}

function caller(address: string) {
  const transport = new GrpcTransport();
  onTestFinished(() => transport.close());
  const ask = async (queryId: string, signal?: AbortSignal): Promise<unknown> => {
    const request = {
      queryId,
      settings: DEFAULT_SETTINGS,
      task: { kind: 'shuffle', call: null },
      elsewhere: {},
    } as const;
    return (await transport.node({ id: 'n', address }).run(request, signal)).output;
  };
  return { ask, transport };
}

test('tasks in turn share a stream, and tasks at once each get their own answer', async () => {
  const { server, streams } = await served();
  const { ask } = caller(server.address);
  expect([await ask('a'), await ask('b'), streams.length]).toEqual(['a', 'b', 1]);
  const names = Array.from({ length: 100 }, (_, at) => `task ${at}`);
  for (let round = 0; round < 2; round++) expect(await Promise.all(names.map((name) => ask(name)))).toEqual(names);
});

test('a failure keeps its details, and does not touch the next task', async () => {
  const { server } = await served();
  const { ask } = caller(server.address);
  await ask('a');
  await expect(ask('fail')).rejects.toMatchObject({ code: SqlState.dataCorrupted, file: 'f' });
  expect(await ask('b')).toBe('b');
});

test('a task that hangs holds up no other, and stops when it is cancelled', async () => {
  const { server, hanging } = await served();
  const { ask } = caller(server.address);
  const [earlier, own] = [new AbortController(), new AbortController()];
  await ask('a', earlier.signal);
  const hung = ask('hang', own.signal);
  await once(hanging, 'started');
  earlier.abort();
  expect(await ask('b')).toBe('b');
  const stopped = once(hanging, 'stopped');
  own.abort(new SlicebaseError(SqlState.queryCanceled, 'no longer wanted'));
  await expect(hung).rejects.toThrow('no longer wanted');
  await stopped;
  expect(await ask('c')).toBe('c');
});

test('a stream that carried much is not kept', async () => {
  const { server, streams } = await served();
  const { ask } = caller(server.address);
  await ask('x'.repeat(MiB));
  await ask('a');
  expect(streams).toHaveLength(2);
});

test('idle streams do not keep a node from stopping, and its successor is reached', async () => {
  const { server } = await served();
  const { ask, transport } = caller(server.address);
  await Promise.all([ask('a'), ask('b')]);
  await server.stop(2 ** 30);
  await served(server.address);
  transport.revive(server.address);
  expect(await ask('c')).toBe('c');
});
