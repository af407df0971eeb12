/** Biome lists the folders by name, so a new one would escape its rule unless this failed. */
import { readdirSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../packages/core/index.ts';

interface Override {
  readonly includes: readonly string[];
  readonly linter?: { rules: { style?: { noRestrictedImports?: { options: { patterns: { group: string[] }[] } } } } };
}

const read = (path: string): string => readFileSync(packagePath(path), 'utf8');
const namesIn = (glob = ''): string[] => /\{(.*)\}/.exec(glob)?.[1].split(',').sort() ?? [];

/** The table of folders, lowest row first. */
const ROWS = [...read('docs/architecture.md').matchAll(/^\| \d+ \| (.*?) \|/gm)]
  .map(([, cell]) => cell.split(', ').map((folder) => basename(folder.replaceAll('`', ''))))
  .reverse();

test('the architecture page has a row for every folder', () => {
  const folders = ['packages', 'services'].flatMap((parent) => readdirSync(packagePath(parent)));
  expect(ROWS.flat().sort()).toEqual(folders.sort());
});

test('Biome enforces those rows', () => {
  const overrides: Override[] = JSON.parse(read('biome.json')).overrides;
  const enforced = overrides.flatMap(({ includes, linter }) => {
    const patterns = linter?.rules.style?.noRestrictedImports?.options.patterns;
    if (patterns === undefined) return [];
    const folders = includes.filter((glob) => !glob.startsWith('!')).map((glob) => glob.split('/')[1]);
    return { folders: folders.sort(), barred: namesIn(patterns[0].group[0]), byIndex: namesIn(patterns[1]?.group[0]) };
  });
  expect(enforced).toEqual(
    ROWS.map((row, at) => ({
      folders: row.toSorted(),
      barred: ROWS.slice(at).flat().sort(),
      byIndex: ROWS.slice(0, at).flat().sort(),
    })),
  );
});
