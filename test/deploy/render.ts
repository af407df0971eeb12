import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { cp, mkdtemp, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { parse, parseAllDocuments, stringify } from 'yaml';
import { packagePath } from '../../packages/core/index.ts';
import { PATH } from './programs.ts';

export const OVERLAYS = readdirSync(packagePath('k8s/overlays'));

export interface Manifest {
  readonly apiVersion: string;
  readonly kind: string;
  readonly metadata: { readonly name: string; readonly namespace?: string };
}

type Kubectl = (...args: string[]) => Promise<string>;

/** Some builds of kubectl ask a cluster for its version whatever the command, so it gets an empty one of our own. */
async function withKubectl<T>(folder: string, use: (kubectl: Kubectl) => Promise<T>): Promise<T> {
  const cluster = createServer((_, response) => response.writeHead(404).end()).listen(0, '127.0.0.1');
  await once(cluster, 'listening');
  const server = `http://127.0.0.1:${(cluster.address() as AddressInfo).port}`;
  const env = { PATH, HOME: folder, KUBECONFIG: join(folder, 'kubeconfig') };
  const config = {
    apiVersion: 'v1',
    kind: 'Config',
    clusters: [{ name: 'empty', cluster: { server } }],
    contexts: [{ name: 'empty', context: { cluster: 'empty' } }],
    'current-context': 'empty',
  };
  await writeFile(env.KUBECONFIG, stringify(config));
  try {
    return await use(async (...args) => (await promisify(execFile)('kubectl', args, { env })).stdout);
  } finally {
    cluster.close();
  }
}

/** Debian 12 has kubectl 1.20, whose Kustomize 2 knows two fields by names that later ones deprecate. */
async function respellForKustomize2(root: string): Promise<void> {
  for (const name of await readdir(root, { recursive: true })) {
    if (!name.endsWith('kustomization.yaml')) continue;
    const path = join(root, name);
    const { resources = [], patches = [], ...rest } = parse(await readFile(path, 'utf8'));
    const isBase = (entry: string): boolean => existsSync(join(path, '..', entry, 'kustomization.yaml'));
    const respelled = {
      bases: resources.filter(isBase),
      resources: resources.filter((entry: string) => !isBase(entry)),
      patchesStrategicMerge: patches.map((patch: { path: string }) => patch.path),
    };
    await writeFile(path, stringify({ ...rest, ...respelled }));
  }
}

export async function render(overlay: string): Promise<Manifest[]> {
  const folder = await mkdtemp(join(tmpdir(), 'slicebase-render-'));
  try {
    const root = join(folder, 'k8s');
    await cp(packagePath('k8s'), root, { recursive: true });
    return await withKubectl(folder, async (kubectl) => {
      const { clientVersion } = JSON.parse(await kubectl('version', '--client', '--output=json'));
      if (Number.parseInt(clientVersion.minor, 10) < 21) await respellForKustomize2(root);
      const text = await kubectl('kustomize', join(root, 'overlays', overlay));
      // Kubernetes reads YAML 1.1, where a bare `yes` is a boolean.
      return parseAllDocuments(text, { version: '1.1' }).map((document) => document.toJS());
    });
  } finally {
    await rm(folder, { recursive: true });
  }
}

export function ofKind<T>(manifests: readonly Manifest[], ...kinds: string[]): (Manifest & T)[] {
  return manifests.filter(({ kind }) => kinds.includes(kind)) as (Manifest & T)[];
}

export function selects(selector: Record<string, string> = {}, labels: Record<string, string> = {}): boolean {
  return Object.entries(selector).every(([name, value]) => labels[name] === value);
}
