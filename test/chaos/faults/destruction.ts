/** Faults that destroy copies. Each waits until every file is whole on `r` disks, and then strikes `r - 1` nodes. */
import { closeSync, fstatSync, ftruncateSync, openSync, readdirSync, readSync, rmSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import type { Dice } from '../../simulation/dice.ts';
import type { TestProcess } from '../../support/test-process.ts';
import { weaknesses } from '../check/audit.ts';
import { crashAt } from './processes.ts';
import type { Injection, Role, Scene } from './scene.ts';

type Harm = (path: string, dice: Dice) => void;

const COPY_STEPS: readonly (readonly [Role, string])[] = [
  ['worker', 'copy: job taken'],
  ['node', 'copy: order received'],
  ['node', 'copy: file stored'],
  ['worker', 'copy: job unreported'],
  ['leader', 'copy: uncommitted'],
  ['leader', 'copy: committed'],
];

/** The node may delete the file first. */
function editing(edit: (descriptor: number, offset: number, dice: Dice) => void): Harm {
  return (path, dice) => {
    let descriptor: number;
    try {
      descriptor = openSync(path, 'r+');
    } catch {
      return;
    }
    edit(descriptor, dice.between(0, fstatSync(descriptor).size - 1), dice);
    closeSync(descriptor);
  };
}

export const flip = editing((descriptor, offset, dice) => {
  const byte = Buffer.alloc(1);
  readSync(descriptor, byte, 0, 1, offset);
  byte[0] ^= 1 << dice.between(0, 7);
  writeSync(descriptor, byte, 0, 1, offset);
});

const tear = editing((descriptor, offset) => ftruncateSync(descriptor, offset));
const remove: Harm = (path) => rmSync(path, { force: true });

export function harmFiles(node: TestProcess, harm: Harm, share: number, dice: Dice): void {
  const folder = join(node.folder, 'files');
  // A file that is still being written is not yet the disk's to lose.
  const stored = readdirSync(folder).filter((name) => !name.endsWith('.tmp'));
  for (const name of stored) if (dice.chance(share)) harm(join(folder, name), dice);
}

/**
 * The calls that overlap the last repair must end first. A write may yet commit a file that was damaged, and a read
 * does not go back to a copy that has failed it.
 */
async function isAffordable(scene: Scene): Promise<boolean> {
  const { running } = scene.stage.history;
  const untilWhole = (): Promise<boolean> =>
    scene.until(async () => (await weaknesses(scene.stage)).length === 0, Infinity, 1000);
  await untilWhole();
  const overlapping = [...running];
  await scene.until(() => !overlapping.some((call) => running.has(call)), Infinity);
  return untilWhole();
}

function destroy(kind: string, body: (node: TestProcess, scene: Scene) => unknown): Injection {
  return async (scene) => {
    if (!(await isAffordable(scene))) return;
    const strike = (): Promise<void> => scene.strike(kind, 'node', async (node) => body(node, scene));
    await Promise.all(Array.from({ length: scene.stage.shape.replicas - 1 }, strike));
  };
}

/** Half of the time the node is restarted, so that its caches cannot hide the damage. */
function damage(kind: string, harm: (node: TestProcess, dice: Dice) => void): Injection {
  return destroy(kind, async (node, { stage, dice }) => {
    harm(node, dice);
    if (dice.chance(0.5)) await stage.mortal(node, () => node.kill());
  });
}

function damageFiles(kind: string, harm: Harm): Injection {
  return damage(kind, (node, dice) => harmFiles(node, harm, dice.pick([0.2, 1]), dice));
}

/** Files go missing, and a process dies during their repair. */
function crashInCopy(role: Role, step: string): Injection {
  return async (scene) => {
    if (!(await isAffordable(scene))) return;
    await scene.withVictim('node', (node) => {
      const lose: Injection = ({ stage, dice }) =>
        stage.history.during('missing files', node.name, async () => harmFiles(node, remove, 0.5, dice));
      if (role === 'node') return crashAt(scene, node, step, lose);
      return scene.withVictim(role, (victim) => crashAt(scene, victim, step, lose));
    });
  };
}

export const DESTRUCTIVE_FAULTS: readonly Injection[] = [
  damageFiles('flipped files', flip),
  damageFiles('torn files', tear),
  damageFiles('missing files', remove),
  damage('flipped ledger', (node, dice) => flip(join(node.folder, 'ledger'), dice)),
  damage('missing ledger', (node, dice) => remove(join(node.folder, 'ledger'), dice)),
  destroy('wiped folder', (node, { stage }) => stage.mortal(node, () => node.wipe())),
  ...COPY_STEPS.map(([role, step]) => crashInCopy(role, step)),
];
