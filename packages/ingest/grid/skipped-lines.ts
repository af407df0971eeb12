import { badOption } from '../messages.ts';

/** Parses `--skip`, such as `1-3,40`, into a test of a line's number. */
export function skippedLines(ranges: string | undefined): (line: number) => boolean {
  if (ranges === undefined) return () => false;
  const bounds = ranges.split(',').map((range) => {
    const [, first, last = first] = /^\s*([1-9]\d*)(?:-([1-9]\d*))?\s*$/.exec(range) ?? [];
    if (Number(first) <= Number(last)) return [Number(first), Number(last)];
    throw badOption(`--skip takes line numbers and ranges, such as 1-3,40, not "${ranges}".`);
  });
  return (line) => bounds.some(([first, last]) => line >= first && line <= last);
}
