import type { Node } from 'libpg-query';
import { LIMITS } from '../../../core/index.ts';
import { tooLarge } from '../../syntax/complexity.ts';

/** Spells a GROUP BY out as the sets of keys that it stands for. A plain one is a single set. */
export function groupingSets<Key>(items: readonly Node[], bindKey: (node: Node) => Key): Key[][] {
  const keysOf = (node: Node): Key[] =>
    'RowExpr' in node ? (node.RowExpr.args ?? []).flatMap(keysOf) : [bindKey(node)];
  const setsOf = (node: Node): Key[][] => {
    if (!('GroupingSet' in node)) return [keysOf(node)];
    const { kind, content = [] } = node.GroupingSet;
    if (kind === 'GROUPING_SET_SETS') return content.flatMap(setsOf);
    const units = content.map(keysOf);
    if (kind === 'GROUPING_SET_CUBE') return crossAll(units.map((unit) => [unit, []]));
    checkCount(units.length + 1);
    return Array.from({ length: units.length + 1 }, (_, dropped) => units.slice(0, units.length - dropped).flat());
  };
  return crossAll(items.map(setsOf));
}

function crossAll<Key>(choices: readonly Key[][][]): Key[][] {
  checkCount(choices.reduce((count, sets) => count * sets.length, 1));
  return choices.reduce((heads, tails) => heads.flatMap((head) => tails.map((tail) => [...head, ...tail])), [[]]);
}

function checkCount(count: number): void {
  if (count > LIMITS.groupingSets) throw tooLarge(`a GROUP BY may have ${LIMITS.groupingSets} grouping sets`);
}
