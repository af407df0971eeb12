import type { Command, Option } from 'commander';
import { COMMANDS } from '../../services/cli/commands/index.ts';
import { buildProgram } from '../../services/cli/program.ts';

function flagLine({ flags, envVar, mandatory, argChoices, defaultValue }: Option): string {
  const fallback = defaultValue !== undefined && `default=${defaultValue}`;
  return `  ${[flags, envVar, mandatory && 'required', argChoices?.join('|'), fallback].filter(Boolean).join('  ')}`;
}

function linesOf(command: Command, parents: string): string[] {
  const path = `${parents}${command.name()}`;
  return [
    `${path} ${command.usage()}`,
    ...command.options.map(flagLine).sort(),
    ...command.commands.flatMap((child) => linesOf(child, `${path} `)),
  ];
}

/** Every command and flag, without the help, which may be reworded. */
export function publicCommands(): string {
  return `${linesOf(buildProgram(COMMANDS, AbortSignal.abort()), '').join('\n')}\n`;
}
