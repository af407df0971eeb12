import type { Command as Commander } from 'commander';
import { expect, test } from 'vitest';
import { COMMANDS } from './commands/index.ts';
import { buildProgram } from './program.ts';

const withDescendants = (command: Commander): Commander[] => [command, ...command.commands.flatMap(withDescendants)];
const all = withDescendants(buildProgram(COMMANDS, new AbortController().signal));

test.each(all.map((command) => [command.name(), command] as const))(
  '%s has an example, and a variable for each flag',
  (name, command) => {
    let help = '';
    command
      .configureOutput({
        writeOut: (text) => {
          help += text;
        },
        getOutHelpWidth: () => 1000,
      })
      .outputHelp();
    expect(help).toMatch(new RegExp(`Examples?:\\n[^]*${name}`));
    for (const { long } of command.options.filter((option) => option.long !== '--version')) {
      expect(help).toMatch(new RegExp(`${long}\\b.*SLICEBASE_${long!.slice(2).toUpperCase().replaceAll('-', '_')}\\)`));
    }
  },
);
