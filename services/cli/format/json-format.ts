import {
  type Batch,
  type Field,
  formatValue,
  type PlainError,
  rowsOf,
  type SqlType,
  typeName,
  type Value,
} from '../../../packages/core/index.ts';
import type { Format, Outcome } from './format.ts';

function jsonValue(type: SqlType, value: Value): string {
  if (value === null) return 'null';
  switch (type.kind) {
    case 'boolean':
    case 'text':
    case 'text[]':
      return JSON.stringify(value);
    case 'smallint':
    case 'integer':
    case 'vector':
      return formatValue(type, value);
    case 'real':
    case 'double':
      return Number.isFinite(value) ? formatValue(type, value) : `"${formatValue(type, value)}"`;
    default:
      return `"${formatValue(type, value)}"`;
  }
}

function totals({ rowCount, elapsedMs }: Outcome): string {
  return `"rowCount":${rowCount},"elapsedMs":${Number(elapsedMs.toFixed(3))}`;
}

/** One line a statement. A failure after rows have gone out closes their line, with `error` in place of `rowCount`. */
export class JsonFormat implements Format {
  #fields: readonly Field[] = [];
  #separator = '';

  start(fields: readonly Field[]): string {
    this.#fields = fields;
    this.#separator = '';
    return `{"columns":${JSON.stringify(fields.map(({ name, type }) => ({ name, type: typeName(type) })))},"rows":[`;
  }

  rows(batch: Batch): string {
    let text = '';
    for (const row of rowsOf(batch)) {
      text += `${this.#separator}[${row.map((value, index) => jsonValue(this.#fields[index].type, value)).join(',')}]`;
      this.#separator = ',';
    }
    return text;
  }

  end(outcome: Outcome): string {
    return `],${totals(outcome)}}\n`;
  }

  acknowledge(outcome: Outcome): string {
    return `{"columns":[],"rows":[],${totals(outcome)},"command":${JSON.stringify(outcome.command)}}\n`;
  }

  fail({ code, message, position }: PlainError, started: boolean): string {
    return `${started ? '],' : '{'}"error":${JSON.stringify({ code, message, position })}}\n`;
  }
}
