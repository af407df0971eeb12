import { eventually } from '../../support/eventually.ts';
import type { Injection } from './scene.ts';

const DRAIN_MS = 150_000;

const join: Injection = ({ stage }) => stage.history.during('join', 'a new node', () => stage.add('node', 1));

/** As an operator would: ask until a drain returns, and then throw the node away. */
const drain: Injection = (scene) =>
  scene.strike('drain', 'node', async (node) => {
    const { stage } = scene;
    const signal = AbortSignal.timeout(DRAIN_MS);
    await eventually(() => stage.operator.drain(node.id, { signal }), DRAIN_MS);
    stage.retired.add(node);
    await node.wipe();
  });

export const MEMBERSHIP_FAULTS: readonly Injection[] = [
  (scene) => (scene.stage.processes('node').length > scene.stage.shape.nodes ? drain : join)(scene),
];
