/**
 * Node has no flock, and a pid file lies after a crash or across containers. So a holder listens on a socket in the
 * folder: the kernel closes it however the process ends, and a paused process still holds it. Each contender listens
 * first and only then looks for others, so of two contenders at least one sees the other.
 */
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { readdir, realpath, rm, symlink } from 'node:fs/promises';
import { connect, createServer, type Server } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { SlicebaseError, SqlState } from '../core/index.ts';
import { makeFolder } from './durable.ts';

export interface FolderLock {
  release(): Promise<void>;
}

const SOCKET = /^\.lock-[0-9a-f]{12}$/;
/** A socket's path holds about 100 bytes, and a longer one is cut short without an error. */
const MAX_FOLDER_BYTES = 80;
const ATTEMPTS = 4;

/** Makes the folder if need be, and takes it for this process. Fails with 55006 if another holds it. */
export async function lockFolder(path: string): Promise<FolderLock> {
  const folder = resolve(path);
  await makeFolder(folder);
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    // Two that start together may both give way, so each tries again after its own pause.
    if (attempt > 0) await sleep(Math.random() * 40);
    const lock = await (process.platform === 'win32' ? lockByPipe(folder) : withShortPath(folder, lockBySocket));
    if (lock) return lock;
  }
  throw new SlicebaseError(
    SqlState.objectInUse,
    `the data folder ${folder} is in use by another process. Stop that one or, if it is a server, reach it with --server.`,
  );
}

async function lockBySocket(folder: string, shortPath: string): Promise<FolderLock | undefined> {
  const mine = `.lock-${randomBytes(6).toString('hex')}`;
  const server = await listen(join(shortPath, mine));
  const release = async (): Promise<void> => {
    server.close();
    await rm(join(folder, mine), { force: true });
  };
  let contested = false;
  for (const name of await readdir(folder)) {
    if (name === mine || !SOCKET.test(name)) continue;
    if (await isListening(join(shortPath, name))) contested = true;
    else await rm(join(folder, name), { force: true });
  }
  // Another may have swept ours away in the instant between bind and listen.
  if (!contested && existsSync(join(folder, mine))) return { release };
  await release();
  return undefined;
}

async function lockByPipe(folder: string): Promise<FolderLock | undefined> {
  const name = createHash('sha1')
    .update(await realpath(folder))
    .digest('hex');
  const server = await listen(`\\\\.\\pipe\\slicebase-${name}`).catch(() => undefined);
  return server && { release: async () => void server.close() };
}

async function withShortPath<T>(folder: string, use: (folder: string, shortPath: string) => Promise<T>): Promise<T> {
  if (Buffer.byteLength(folder) <= MAX_FOLDER_BYTES) return use(folder, folder);
  const base = Buffer.byteLength(tmpdir()) < MAX_FOLDER_BYTES - 16 ? tmpdir() : '/tmp';
  const link = join(base, `sb-${randomBytes(6).toString('hex')}`);
  await symlink(folder, link);
  try {
    return await use(folder, link);
  } finally {
    await rm(link, { force: true });
  }
}

async function listen(path: string): Promise<Server> {
  const server = createServer((socket) => socket.destroy()).unref();
  await once(server.listen(path), 'listening');
  return server;
}

async function isListening(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, 'connect');
    return true;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    return code !== 'ECONNREFUSED' && code !== 'ENOENT';
  } finally {
    socket.destroy();
  }
}
