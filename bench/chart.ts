import { figure } from './measure.ts';
import type { Bar } from './suite.ts';

const COLOURS: Readonly<Record<string, string>> = { DuckDB: '#d99100', ClickHouse: '#2f6fde' };
const [WIDTH, LEFT, RIGHT, TOP, ROW, THICKNESS] = [820, 250, 60, 64, 40, 14];

/** Each peer's time over ours, on a logarithmic axis from 1, so that a loss points the other way. */
export function chart(bars: readonly Bar[]): string {
  const powers = bars.flatMap(({ ratios }) => Object.values(ratios).map(Math.log2));
  const [least, most] = [Math.floor(Math.min(0, ...powers)), Math.ceil(Math.max(1, ...powers))];
  const x = (value: number): number =>
    Math.round(LEFT + ((Math.log2(value) - least) / (most - least)) * (WIDTH - LEFT - RIGHT));
  const bottom = TOP + bars.length * ROW;
  const text = (left: number, top: number, words: string, more = ''): string =>
    `<text x="${left}" y="${top}" ${more}>${words}</text>`;

  const ticks = Array.from({ length: most - least + 1 }, (_, step) => 2 ** (least + step)).flatMap((tick) => [
    `<path d="M${x(tick)} ${TOP - 6}V${bottom}" stroke="${tick === 1 ? '#333' : '#e2e2e2'}"/>`,
    text(x(tick), bottom + 16, `${tick}×`, 'text-anchor="middle" fill="#666"'),
  ]);
  const rows = bars.flatMap(({ label, ratios }, row) => [
    text(LEFT - 12, TOP + row * ROW + THICKNESS + 5, label, 'text-anchor="end"'),
    ...Object.entries(ratios).flatMap(([peer, value], at) => {
      const top = TOP + row * ROW + at * (THICKNESS + 1);
      return [
        `<rect x="${Math.min(x(1), x(value))}" y="${top}" width="${Math.abs(x(value) - x(1))}" height="${THICKNESS}" fill="${COLOURS[peer]}"/>`,
        text(Math.max(x(1), x(value)) + 5, top + 11, `${figure(value)}×`, 'font-size="11"'),
      ];
    }),
  ]);
  const legend = Object.entries(COLOURS).flatMap(([peer, colour], at) => [
    `<rect x="${LEFT + at * 100}" y="36" width="12" height="12" fill="${colour}"/>`,
    text(LEFT + 18 + at * 100, 46, peer),
  ]);
  const title = 'How many times faster Slicebase is, one thread each';
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${bottom + 30}" font-family="sans-serif" font-size="13" fill="#222">`,
    `<title>${title}</title><rect width="100%" height="100%" fill="#fff"/>`,
    text(LEFT, 24, title, 'font-size="15" font-weight="bold"'),
    ...legend,
    ...ticks,
    ...rows,
    '</svg>\n',
  ].join('\n');
}
