import { readFileSync } from 'node:fs';
import { Command as Commander, InvalidArgumentError, Option } from 'commander';
import { packagePath } from '../../packages/core/index.ts';
import { type Command, type CommandGroup, type Flag, UsageError } from './command.ts';

function variableOf(option: Option): string {
  return `SLICEBASE_${option.name().toUpperCase().replaceAll('-', '_')}`;
}

function optionOf(flag: Flag): Option {
  const option = new Option(flag.spelling, flag.help).makeOptionMandatory(flag.required ?? false);
  option.env(variableOf(option));
  if (flag.default !== undefined) option.default(flag.default);
  if (flag.choices) return option.choices(flag.choices);
  if (option.isBoolean()) return option;
  return option.argParser((text, earlier: unknown = []) => {
    try {
      const value = flag.parse ? flag.parse(text) : text;
      return flag.repeatable ? [...(earlier as unknown[]), value] : value;
    } catch (error) {
      throw new InvalidArgumentError((error as Error).message);
    }
  });
}

/** Commander turns a switch on when its variable is set at all, even to `false`. */
function readSwitches(parsed: Commander): void {
  for (const option of parsed.options) {
    if (!option.isBoolean() || parsed.getOptionValueSource(option.attributeName()) !== 'env') continue;
    const text = process.env[variableOf(option)] ?? '';
    if (/^(0|false|no|off)$/i.test(text)) parsed.setOptionValue(option.attributeName(), undefined);
    else if (!/^(1|true|yes|on)$/i.test(text)) throw new UsageError(`${variableOf(option)} must be true or false`);
  }
}

function settleExclusions(parsed: Commander, flags: readonly Flag[]): void {
  for (const [index, { excludes }] of flags.entries()) {
    if (excludes === undefined) continue;
    const pair = parsed.options.filter((option, at) => at === index || option.attributeName() === excludes);
    const ranks = pair.map((option) =>
      ['env', 'cli'].indexOf(parsed.getOptionValueSource(option.attributeName()) ?? ''),
    );
    if (Math.max(...ranks) < 0) continue;
    if (ranks[0] === ranks[1]) throw new UsageError(`give ${pair[0].long} or ${pair[1].long}, not both`);
    parsed.setOptionValue(pair[Number(ranks[0] > ranks[1])].attributeName(), undefined);
  }
}

/** Commander keeps the last of several, which would drop a file or a list unseen. A default or a choice may be overruled. */
function refuseRepeats(parsed: Commander, flag: Flag, option: Option): void {
  if (flag.repeatable || flag.choices || flag.default !== undefined || option.isBoolean()) return;
  let earlier: string | undefined;
  parsed.on(`option:${option.name()}`, (text: string) => {
    if ((earlier ?? text) !== text) throw new UsageError(`${option.long} may be given only once`);
    earlier = text;
  });
}

function noticeIdleFlags(parsed: Commander, flags: readonly Flag[]): void {
  for (const [index, { needs }] of flags.entries()) {
    const option = parsed.options[index];
    if (!needs || parsed.getOptionValueSource(option.attributeName()) !== 'cli') continue;
    if ((parsed.getOptionValue(needs.flag) !== undefined) === needs.isSet) continue;
    console.error(`notice: ${option.long} does nothing ${needs.isSet ? 'without' : 'with'} --${needs.flag}`);
  }
}

function examplesHelp(examples: readonly string[]): string {
  return `\nExample${examples.length > 1 ? 's' : ''}:\n${examples.map((example) => `  ${example}`).join('\n')}`;
}

function addCommand(parent: Commander, command: Command, signal: AbortSignal): void {
  const parsed = parent
    .command(command.usage)
    .summary(command.summary)
    .description([command.summary, command.details].filter(Boolean).join('\n\n'))
    .addHelpText('after', examplesHelp(command.examples));
  for (const flag of command.flags) {
    const option = optionOf(flag);
    refuseRepeats(parsed.addOption(option), flag, option);
  }
  parsed.action(() => {
    readSwitches(parsed);
    settleExclusions(parsed, command.flags);
    noticeIdleFlags(parsed, command.flags);
    return command.run({ args: parsed.args, flags: parsed.opts() as never, signal });
  });
}

export function buildProgram(commands: readonly (Command | CommandGroup)[], signal: AbortSignal): Commander {
  const { version } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8'));
  const program = new Commander('slicebase')
    .description('Exact filters, aggregates, top-k and nearest neighbours in SQL, on bit slices.')
    .version(version)
    .exitOverride()
    .showHelpAfterError('Add --help to see how it is used.')
    .addHelpText(
      'after',
      examplesHelp(['slicebase load sales.csv --table sales', 'slicebase sql "SELECT count(*) FROM sales"']),
    );
  for (const entry of commands) {
    if ('commands' in entry) {
      const examples = entry.commands.map((command) => command.examples[0]);
      const group = program.command(entry.name).description(entry.summary).addHelpText('after', examplesHelp(examples));
      for (const command of entry.commands) addCommand(group, command, signal);
    } else {
      addCommand(program, entry, signal);
    }
  }
  return program;
}
