// Gets the programs that the tests run and npm cannot supply, through the system's package manager.
import { spawnSync } from 'node:child_process';

/** `probe` succeeds where the program is installed. `packages` names it for each manager. */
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
];

const MANAGERS = {
  'apt-get': (names) => [
    ['apt-get', 'update'],
    ['apt-get', 'install', '-y', '--no-install-recommends', ...names],
  ],
  dnf: (names) => [['dnf', 'install', '-y', ...names]],
  apk: (names) => [['apk', 'add', ...names]],
  brew: (names) => [['brew', 'install', ...names]],
};

function succeeds([command, ...args], stdio = 'ignore') {
  return spawnSync(command, args, { stdio, env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } }).status === 0;
}

/** Returns whether the program is there now. */
function provide({ name, probe, packages, otherwise = `Install it, so that \`${probe[0]}\` runs.` }) {
  if (succeeds(probe)) return true;
  const manager = Object.keys(packages).find((candidate) => succeeds([candidate, '--version']));
  if (manager === undefined) {
    console.error(`The tests need ${name}, and no package manager here has it. ${otherwise}`);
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
