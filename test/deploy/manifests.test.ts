import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { IPodDisruptionBudget } from 'kubernetes-models/policy/v1';
import type { IConfigMap } from 'kubernetes-models/v1';
import { describe, expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { packagePath } from '../../packages/core/index.ts';
import { COMMANDS } from '../../services/cli/commands/index.ts';
import { buildProgram } from '../../services/cli/program.ts';
import { workloadsOf } from './local-pods.ts';
import { OVERLAYS, ofKind, render, selects } from './render.ts';
import { validateStrictly } from './strict-schema.ts';

const read = (path: string): string => readFileSync(packagePath(path), 'utf8');
const IMAGE = `slicebase:${JSON.parse(read('package.json')).version}`;

/** A process ignores a variable that it does not know, so nothing else would catch a misspelt one. */
function unknownSettings(command: string, names: readonly string[]): string[] {
  const { options } = buildProgram(COMMANDS, AbortSignal.abort()).commands.find((entry) => entry.name() === command)!;
  const known = options.flatMap(({ long, envVar }) => [long, envVar]);
  return names.filter((name) => /^(--|SLICEBASE_)/.test(name) && !known.includes(name));
}

describe.each(OVERLAYS)('the %s overlay', async (overlay) => {
  const manifests = await render(overlay);
  const workloads = workloadsOf(manifests);
  const ours = workloads.filter(({ metadata }) => metadata.name !== 'slicebase-redis');

  test('fits the Kubernetes schemas', () => {
    expect(workloads).toHaveLength(4);
    for (const manifest of manifests) validateStrictly(manifest);
  });

  test.each([
    ['"readinessProbe"', '"readynessProbe"', /unknown fields.*readynessProbe/],
    ['"runAsNonRoot"', '"runAsNonroot"', /unknown fields.*runAsNonroot/],
    ['"minReadySeconds"', '"periodSeconds"', /unknown fields: \/spec\/periodSeconds/],
    ['"mountPath"', '"path"', /required property.*mountPath/],
    ['"containerPort":7500', '"containerPort":"7500"', /must be integer/],
  ])('would not with %s as %s', (right, wrong, complaint) => {
    const text = JSON.stringify(ours.find(({ metadata }) => metadata.name === 'slicebase-node'));
    expect(() => validateStrictly(JSON.parse(text.replace(right, wrong)))).toThrow(complaint);
  });

  test('meets the restricted Pod Security Standard, within limits', () => {
    for (const { spec } of workloads) {
      expect(spec.template.spec).toMatchObject({
        securityContext: { runAsNonRoot: true, seccompProfile: { type: 'RuntimeDefault' } },
        containers: [
          {
            securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: ['ALL'] } },
            resources: { limits: { cpu: expect.any(String), memory: expect.any(String) } },
          },
        ],
      });
    }
  });

  test('lets one pod of each kind be disrupted at a time', () => {
    const budgets = ofKind<IPodDisruptionBudget>(manifests, 'PodDisruptionBudget');
    for (const { spec } of ours) {
      const own = budgets.filter((budget) =>
        selects(budget.spec?.selector?.matchLabels, spec.template.metadata?.labels),
      );
      expect(own).toMatchObject([{ spec: { maxUnavailable: 1 } }]);
    }
  });

  test("runs this version's image, with settings that exist", () => {
    const shared = ofKind<IConfigMap>(manifests, 'ConfigMap').flatMap(({ data = {} }) => Object.keys(data));
    for (const { spec } of ours) {
      const [{ image, args = [], env = [], envFrom }] = spec.template.spec!.containers;
      expect(image).toBe(IMAGE);
      expect(unknownSettings(args[0], [...env.map(({ name }) => name), ...(envFrom ? shared : [])])).toEqual([]);
    }
  });
});

interface ComposeService {
  readonly image: string;
  readonly command: string;
  readonly environment?: Record<string, string>;
  readonly secrets: readonly string[];
  readonly volumes?: readonly string[];
}

test('the Compose file names only settings, secrets and files that exist', () => {
  const folder = mkdtempSync(join(tmpdir(), 'slicebase-compose-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  execFileSync(packagePath('deploy/make-secrets.sh'), [join(folder, 'secrets')]);
  const made = readdirSync(join(folder, 'secrets')).map((name) => `secrets/${name}`);
  const compose = parse(read('deploy/compose.yaml'), { merge: true });
  const services: ComposeService[] = Object.values(compose.services);
  expect(services.filter(({ image }) => image === IMAGE)).toHaveLength(6);

  for (const service of services) {
    const { image, command, environment = {}, secrets, volumes = [] } = service;
    for (const name of secrets) expect(made).toContain(compose.secrets[name].file);
    for (const [, name] of JSON.stringify(service).matchAll(/\/run\/secrets\/([\w.-]+)/g))
      expect(secrets).toContain(name);
    for (const [source] of volumes.map((volume) => volume.split(':')).filter((parts) => parts.length > 1)) {
      expect(source in compose.volumes || existsSync(packagePath(`deploy/${source}`)), source).toBe(true);
    }
    if (image !== IMAGE) continue;
    const [name, ...args] = command.split(' ');
    expect(unknownSettings(name, [...args, ...Object.keys(environment)])).toEqual([]);
  }
});
