// Gets the programs that the tests run and npm cannot supply, through the system's package manager.
import { spawnSync } from 'node:child_process';
import { delimiter } from 'node:path';
import { fileURLToPath } from 'node:url';

const UNPACKED = fileURLToPath(new URL('../.cache/programs', import.meta.url));
const PATH = `${process.env.PATH}${delimiter}${UNPACKED}/usr/bin`;

/**
 * @typedef {object} Need
 * @property {string} name
 * @property {string[]} probe A command that succeeds where the program is installed.
 * @property {Record<string, string>} packages Its packages, for each manager.
 * @property {string[]} [unpack] Debian packages that may hold it. They are unpacked and not installed, since installing
 *   Prometheus would start it.
 * @property {string} [otherwise] What to do where no manager has it.
 */

/** @type {Need[]} */
const NEEDS = [
  {
    name: 'Redis',
    probe: ['redis-server', '--version'],
    packages: { 'apt-get': 'redis-server', dnf: 'redis', apk: 'redis', brew: 'redis' },
  },
  {
    name: 'psql',
    probe: ['psql', '--version'],
    packages: { 'apt-get': 'postgresql-client', dnf: 'postgresql', apk: 'postgresql-client', brew: 'postgresql' },
  },
  {
    name: 'OpenSSL',
    probe: ['openssl', 'version'],
    packages: { 'apt-get': 'openssl', dnf: 'openssl', apk: 'openssl', brew: 'openssl' },
  },
  {
    name: 'Chromium',
    probe: [process.env.CHROMIUM ?? 'chromium', '--version'],
    packages: { 'apt-get': 'chromium', apk: 'chromium' },
    otherwise: 'Install Chromium or Chrome, and set CHROMIUM to its program.',
  },
  {
    name: "Python's grpcio and grpcio-tools",
    probe: [process.env.PYTHON ?? '/usr/bin/python3', '-c', 'import grpc, grpc_tools.protoc, google.protobuf'],
    packages: { 'apt-get': 'python3-grpcio python3-grpc-tools', dnf: 'python3-grpcio python3-grpcio-tools' },
    otherwise: 'Install both with pip, and set PYTHON to that interpreter.',
  },
  {
    name: 'promtool',
    probe: ['promtool', '--version'],
    unpack: ['promtool', 'prometheus'],
    packages: { apk: 'prometheus', brew: 'prometheus' },
    otherwise: "Put it on the PATH: it is in Prometheus's release, and in Debian's package prometheus.",
  },
  {
    name: 'kubectl',
    // Not run, because some builds call the current cluster whatever they are asked.
    probe: ['sh', '-c', 'command -v kubectl'],
    unpack: ['kubectl', 'kubernetes-client'],
    packages: { dnf: 'kubernetes-client', apk: 'kubectl', brew: 'kubernetes-cli' },
    otherwise: 'Put it on the PATH, for example with `sudo snap install kubectl --classic`.',
  },
];

/** @type {Record<string, (names: string[]) => string[][]>} */
const MANAGERS = {
  'apt-get': (names) => [
    ['apt-get', 'update'],
    ['apt-get', 'install', '-y', '--no-install-recommends', ...names],
  ],
  dnf: (names) => [['dnf', 'install', '-y', ...names]],
  apk: (names) => [['apk', 'add', ...names]],
  brew: (names) => [['brew', 'install', ...names]],
};

/**
 * @param {string[]} words
 * @param {import('node:child_process').StdioOptions} stdio
 * @returns {boolean}
 */
function succeeds([command, ...args], stdio = 'ignore') {
  return (
    spawnSync(command, args, { stdio, env: { ...process.env, PATH, DEBIAN_FRONTEND: 'noninteractive' } }).status === 0
  );
}

/**
 * @param {string} name
 * @returns {boolean}
 */
function unpackDebian(name) {
  const script = 'mkdir -p "$1" && cd "$1" && apt-get download "$2" && dpkg-deb -x "$2"_*.deb . && rm "$2"_*.deb';
  return succeeds(['sh', '-c', script, 'unpack', UNPACKED, name]);
}

/**
 * @param {string[]} names
 * @param {string[]} probe
 * @returns {boolean}
 */
function unpacked(names, probe) {
  if (names.length === 0 || !succeeds(['apt-get', '--version'])) return false;
  const attempt = () => names.some((name) => unpackDebian(name) && succeeds(probe));
  if (attempt()) return true;
  // A new machine has no package lists yet.
  succeeds([...(process.getuid?.() === 0 ? [] : ['sudo', '-n']), 'apt-get', 'update']);
  return attempt();
}

/**
 * @param {Need} need
 * @returns {boolean} Whether the program is there now.
 */
function provide({ name, probe, packages, unpack = [], otherwise = `Install it, so that \`${probe[0]}\` runs.` }) {
  if (succeeds(probe) || unpacked(unpack, probe)) return true;
  const manager = Object.keys(packages).find((candidate) => succeeds([candidate, '--version']));
  if (manager === undefined) {
    console.error(`The tests need ${name}, and no package manager here could get it. ${otherwise}`);
    return false;
  }
  const steps = MANAGERS[manager](packages[manager].split(' '));
  const needsRoot = manager !== 'brew' && process.getuid?.() !== 0;
  const shown = steps.map((step) => [...(needsRoot ? ['sudo'] : []), ...step].join(' ')).join(' && ');
  console.error(`The tests need ${name}. Installing it: ${shown}`);
  // sudo -n fails rather than wait for a password.
  for (const step of steps) succeeds([...(needsRoot ? ['sudo', '-n'] : []), ...step], ['ignore', 2, 2]);
  if (succeeds(probe)) return true;
  console.error(`Could not install ${name}. Run this, and then the tests again:\n  ${shown}`);
  return false;
}

process.exitCode = Number(!NEEDS.map(provide).every(Boolean));
