/** Whatever the manual names must exist: links, anchors, paths, commands, flags and npm scripts. */
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Command } from 'commander';
import { describe, expect, test } from 'vitest';
import { packagePath } from '../../packages/core/index.ts';
import { COMMANDS } from '../../services/cli/commands/index.ts';
import { buildProgram } from '../../services/cli/program.ts';
import { PAGES, type Page } from './pages.ts';

const PROGRAM = buildProgram(COMMANDS, AbortSignal.abort());
const SCRIPTS = Object.keys(JSON.parse(readFileSync(packagePath('package.json'), 'utf8')).scripts);

function captured(text: string, pattern: RegExp): string[] {
  return [...text.matchAll(pattern)].map((match) => match[1]);
}

/** As GitHub makes them. */
function anchorsOf({ prose }: Page): string[] {
  return captured(prose, /^#+ (.*)$/gm).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
}

function leadsSomewhere(from: Page, link: string): boolean {
  const [file, anchor] = link.split('#');
  const path = file === '' ? from.path : join(dirname(from.path), file);
  if (anchor === undefined) return existsSync(packagePath(path));
  return PAGES.some((page) => page.path === path && anchorsOf(page).includes(anchor));
}

/** Code in the prose, and each line of the samples that are not run. */
function snippetsOf({ prose, blocks }: Page): string[] {
  const unrun = blocks.filter(({ language }) => language === 'console');
  const lines = unrun.flatMap(({ code }) => code.replaceAll('\\\n', '').replace(/#.*/g, '').split('\n'));
  return [...captured(prose, /`([^`]+)`/g), ...lines];
}

/** The words of a `slicebase` command line that name no command or flag. Capitals stand for any command. */
function unknownWords(line: string): string[] {
  const words = line.split(/\s+/);
  let command: Command = PROGRAM;
  while (command.commands.length > 0 && /^[a-z]/.test(words[0] ?? '')) {
    const word = words.shift() as string;
    const child = command.commands.find((candidate) => candidate.name() === word);
    if (child === undefined) return [word];
    command = child;
  }
  const flags = ['--help', ...command.options.flatMap(({ long, short }) => [long, short])];
  return words.filter((word) => /^--?[a-z]/.test(word) && !flags.includes(word));
}

test('a command line is told from a mistyped one', () => {
  expect(unknownWords('job result ID --format csv')).toEqual([]);
  expect(['jobs list', 'job lists', 'sql --table t'].flatMap(unknownWords)).toEqual(['jobs', 'lists', '--table']);
});

describe.each(PAGES)('$path', (page) => {
  const snippets = snippetsOf(page).join('\n');

  test('links to files and headings that exist', () => {
    const links = captured(page.prose, /\]\((?!https?:)([^)]+)\)/g);
    expect(links.filter((link) => !leadsSomewhere(page, link))).toEqual([]);
  });

  test('names paths that exist', () => {
    const paths = captured(
      snippets,
      /(?:^| )((?:bench|bin|deploy|examples|k8s|packages|proto|scripts|services|test)\/[\w./-]*)/gm,
    );
    // Secrets are made by the reader, and capitals stand for a name.
    const real = paths.filter((path) => !/^deploy\/secrets|\/[A-Z]+$/.test(path));
    expect(real.filter((path) => !existsSync(packagePath(path)))).toEqual([]);
  });

  test('names commands, flags and npm scripts that exist', () => {
    expect(captured(snippets, /(?:^|[|&] )slicebase (.*)/gm).flatMap(unknownWords)).toEqual([]);
    expect(captured(snippets, /\bnpm run ([\w:-]+)/g).filter((name) => !SCRIPTS.includes(name))).toEqual([]);
  });
});

test('the README leads to every page', () => {
  const [readme, ...pages] = PAGES;
  expect(pages.map(({ path }) => path).filter((path) => !readme.prose.includes(`](${path})`))).toEqual([]);
});
