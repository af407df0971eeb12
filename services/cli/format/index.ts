/** Results as text: aligned tables for people, CSV and JSON for programs. Each is written as its rows arrive. */
export { FORMAT_NAMES, type FormatName } from './format.ts';
export { ResultPrinter } from './result-printer.ts';
export { displayWidth, textTable } from './text-table.ts';
