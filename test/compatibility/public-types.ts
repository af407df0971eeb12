/** Lists the package's exports with every declaration that they reach, from the .d.ts files as tsc lays them out. */
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { packagePath } from '../../packages/core/index.ts';

const DECLARATION = /^(?:export )?(?:declare )?(?:abstract )?(?:interface|type|class|function|const|enum) (\w+)/;
const LINK = /^(import|export) (type )?(?:\{(.*)\}|\*) from '(\..*)\.[jt]s';/;

interface Link {
  readonly isExport: boolean;
  readonly isType: boolean;
  /** `*` for all of the other file's exports. */
  readonly name: string;
  readonly original: string;
  readonly file: string;
}

interface Declaration {
  readonly file: string;
  readonly name: string;
  readonly text: string;
}

function statementsOf(file: string): string[] {
  const text = readFileSync(file, 'utf8').replace(/^ *\/\*\*[\s\S]*?\*\/\n/gm, '');
  return text.replace(/^ +(#private;|private .*)\n/gm, '').split(/\n(?=\w)/);
}

function linksOf(file: string): Link[] {
  return statementsOf(file).flatMap((statement) => {
    const [, verb, type, names = '*', path] = LINK.exec(statement) ?? [];
    if (path === undefined) return [];
    return Array.from(names.matchAll(/(type )?([\w*]+)(?: as (\w+))?/g), ([, ownType, original, name = original]) => ({
      isExport: verb === 'export',
      isType: Boolean(type ?? ownType),
      name,
      original,
      file: join(dirname(file), `${path}.d.ts`),
    }));
  });
}

function find(file: string, name: string): Declaration | undefined {
  const own = statementsOf(file).filter((statement) => DECLARATION.exec(statement)?.[1] === name);
  if (own.length > 0) return { file, name, text: own.join('\n').trim() };
  for (const link of linksOf(file)) {
    const found = link.name === '*' ? find(link.file, name) : link.name === name && find(link.file, link.original);
    if (found) return found;
  }
  return undefined;
}

export function publicTypes(): string {
  const entry = packagePath('dist/services/embedded/index.d.ts');
  const exported = [
    ...linksOf(entry).filter(({ isExport }) => isExport),
    ...statementsOf(entry)
      .filter((statement) => statement.startsWith('export') && DECLARATION.test(statement))
      .map((statement) => ({ name: DECLARATION.exec(statement)![1], isType: !statement.startsWith('export declare') })),
  ];
  const values = new Set(exported.filter(({ isType }) => !isType).map(({ name }) => name));
  const reached = new Set<string>();
  const visit = (declaration: Declaration | undefined): void => {
    if (!declaration) return;
    const bare = declaration.text.replace(/^(export )?(declare )?/gm, '');
    // A class that is exported as a type alone cannot be constructed.
    const text = values.has(declaration.name) ? bare : bare.replace(/^ {4}constructor\([\s\S]*?\);\n/m, '');
    if (reached.has(text)) return;
    reached.add(text);
    for (const name of new Set(text.match(/\b[A-Z]\w*/g))) visit(find(declaration.file, name));
  };
  for (const { name } of exported) visit(find(entry, name));
  const names = exported.map(({ name, isType }) => `export ${isType ? 'type ' : ''}${name}`);
  return `${[names.sort().join('\n'), ...[...reached].sort()].join('\n\n')}\n`;
}
