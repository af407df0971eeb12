/** Values and type names as text, the way PostgreSQL prints and reads them, and the decimal and calendar sums beneath. */
export * from './calendar.ts';
export { CsvWriter } from './csv-text.ts';
export { formatClock, formatDate } from './datetime-text.ts';
export * from './decimal.ts';
export * from './format-value.ts';
export { checkedInterval } from './interval-text.ts';
export { parseTextArray, vectorOf } from './list-text.ts';
export * from './parse-value.ts';
export * from './table-column.ts';
export * from './type-names.ts';
