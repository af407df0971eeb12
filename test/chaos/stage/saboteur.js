// Preloaded into each process of a chaos run, and never shipped. It wraps the built product from outside, and acts on
// switches: empty files, named for the process, that the harness makes and removes.
import { existsSync, unlinkSync } from 'node:fs';
import files from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';
import { Socket } from 'node:net';
import { join } from 'node:path';
import { isMainThread } from 'node:worker_threads';

const { CHAOS_NAME: name, CHAOS_SWITCHES: switches } = process.env;

const pathOf = (what) => join(switches, `${name} ${what}`);
const isOn = (what) => existsSync(pathOf(what));
const built = (path) => import(`../../../dist/${path}.js`);

/** Whoever removes the switch decides: this process dies, or the harness has called the crash off. */
function crashAt(step) {
  if (!isOn(step)) return;
  try {
    unlinkSync(pathOf(step));
  } catch {
    return;
  }
  process.kill(process.pid, 'SIGKILL');
}

/** Throws if the product no longer has the method, so that a fault cannot quietly stop being injected. */
function wrap(owner, method, around) {
  const original = owner[method];
  if (typeof original !== 'function') throw new Error(`the saboteur finds no ${method} to wrap`);
  owner[method] = function (...values) {
    return around.call(this, () => original.apply(this, values), ...values);
  };
}

function crashAround(owner, method, { before, after, when = () => true }) {
  wrap(owner, method, async (proceed, ...values) => {
    const applies = when(...values);
    if (applies && before) crashAt(before);
    const result = await proceed();
    if (applies && after) crashAt(after);
    return result;
  });
}

function systemError(code, syscall) {
  return Object.assign(new Error(`${code}: injected, ${syscall}`), { code, syscall });
}

function introduceCalls() {
  wrap(Socket.prototype, 'connect', function (proceed) {
    this.prependOnceListener('connect', () => this.write(`${name}\n`));
    return proceed();
  });
}

function sabotageDisk() {
  wrap(files, 'open', async (proceed, path) => {
    const handle = await proceed();
    const step = String(path).endsWith('ledger') ? 'commit: record half written' : 'commit: file half written';
    wrap(handle, 'writeFile', async (write, bytes) => {
      if (!isOn('full disk') && !isOn(step)) return write();
      await handle.write(bytes.subarray(0, bytes.length >> 1));
      crashAt(step);
      throw systemError('ENOSPC', 'write');
    });
    for (const method of ['sync', 'datasync']) {
      wrap(handle, method, (sync) => (isOn('failed fsync') ? Promise.reject(systemError('EIO', 'fsync')) : sync()));
    }
    return handle;
  });
  syncBuiltinESMExports();
}

async function sabotageNode() {
  sabotageDisk();
  const { Acceptor } = await built('packages/coordination/node/acceptor');
  const { FileStore } = await built('services/index-node/file-store');
  const { IndexNode } = await built('services/index-node/index-node');
  crashAround(IndexNode.prototype, 'putFiles', { after: 'commit: files stored' });
  crashAround(Acceptor.prototype, 'accept', { before: 'commit: record received', after: 'commit: record stored' });
  crashAround(Acceptor.prototype, 'promise', { after: 'election: promise stored' });
  for (const method of ['copyFile', 'copyFiles']) {
    crashAround(IndexNode.prototype, method, { before: 'copy: order received', after: 'copy: file stored' });
  }
  crashAround(Acceptor.prototype, 'collect', { before: 'compaction: old files doomed' });

  wrap(FileStore.prototype, 'isIntact', async (verify) => isOn('bug: skipped checksum') || verify());
  const isUnfenced = (node, { leader }) =>
    isOn('bug: no fencing') && leader.epoch.number < node.identity.promised.number;
  for (const method of ['checkOrder', 'heed']) {
    wrap(Acceptor.prototype, method, function (proceed, order) {
      return isUnfenced(this, order) ? undefined : proceed();
    });
  }
  wrap(Acceptor.prototype, 'grant', function (proceed, order) {
    return isUnfenced(this, order) ? Promise.resolve({ leaseMs: this.parts.leaseMs }) : proceed();
  });
}

async function sabotageHead() {
  const { Keepers } = await built('packages/coordination/commit/keepers');
  const { ReplicatedLog } = await built('packages/coordination/commit/replicated-log');
  const { Compactor } = await built('services/head/write/compaction/compactor');
  const aroundCommitOf = (kind, before, after) => {
    const when = ({ changes }) => changes.some((change) => change.kind === kind);
    crashAround(ReplicatedLog.prototype, 'append', { before, after, when });
  };
  aroundCommitOf('remember-request', 'commit: files prepared', 'commit: unacknowledged');
  aroundCommitOf('place-file', 'copy: uncommitted', 'copy: committed');
  aroundCommitOf('replace-segments', 'compaction: built', 'compaction: committed');
  crashAround(ReplicatedLog.prototype, 'replicate', { before: 'commit: Redis checked', after: 'commit: replicated' });
  crashAround(Keepers.prototype, 'accept', { after: 'commit: one record stored' });
  crashAround(Compactor.prototype, 'compact', { before: 'compaction: chosen' });

  wrap(Keepers.prototype, 'accept', async (send) => {
    if (!isOn('bug: early acknowledgement')) return send();
    setTimeout(() => send().catch(() => undefined), 60_000);
  });
}

async function sabotageWorker() {
  const { JobWorker } = await built('services/worker/job-worker');
  const { Consumer } = await built('packages/jobs/redis/consumer');
  const aroundJob = (kind, before, after) =>
    crashAround(Consumer.prototype, 'process', { before, after, when: (job) => job.name === kind });
  aroundJob('build', 'commit: build taken', 'commit: build unreported');
  aroundJob('copy', 'copy: job taken', 'copy: job unreported');
  crashAround(JobWorker.prototype, 'onThread', {
    after: 'commit: segment built',
    when: ({ kind }) => kind === 'build',
  });
}

if (isMainThread) {
  introduceCalls();
  await { node: sabotageNode, head: sabotageHead, worker: sabotageWorker }[process.argv[2]]();
}
