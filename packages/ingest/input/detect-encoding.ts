import { isUtf8 } from 'node:buffer';
import { analyse } from 'chardet';
import iconv from 'iconv-lite';
import { KiB, SlicebaseError, SqlState } from '../../core/index.ts';
import { shown } from '../messages.ts';
import type { ReadContext } from '../source.ts';
import type { InputFile } from './input-file.ts';

/** Below this, chardet's first choice is no better than its second. */
const MIN_CONFIDENCE = 30;
/** How much of the ASCII before an accent is kept with it. */
const CONTEXT_BYTES = 30;
const WESTERN = 'windows-1252';
/** Windows pages that have the same letters in the same places, and more. */
const SUPERSETS: ReadonlyMap<string, string> = new Map([
  ['ISO-8859-1', WESTERN],
  ['ISO-8859-9', 'windows-1254'],
]);
/** What Latin text does not hold: controls, a run of accented letters, a symbol or a capital inside a word. */
const NOT_LATIN = /[\x80-\x9f\ufffd]|[^\0-\x7f]{4}|\p{L}[^\p{L}\0-\x7f’‘´–—…·\xa0\xad°]\p{L}|\p{Ll}(?![A-Z])\p{Lu}/u;

/** Names the code page of text that is not valid UTF-8, and says so in a notice; or refuses to guess. */
export function detectEncoding(file: InputFile, bytes: Buffer, { notices }: ReadContext): string {
  const words = bytes
    .toString('latin1')
    .split(/[\r\n\t,;"]+/)
    .filter((word) => /[\x80-\xff]/.test(word))
    .map((word) => word.slice(Math.max(word.search(/[\x80-\xff]/) - CONTEXT_BYTES, 0)));
  // Code pages seldom form UTF-8 by chance, so this is UTF-8 with stray bytes, which its decoder will point out.
  if (words.filter((word) => isUtf8(Buffer.from(word, 'latin1'))).length * 4 >= words.length) return 'UTF-8';

  const sample = Buffer.from(words.join(' ').slice(0, 64 * KiB), 'latin1');
  const guesses = analyse(sample)
    .map(({ name, confidence }) => ({ name: SUPERSETS.get(name) ?? name, confidence }))
    .filter(({ name }) => !/^(UTF|ASCII)/.test(name) && iconv.encodingExists(name));
  const confident = guesses.filter(({ confidence }) => confidence >= MIN_CONFIDENCE).map(({ name }) => name);
  const reads = (name: string): boolean => readsWell(iconv.decode(sample, name), name);
  // A few accents are too few for statistics, and Western text is by far the likeliest to have only a few.
  const encoding = (sample.length < KiB ? [WESTERN, ...confident] : [...confident, WESTERN]).find(reads);
  const example = (name: string): string => shown(iconv.decode(Buffer.from(words[0], 'latin1'), name));
  if (encoding) {
    notices.add(
      `${file.name} is not UTF-8, and was read as ${encoding}, as in ${example(encoding)}. ` +
        'If that is wrong, name its encoding with --encoding.',
    );
    return encoding;
  }
  const choices = guesses.slice(0, 3).map(({ name }) => ` As ${name} it has ${example(name)}.`);
  throw new SlicebaseError(
    SqlState.characterNotInRepertoire,
    `${file.name} is not UTF-8, and its encoding is not clear.${choices.join('')} Name it with --encoding.`,
  );
}

function readsWell(text: string, encoding: string): boolean {
  if (!/^(windows-125[0247]|ISO-8859-2)$/.test(encoding))
    return !/\ufffd|[a-z][^\P{L}\p{Script=Latin}][a-z]/u.test(text);
  const words = text.split(' ').filter((word) => /[^\0-\x7f]/.test(word));
  return !text.includes('\ufffd') && words.filter((word) => NOT_LATIN.test(word)).length <= words.length / 20;
}
