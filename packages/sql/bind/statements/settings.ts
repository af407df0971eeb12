import type { Node, VariableSetStmt } from 'libpg-query';
import { DEFAULT_SETTINGS, KiB, LIMITS, MiB, type Settings, SlicebaseError, SqlState } from '../../../core/index.ts';
import type { Statement } from '../../statement.ts';
import { all, allowOnly, literalText } from '../../syntax/nodes.ts';
import type { Source } from '../../syntax/source.ts';
import { didYouMean } from '../names.ts';

/** The PostgreSQL release whose grammar the parser has. */
export const SERVER_VERSION = '18.0';

interface Setting {
  readonly name: string;
  /** For messages: what it can be set to. */
  readonly takes: string;
  /** Absent for the settings that clients send by habit, and that change nothing here. */
  readonly field?: keyof Settings;
  /** Undefined for text that it does not take. */
  parse(text: string): Settings[keyof Settings] | string | undefined;
  show(settings: Settings): string;
}

const TRUTHS: ReadonlyMap<string, boolean> = new Map([
  ...['on', 'true', 'yes', '1'].map((word) => [word, true] as const),
  ...['off', 'false', 'no', '0'].map((word) => [word, false] as const),
]);

export function parseSwitch(text: string): boolean | undefined {
  return TRUTHS.get(text.toLowerCase());
}

function choice(name: 'aggregation' | 'path', words: readonly string[]): Setting {
  const parse = (text: string): string | undefined => words.find((word) => word === text.toLowerCase());
  return { name, field: name, takes: words.join(', '), parse, show: (settings) => settings[name] };
}

/** A whole number with a unit. The first unit is the one that goes without saying. */
function amount(
  name: string,
  field: 'statementTimeoutMs' | 'slicesPerGroup' | 'queryMemoryBytes',
  [least, most]: readonly [number, number],
  units: readonly (readonly [string, number])[],
): Setting {
  const format = (value: number): string => {
    const [unit, size] = units.findLast(([, each]) => value % each === 0) ?? units[0];
    return value === 0 ? '0' : `${value / size}${unit}`;
  };
  const parse = (text: string): number | undefined => {
    const [, digits, unit] = /^(\d+(?:\.\d+)?) *([a-z]*)$/i.exec(text.trim()) ?? [];
    const size = unit ? units.find(([known]) => known.toLowerCase() === unit.toLowerCase())?.[1] : units[0][1];
    const value = Math.round(Number(digits) * Number(size));
    return value >= least && value <= most ? value : undefined;
  };
  return {
    name,
    field,
    takes: `${format(least)} to ${format(most)}`,
    parse,
    show: (settings) => format(settings[field]),
  };
}

/** It always reads as `value`, and may be set to whatever `accepts` matches: whatever changes nothing. */
function fixed(name: string, value: string, accepts: RegExp): Setting {
  return { name, takes: `only ${value}`, parse: (text) => (accepts.test(text) ? text : undefined), show: () => value };
}

const ANYTHING = /^/;
const NOTHING = /(?!)/;

const SETTINGS: readonly Setting[] = [
  {
    name: 'cache',
    field: 'cache',
    takes: 'on or off',
    parse: parseSwitch,
    show: ({ cache }) => (cache ? 'on' : 'off'),
  },
  amount(
    'statement_timeout',
    'statementTimeoutMs',
    [0, 2 ** 31 - 1],
    [
      ['ms', 1],
      ['s', 1000],
      ['min', 60_000],
      ['h', 3_600_000],
    ],
  ),
  choice('aggregation', ['auto', 'slice_map', 'group_tree', 'tree']),
  amount('slices_per_group', 'slicesPerGroup', [0, 1024], [['', 1]]),
  choice('path', ['auto', 'slices', 'rows']),
  amount(
    'work_mem',
    'queryMemoryBytes',
    [64 * KiB, 4 * LIMITS.queryMemoryBytes],
    [
      ['kB', KiB],
      ['MB', MiB],
      ['GB', 1024 * MiB],
    ],
  ),
  fixed('application_name', '', ANYTHING),
  fixed('client_encoding', 'UTF8', /^(utf-?8|unicode)$/i),
  fixed('client_min_messages', 'notice', ANYTHING),
  fixed('DateStyle', 'ISO, MDY', /^(iso|mdy|iso, *mdy|mdy, *iso)$/i),
  fixed('default_transaction_isolation', 'read committed', /^read committed$/i),
  fixed('extra_float_digits', '1', /^[123]$/),
  fixed('idle_in_transaction_session_timeout', '0', /^0$/),
  fixed('integer_datetimes', 'on', NOTHING),
  fixed('IntervalStyle', 'postgres', /^postgres$/i),
  fixed('lock_timeout', '0', /^0$/),
  fixed('search_path', 'public', /\bpublic\b/),
  fixed('server_encoding', 'UTF8', NOTHING),
  fixed('server_version', SERVER_VERSION, NOTHING),
  fixed('server_version_num', '180000', NOTHING),
  fixed('standard_conforming_strings', 'on', /^(on|true)$/i),
  fixed('TimeZone', 'UTC', /^((etc\/)?(utc|gmt)|[+-]?0+(:00)?)$/i),
  fixed('transaction_isolation', 'read committed', /^read committed$/i),
];

function settingNamed(name: string): Setting {
  const setting = SETTINGS.find((known) => known.name.toLowerCase() === name.toLowerCase());
  if (setting) return setting;
  throw new SlicebaseError(SqlState.undefinedObject, `there is no setting "${name}"${didYouMean(name, SETTINGS)}`);
}

export function showSetting(settings: Settings, name: string): string {
  return settingNamed(name).show(settings);
}

/** The column names and rows that answer a SHOW. */
export function settingRows(settings: Settings, name: string): { names: string[]; rows: string[][] } {
  if (name !== 'all') return { names: [settingNamed(name).name], rows: [[showSetting(settings, name)]] };
  return { names: ['name', 'setting'], rows: SETTINGS.map((setting) => [setting.name, setting.show(settings)]) };
}

export function checkTransactionModes(source: Source, modes: readonly Node[] | undefined): void {
  for (const { defname, arg, location } of all('DefElem', modes)) {
    const value = arg && literalText(arg);
    if (defname === 'transaction_isolation' ? !value?.endsWith('committed') : value !== '0') {
      throw source.unsupported('any transaction mode but READ COMMITTED, READ WRITE', location);
    }
  }
}

export function bindSet(source: Source, node: VariableSetStmt): Statement {
  allowOnly(source, node, ['kind', 'name', 'args', 'jumble_args']);
  if (node.kind === 'VAR_RESET_ALL') return { kind: 'reset', settings: DEFAULT_SETTINGS };
  if (node.kind === 'VAR_SET_MULTI') {
    if (node.name === 'TRANSACTION SNAPSHOT') throw source.unsupported(`SET ${node.name}`);
    checkTransactionModes(source, node.args);
    return { kind: 'set', settings: {} };
  }
  if (node.kind === 'VAR_SET_CURRENT') throw source.unsupported('SET FROM CURRENT');
  const { name, field, takes, parse } = settingNamed(node.name ?? '');
  const text = node.args?.map(literalText).join(', ');
  const value = text === undefined ? DEFAULT_SETTINGS[field ?? 'cache'] : parse(text);
  if (value === undefined) {
    throw source.error(SqlState.invalidParameterValue, `${name} cannot be "${text}"; it takes ${takes}`, node.location);
  }
  return { kind: node.kind === 'VAR_RESET' ? 'reset' : 'set', settings: field ? { [field]: value } : {} };
}
