/**
 * kubernetes-models checks types and required fields, but passes a field that its schema does not know. A validator
 * reads every field that it does know, so one that was never read is misspelt or misplaced.
 */
import { createRequire } from 'node:module';
import type { Manifest } from './render.ts';

interface Model {
  readonly prototype: { validate(): void };
}

function fieldPaths(value: unknown, path: string): string[] {
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, inner]) => [`${path}/${key}`, ...fieldPaths(inner, `${path}/${key}`)]);
}

function watched<T>(value: T, path: string, unread: Set<string>): T {
  if (typeof value !== 'object' || value === null) return value;
  return new Proxy(value, {
    get(target, key) {
      const inner = `${path}/${String(key)}`;
      unread.delete(inner);
      return watched(Reflect.get(target, key), inner, unread);
    },
  });
}

export function validateStrictly(manifest: Manifest): void {
  const { apiVersion, kind, metadata } = manifest;
  const { prototype }: Model = createRequire(import.meta.url)(`kubernetes-models/${apiVersion}/${kind}`)[kind];
  const unread = new Set(fieldPaths(manifest, ''));
  prototype.validate.call(watched(manifest, '', unread));
  if (unread.size > 0) throw new Error(`${kind} ${metadata.name} has unknown fields: ${[...unread].join(', ')}`);
}
