import type { GroupKey, Mask } from '../../../bsi/index.ts';
import {
  type Column,
  concatColumns,
  type Expr,
  type ExprOf,
  isExact,
  isFloat,
  LIMITS,
  repeatColumn,
  takeColumn,
} from '../../../core/index.ts';
import { scratch, u32At } from '../../../kernels/index.ts';
import { evaluate, extent, GroupTable, linearForm, numberColumn } from '../../../scalar/index.ts';
import { COST } from '../costs.ts';
import {
  columnDomain,
  computedDomain,
  type Domain,
  fitsDoubles,
  onlyColumn,
  overDomain,
  valuesOfDigits,
} from '../domain.ts';
import type { SegmentScan } from '../segment-scan.ts';
import { isSliceable } from '../sliceable.ts';
import { slicesOf } from '../slicer.ts';

/** A GROUP BY key as a small number for each row. Labels are attached last, to the groups that have rows. */
export interface CodedKey extends GroupKey {
  labels(digits: Uint32Array): Column;
}

/** A table has a u32 for each of a column's codes. */
const MAX_TABLE_CODES = 4 * LIMITS.segmentRows;

/** Whether a key is of a kind that has codes. On a given segment they may still be too many. */
export function isCodable(key: Expr): boolean {
  const type = onlyColumn(key)?.type;
  return (type !== undefined && type.kind !== 'text[]' && type.kind !== 'vector') || isSliceable(key);
}

/** Codes one key in each of a scan's segments. */
export class KeyCoder {
  private attribute: Attribute | undefined;

  constructor(private readonly key: Expr) {}

  /** Null when the row path must, or had better, group the mask. There it would decode `rowCount` values. */
  code(segment: SegmentScan, mask: Mask, rowCount: number): CodedKey | null {
    const { key } = this;
    const column = onlyColumn(key);
    const domain = column && columnDomain(segment, column.index, column.type);
    if (domain && key.kind === 'column') return plainKey(domain);
    if (domain && isCastToFloat(key)) return labelledLast(key, domain);
    if (domain && domain.size <= MAX_TABLE_CODES) {
      const coded =
        (key.kind === 'lookup' ? this.lookupKey(segment, key, domain, rowCount) : null) ??
        (segment.prefersSlices(domain.size * COST.row, rowCount) ? evaluatedKey(key, domain) : null);
      if (coded) return coded;
    }
    const slices = slicesOf(segment, key, mask);
    return slices && plainKey(computedDomain(slices, key.type));
  }

  /** A star join's attribute: a table from the foreign key's code straight to the attribute's number. */
  private lookupKey(segment: SegmentScan, lookup: ExprOf<'lookup'>, domain: Domain, rowCount: number): CodedKey | null {
    const { operand, keys, values } = lookup;
    if (!isExact(operand.type) || keys.form !== 'numbers' || keys.length === 0) return null;
    const { constant, terms } = linearForm(operand);
    const column = terms.length === 1 && terms[0].atom.kind === 'column' ? segment.stored(terms[0].atom.index) : null;
    if (column?.encoding !== 'exact' || terms[0].weight <= 0n) return null;
    const [base, step] = [constant + terms[0].weight * column.base, terms[0].weight * column.step];
    const { tables } = segment.shared;
    const signature = `${base} ${step} ${column.codes.maxCode} ${domain.size}`;
    const cost = tables.has(this, signature) ? 0 : domain.size * COST.tableEntry + keys.length * COST.tableKey;
    if (!fitsDoubles(base, step, column.codes.maxCode) || !segment.prefersSlices(cost, rowCount)) return null;

    this.attribute ??= attributeOf(values);
    const { attribute } = this;
    const table = tables.get(this, signature, 4 * domain.size, (address) => {
      const byCode = u32At(address, domain.size)
        .fill(0)
        .subarray(Number(domain.present !== null));
      fillTable(byCode, keys.values, attribute, Number(base), Number(step));
    });
    return translatedKey(domain, table, attribute.labels);
  }
}

function plainKey(domain: Domain): CodedKey {
  const { present, size } = domain;
  return { slices: domain.slices(), present, table: null, size, labels: (digits) => valuesOfDigits(domain, digits) };
}

function isCastToFloat(key: Expr): boolean {
  return key.kind === 'cast' && isFloat(key.type) && key.operand.kind === 'column' && isExact(key.operand.type);
}

/** For a key that cannot fail and has about as many values as its column, so that numbering them would save nothing. */
function labelledLast(key: Expr, domain: Domain): CodedKey {
  const labels = (digits: Uint32Array): Column => {
    const values = valuesOfDigits(domain, digits);
    return evaluate(key, { rowCount: values.length, column: () => values });
  };
  return { ...plainKey(domain), labels };
}

interface Numbered {
  /** For each row, its value's place in `labels`. */
  readonly digits: Uint32Array;
  readonly labels: Column;
}

function numbered(values: Column): Numbered {
  const groups = new GroupTable([values.type]);
  const digits = groups.assign([values], values.length);
  return { digits, labels: groups.keys()[0] };
}

function translatedKey(domain: Domain, table: number, labels: Column): CodedKey {
  const { present } = domain;
  return {
    slices: domain.slices(),
    present,
    table,
    size: labels.length,
    labels: (digits) => takeColumn(labels, digits),
  };
}

/** A function of one column, such as `date_trunc('month', day)`, is evaluated once for each of its values. */
function evaluatedKey(key: Expr, domain: Domain): CodedKey | null {
  const found = overDomain(domain, (input) => numbered(evaluate(key, input)));
  return found && translatedKey(domain, scratch.copyOf(found.digits), found.labels);
}

/** A row's number, less `origin`, is its value's place in `labels`. They start with NULL, for a key with no row. */
interface Attribute {
  readonly numbers: Float64Array | Uint32Array;
  readonly origin: number;
  readonly labels: Column;
}

/** Whole numbers this close together, such as years or the planner's codes for labels, number themselves. */
const MAX_SELF_NUMBERED = 1024;

function attributeOf(values: Column): Attribute {
  const withNull = (labels: Column): Column => concatColumns([repeatColumn(values.type, null, 1), labels]);
  if (values.form === 'numbers' && isExact(values.type) && values.nulls === null) {
    const [least, greatest] = extent(values);
    if (greatest - least < Math.min(values.length, MAX_SELF_NUMBERED)) {
      const every = new Float64Array(greatest - least + 1).map((_, index) => least + index);
      return { numbers: values.values, origin: least - 1, labels: withNull(numberColumn(values.type, every, null)) };
    }
  }
  const { digits, labels } = numbered(values);
  return { numbers: digits, origin: -1, labels: withNull(labels) };
}

function fillTable(table: Uint32Array, keys: Float64Array, attribute: Attribute, base: number, step: number): void {
  const { numbers, origin } = attribute;
  const top = base + step * (table.length - 1);
  for (let i = 0; i < keys.length; i++) {
    const key = keys[i];
    if (key < base || key > top) continue;
    const code = step === 1 ? (key - base) | 0 : ((key - base) / step) | 0;
    if (base + step * code === key) table[code] = numbers[i] - origin;
  }
}
