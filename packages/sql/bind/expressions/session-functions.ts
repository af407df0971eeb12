import type { Node, SQLValueFunction } from 'libpg-query';
import {
  constant,
  DATE,
  type Expr,
  MICROS_PER_DAY,
  type SqlType,
  TEXT,
  TIMESTAMP,
  typeName,
} from '../../../core/index.ts';
import { callFunction, type Operand, typed } from '../../../scalar/index.ts';
import { builtinName } from '../../syntax/nodes.ts';
import type { Context } from '../context.ts';
import { DATABASE_NAME, USER_SCHEMA } from '../queries/system-views.ts';
import { SERVER_VERSION, showSetting } from '../statements/settings.ts';

const CLOCKS: ReadonlySet<string> = new Set([
  'now',
  'current_timestamp',
  'localtimestamp',
  'statement_timestamp',
  'transaction_timestamp',
]);

/** Whether the node binds to a constant that another statement would not get. */
export function readsClock(node: Node): boolean {
  return CLOCKS.has(nameOf(node)) || ['current_date', 'age'].includes(nameOf(node));
}

/** Whether the node, as a value of the type, is the statement's own time or day and nothing more. */
export function isPresentMoment(node: Node, { kind }: SqlType): boolean {
  if (CLOCKS.has(nameOf(node))) return kind === 'timestamp' || kind === 'date';
  return nameOf(node) === 'current_date' && kind === 'date';
}

function nameOf(node: Node): string {
  if ('SQLValueFunction' in node) return `${node.SQLValueFunction.op}`.slice('SVFOP_'.length).toLowerCase();
  return 'FuncCall' in node ? builtinName(node.FuncCall.funcname) : '';
}

/** The functions whose value the statement fixes, rather than the row. Undefined for any other. */
export function sessionFunction(context: Context, name: string, operands: readonly Operand[]): Expr | undefined {
  if (CLOCKS.has(name) && operands.length === 0) return constant(TIMESTAMP, context.now);
  switch (`${name}/${operands.length}`) {
    case 'current_date/0':
      return constant(DATE, context.now / MICROS_PER_DAY);
    case 'age/1':
      return callFunction('age', [constant(DATE, context.now / MICROS_PER_DAY), operands[0]]);
    case 'version/0':
      return constant(TEXT, `PostgreSQL ${SERVER_VERSION} (Slicebase)`);
    case 'current_database/0':
    case 'current_catalog/0':
    case 'current_user/0':
    case 'current_role/0':
    case 'session_user/0':
    case 'user/0':
      return constant(TEXT, DATABASE_NAME);
    case 'current_schema/0':
      return constant(TEXT, USER_SCHEMA);
    case 'pg_typeof/1':
      return constant(
        TEXT,
        typeName(typed(operands[0]).type).replace(/\(.*/, '').replace('timestamp', '$& without time zone'),
      );
    case 'current_setting/1': {
      const setting = typed(operands[0]);
      if (setting.kind !== 'constant') throw context.source.unsupported('current_setting of a name that varies');
      return constant(TEXT, setting.value === null ? null : showSetting(context.settings, String(setting.value)));
    }
    default:
      return undefined;
  }
}

/** The ones that are written without parentheses. */
export function valueFunction(context: Context, { op = 'SVFOP_USER', location }: SQLValueFunction): Expr {
  const name = op.slice('SVFOP_'.length);
  const value = sessionFunction(context, name.toLowerCase(), []);
  if (!value) throw context.source.unsupported(name.replace(/_N$/, ' with a precision'), location);
  return value;
}
