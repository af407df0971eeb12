// Gets the programs that the tests run and npm cannot supply, through the system's package manager.
import { spawnSync } from 'node:child_process';

/** `probe` succeeds where the program is installed. `packages` names it for each manager. */
const NEEDS = [
  {
    name: 'Redis',
    probe: ['redis-server', '--version'],
    packages: { 'apt-get': 'redis-server', dnf: 'redis', apk: 'redis', brew: 'redis' },
  },
];

const MANAGERS = {
  'apt-get': (name) => [
    ['apt-get', 'update'],
    ['apt-get', 'install', '-y', '--no-install-recommends', name],
  ],
  dnf: (name) => [['dnf', 'install', '-y', name]],
  apk: (name) => [['apk', 'add', name]],
  brew: (name) => [['brew', 'install', name]],
};

function succeeds([command, ...args], stdio = 'ignore') {
  return spawnSync(command, args, { stdio, env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } }).status === 0;
}

/** Returns whether the program is there now. */
function provide({ name, probe, packages }) {
  if (succeeds(probe)) return true;
  const manager = Object.keys(packages).find((candidate) => succeeds([candidate, '--version']));
  if (manager === undefined) {
    console.error(
      `The tests need ${name}, and no package manager was found. Install it, so that \`${probe[0]}\` runs.`,
    );
    return false;
  }
  const steps = MANAGERS[manager](packages[manager]);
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
