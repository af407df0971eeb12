/** Runs rendered workloads as processes. Only places change: a mount becomes a folder, and an address a loopback port. */
import { copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { get as getHttp } from 'node:http';
import { get as getHttps } from 'node:https';
import { connect } from 'node:net';
import { join } from 'node:path';
import type { IStatefulSetSpec } from 'kubernetes-models/apps/v1';
import type { IConfigMap, IContainer, IEnvVar, IProbe, IService } from 'kubernetes-models/v1';
import { packagePath } from '../../packages/core/index.ts';
import { Child } from '../../services/cli/cluster/child.ts';
import { eventually, reservePort } from '../support/index.ts';
import { type Manifest, ofKind, selects } from './render.ts';

const ENTRYPOINT = [process.execPath, packagePath('bin/slicebase.js')];

export type Workload = Manifest & { readonly spec: IStatefulSetSpec };

export function workloadsOf(manifests: readonly Manifest[]): Workload[] {
  return ofKind<Workload>(manifests, 'StatefulSet', 'Deployment');
}

export class LocalPod {
  readonly log: string[] = [];
  readonly container: IContainer;
  /** By container port. */
  readonly ports = new Map<number, number>();
  private child: Child | undefined;

  constructor(
    readonly name: string,
    readonly workload: Workload,
    private readonly cluster: LocalPods,
  ) {
    [this.container] = workload.spec.template.spec!.containers;
  }

  /** The local port for a container port's name or number. */
  port(wanted: string | number): number {
    const found = this.container.ports?.find(({ name, containerPort }) => name === wanted || containerPort === wanted);
    if (!found) throw new Error(`${this.name} declares no port ${wanted}`);
    return this.ports.get(found.containerPort)!;
  }

  volume(name: string): string {
    return join(this.cluster.folder, 'pods', this.name, name);
  }

  /** Returns once its probes have passed. */
  async start(): Promise<void> {
    this.mountVolumes();
    const variables = this.variables();
    const env = Object.fromEntries([...variables].map(([name, value]) => [name, this.localise(value)]));
    const { command = [], args = [] } = this.container;
    const words = [...command, ...args].map((word, at, all) =>
      all[at - 1] === '--port' ? String(this.port(Number(word))) : this.localise(word),
    );
    const [program, ...rest] = command.length > 0 ? words : [...ENTRYPOINT, ...words];
    const scratch = this.container.volumeMounts?.find(({ mountPath }) => mountPath === '/tmp');
    this.child = new Child({
      name: this.name,
      command: program,
      args: rest,
      // The root file system is read-only, so there is a /tmp only if one is mounted.
      env: { PATH: process.env.PATH, TMPDIR: this.volume(scratch?.name ?? 'missing'), ...env },
      ready: /ready/i,
      onLine: (line) => this.log.push(line),
    });
    await this.child.ready;
    const { startupProbe, livenessProbe, readinessProbe } = this.container;
    for (const probe of [startupProbe, livenessProbe, readinessProbe]) {
      if (probe) await eventually(() => this.probe(probe));
    }
  }

  /** Gives the exit code. */
  async stop(signal?: NodeJS.Signals): Promise<number | string | undefined> {
    return this.child?.stop(signal);
  }

  private probe({ httpGet, tcpSocket }: IProbe): Promise<void> {
    const target = { host: '127.0.0.1', port: this.port((httpGet ?? tcpSocket)!.port) };
    return new Promise((resolve, reject) => {
      if (!httpGet) {
        const socket = connect(target, () => socket.end(resolve)).on('error', reject);
        return;
      }
      // As the kubelet does, it trusts any certificate.
      const options = { ...target, path: httpGet.path, agent: false, rejectUnauthorized: false };
      (httpGet.scheme === 'HTTPS' ? getHttps : getHttp)(options, (response) => {
        if (response.resume().statusCode === 200) resolve();
        else reject(new Error(`${this.name} answers ${httpGet.path} with ${response.statusCode}`));
      }).on('error', reject);
    });
  }

  private mountVolumes(): void {
    const { template, volumeClaimTemplates = [] } = this.workload.spec;
    for (const { name } of this.container.volumeMounts ?? []) {
      const isClaimed = volumeClaimTemplates.some((claim) => claim.metadata?.name === name);
      // A rollout makes a new pod, which keeps only its claims.
      if (!isClaimed) rmSync(this.volume(name), { recursive: true, force: true });
      mkdirSync(this.volume(name), { recursive: true });
      if (isClaimed) continue;
      const volume = template.spec!.volumes!.find((entry) => entry.name === name)!;
      if (volume.emptyDir) continue;
      const { secretName, items } = volume.secret!;
      const secret = this.cluster.secret(secretName!);
      for (const { key, path } of items ?? readdirSync(secret).map((key) => ({ key, path: key }))) {
        copyFileSync(join(secret, key), join(this.volume(name), path));
      }
    }
  }

  private variables(): Map<string, string> {
    const maps = ofKind<IConfigMap>(this.cluster.manifests, 'ConfigMap');
    const variables = new Map(
      (this.container.envFrom ?? []).flatMap(({ configMapRef }) =>
        Object.entries(maps.find(({ metadata }) => metadata.name === configMapRef?.name)!.data!),
      ),
    );
    for (const variable of this.container.env ?? []) variables.set(variable.name, this.valueOf(variable, variables));
    return variables;
  }

  private valueOf({ value = '', valueFrom }: IEnvVar, earlier: ReadonlyMap<string, string>): string {
    if (!valueFrom) return value.replace(/\$\((\w+)\)/g, (whole, name) => earlier.get(name) ?? whole);
    const { secretKeyRef, fieldRef } = valueFrom;
    if (secretKeyRef) return readFileSync(join(this.cluster.secret(secretKeyRef.name!), secretKeyRef.key), 'utf8');
    const fields = new Map([
      ['metadata.name', this.name],
      ['metadata.namespace', this.workload.metadata.namespace],
    ]);
    return fields.get(fieldRef!.fieldPath) ?? '';
  }

  private localise(text: string): string {
    if (text === '0.0.0.0') return '127.0.0.1';
    if (text.startsWith('/')) {
      const mount = this.container.volumeMounts?.find(({ mountPath }) => `${text}/`.startsWith(`${mountPath}/`));
      if (!mount) throw new Error(`${this.name} has no volume at ${text}`);
      return this.volume(mount.name) + text.slice(mount.mountPath.length);
    }
    return text.replace(/([^@/]+):(\d+)$/, (_, host, port) =>
      host === '0.0.0.0' ? `127.0.0.1:${this.port(Number(port))}` : this.cluster.resolve(host, Number(port))[0],
    );
  }
}

export class LocalPods {
  readonly pods: LocalPod[];

  constructor(
    readonly manifests: readonly Manifest[],
    readonly folder: string,
    mostReplicas: number,
  ) {
    this.pods = workloadsOf(manifests).flatMap((workload) =>
      Array.from(
        { length: Math.min(workload.spec.replicas ?? 1, mostReplicas) },
        (_, ordinal) => new LocalPod(`${workload.metadata.name}-${ordinal}`, workload, this),
      ),
    );
  }

  /** The folder whose files are a Secret's keys. */
  secret(name: string): string {
    return join(this.folder, name);
  }

  /** The addresses behind `SERVICE` or `POD.SERVICE.NAMESPACE.svc`. */
  resolve(host: string, port: number): string[] {
    const namesOf = ({ name, workload }: LocalPod, { metadata, spec }: IService): string[] =>
      spec?.clusterIP === 'None' && workload.spec.serviceName === metadata?.name
        ? [`${name}.${metadata?.name}.${metadata?.namespace}.svc`]
        : [String(metadata?.name)];
    const addresses = ofKind<IService>(this.manifests, 'Service').flatMap((service) => {
      const offered = service.spec?.ports?.find((entry) => entry.port === port);
      if (!offered) return [];
      return this.pods
        .filter((pod) => selects(service.spec?.selector, pod.workload.spec.template.metadata?.labels))
        .filter((pod) => namesOf(pod, service).includes(host))
        .map((pod) => `127.0.0.1:${pod.port(offered.targetPort ?? port)}`);
    });
    if (addresses.length === 0) throw new Error(`no Service answers at ${host}:${port}`);
    return addresses;
  }

  /** All at once, as `kubectl apply` would. */
  async start(): Promise<void> {
    for (const pod of this.pods) {
      for (const { containerPort } of pod.container.ports ?? []) pod.ports.set(containerPort, await reservePort());
    }
    await Promise.all(this.pods.map((pod) => pod.start()));
  }

  async stop(): Promise<void> {
    await Promise.all(this.pods.map((pod) => pod.stop('SIGKILL')));
  }
}
