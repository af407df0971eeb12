import { randomUUID } from 'node:crypto';

/** 32 random hex digits: the id of a file, segment, table, query or job. */
export function newId(): string {
  return randomUUID().replaceAll('-', '');
}

export function isId(text: string): boolean {
  return /^[0-9a-f]{32}$/.test(text);
}
