/** `to_char` of a number. */
import { absolute, type Decimal, divideRounding, pow10, scaleOf, TEXT, unsupported } from '../../core/index.ts';
import { decimalOfFloat } from '../columns/cast.ts';
import { define, type Kernel, type Overload, withPattern } from './overload.ts';

/** Fill mode, a sign and a currency; whole digits, and those after the point; a sign, and text. */
const FORMAT = /^(FM)?(S)?([$€£¥]?)([09][09,G]*)(?:([.D])([09]+))?(S|MI)?( ?%| ?"[^"]*")?$/i;

/** Zeros are written from the first `0` onwards, and a comma only after a digit. */
function wholePart(pattern: string, digits: string): string {
  const places = pattern.replace(/[^09]/g, '');
  const padded = digits.padStart(places.includes('0') ? places.length - places.indexOf('0') : 0, '0');
  let [text, left] = ['', padded.length];
  for (let at = pattern.length - 1; at >= 0 && left > 0; at--) {
    text = (/[09]/.test(pattern[at]) ? padded[--left] : ',') + text;
  }
  return text;
}

function compile(format: string): (number: Decimal) => string {
  const [known, fill, signFirst, currency, whole, point, fraction = '', signLast, after = ''] =
    FORMAT.exec(format) ?? [];
  if (!known || (signFirst && (signLast || currency))) {
    throw unsupported(`the number format "${format}"`);
  }
  const blank = fill ? '' : ' ';
  const suffix = after.replaceAll('"', '');
  return ({ units, scale }) => {
    const rounded = divideRounding(units * pow10(fraction.length), pow10(scale));
    const digits = String(absolute(rounded)).padStart(fraction.length, '0');
    const before = digits.slice(0, digits.length - fraction.length);
    const isTooLarge = before.length > whole.replace(/[^09]/g, '').length;
    const least = fill ? fraction.lastIndexOf('0') + 1 : fraction.length;
    const places = digits.slice(before.length).replace(/0+$/, '').padEnd(least, '0');
    const left = isTooLarge
      ? whole.replace(/[09]/g, '#').replace(/G/gi, ',')
      : wholePart(whole, before || (places === '' ? '0' : ''));
    const right = point ? `.${isTooLarge ? '#'.repeat(fraction.length) : places}` : '';
    const sign = rounded < 0n ? '-' : /^S$/i.test(signFirst ?? signLast) ? '+' : blank;
    const padding = blank.repeat(Math.max(whole.length - left.length, 0));
    return currency + padding + (signLast ? left + right + sign : sign + left + right) + suffix;
  };
}

const toChar: Kernel = (operands, type, length) => {
  const [{ type: from }] = operands;
  const decimalOf = (value: number | bigint): Decimal =>
    typeof value === 'bigint' ? { units: value, scale: scaleOf(from) } : decimalOfFloat(value, from);
  const kernel = withPattern<number | bigint>((format) => {
    const write = compile(format);
    return (value) => write(decimalOf(value));
  });
  return kernel(operands, type, length);
};

export const NUMBER_FORMAT_FUNCTIONS: readonly Overload[] = [
  define('to_char(exact, text)', TEXT, toChar),
  define('to_char(float, text)', TEXT, toChar),
];
