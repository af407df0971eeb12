import { daysFromCivil, formatClock, formatDate, LAST_DAY } from '../../core/index.ts';
import { Kind } from '../cells/cells.ts';

/** A cell as text, with its `Kind`. */
export type SheetCell = readonly [text: string, kind: number];

const DAY_MS = 86_400_000;

/** A sheet stores dates, times and postcodes as numbers; only the cell's format tells them apart. */
export function numberFormatter(format: string, from1904: boolean): (value: number) => SheetCell {
  const codes = format.split(';')[0].replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general/gi, '');
  if (/[dy]/i.test(codes) || /^m+$/i.test(codes)) return (serial) => moment(serial, from1904);
  if (/[hs]/i.test(codes)) {
    const isElapsed = codes.includes('[');
    return (serial) =>
      serial >= 1 && !isElapsed ? moment(serial, from1904) : [clock(Math.round(serial * DAY_MS)), Kind.string];
  }
  const width = /^0[0-]*0$/.test(codes) ? codes.replaceAll('-', '').length : 0;
  return (value) => {
    const padded = Number.isSafeInteger(value) && value >= 0 ? String(value).padStart(width, '0') : String(value);
    return [padded, Kind.native];
  };
}

function moment(serial: number, from1904: boolean): SheetCell {
  const ms = Math.round(serial * DAY_MS);
  const day = Math.floor(ms / DAY_MS);
  // Excel counts a 29 February 1900, its day 60, which never was.
  const days = day + (from1904 ? daysFromCivil(1904, 1, 1) : daysFromCivil(1899, 12, day >= 0 && day < 60 ? 31 : 30));
  if (!(day > -600_000 && days <= LAST_DAY) || (day === 60 && !from1904)) return [String(serial), Kind.native];
  const time = ms - day * DAY_MS;
  if (day === 0 && !from1904) return [clock(time), Kind.string];
  return [time === 0 ? formatDate(days) : `${formatDate(days)} ${clock(time)}`, Kind.native];
}

function clock(ms: number): string {
  return ms < 0 ? `-${clock(-ms)}` : formatClock(Math.floor(ms / 1000), (ms % 1000) * 1000);
}
