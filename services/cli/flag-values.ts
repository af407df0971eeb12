import { GiB, KiB, MiB } from '../../packages/core/index.ts';

export function wholeNumber(min: number, max: number = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
    throw new Error(`Expected a whole number ${range}.`);
  };
}

export function seconds(text: string): number {
  if (/^\d+(\.\d+)?$/.test(text)) return Number(text);
  throw new Error('Expected a number of seconds.');
}

const UNIT_BYTES: Readonly<Record<string, number>> = { '': 1, k: KiB, m: MiB, g: GiB, t: 1024 * GiB };

/** `512M`, `2GB` or `1.5GiB`, in bytes. Every unit is a power of 1,024. */
export function byteSize(text: string): number {
  const match = /^(\d+(?:\.\d+)?) ?(?:([kmgt])i?)?b?$/.exec(text.toLowerCase());
  const bytes = match === null ? 0 : Math.floor(Number(match[1]) * UNIT_BYTES[match[2] ?? '']);
  if (bytes === 0) throw new Error('Expected a size such as 512MB or 2GB.');
  return bytes;
}

export function commaList(text: string): string[] {
  const items = text.split(',').map((item) => item.trim());
  if (items.includes('')) throw new Error('Expected a list with commas between its items.');
  return items;
}

export function address(text: string): string {
  if (!(Number(/(?:^|.:)(\d+)$/.exec(text)?.[1]) <= 65_535)) throw new Error('Expected HOST:PORT.');
  return text;
}
