import { readFileSync } from 'node:fs';
import { availableParallelism, totalmem } from 'node:os';

function words(path: string): string[] {
  try {
    return readFileSync(path, 'utf8').trim().split(/\s+/);
  } catch {
    return [];
  }
}

/** The cores that this process may use. Node 20 counts the host's, whatever a container's CPU limit says. */
export function defaultThreads(cgroup = '/sys/fs/cgroup'): number {
  const version2 = words(`${cgroup}/cpu.max`);
  const [quota, period] =
    version2.length > 0
      ? version2
      : [...words(`${cgroup}/cpu/cpu.cfs_quota_us`), ...words(`${cgroup}/cpu/cpu.cfs_period_us`)];
  const cores = Number(quota) / Number(period);
  return cores > 0 ? Math.min(Math.ceil(cores), availableParallelism()) : availableParallelism();
}

/** Half of the machine's memory, or of the container's. The rest is for queries, loads and the page cache. */
export function defaultMemoryBytes(): number {
  return Math.floor(Math.min(totalmem(), process.constrainedMemory() || totalmem()) / 2);
}
