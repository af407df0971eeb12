import { KiB } from '../core/index.ts';
import { openCsv } from './csv/csv-source.ts';
import { textOf } from './input/decode.ts';
import { bytesOf, chunksOf, headOf, type InputFile, type Spool } from './input/input-file.ts';
import { JsonSource } from './json/json-source.ts';
import { badFile } from './messages.ts';
import type { ReadContext, Source } from './source.ts';

type Opener = (file: InputFile, context: ReadContext) => Promise<Source>;

/** By their first bytes, in hex. Their libraries are large, and are loaded only when needed. */
const BINARY_FORMATS: readonly (readonly [RegExp, () => Promise<Opener>])[] = [
  [/^50415231(15|00|.{0,8}$)/, async () => (await import('./parquet/parquet-source.ts')).openParquet],
  [/^(4152524f57310000|ffffffff)/, async () => (await import('./arrow/arrow-source.ts')).openArrow],
  [/^504b0304/, async () => (await import('./xlsx/xlsx-source.ts')).openXlsx],
];

const UNREADABLE: readonly (readonly [RegExp, string])[] = [
  [/^d0cf11e0/, 'is an old or password-protected Excel workbook. Save it as .xlsx or CSV, with no password'],
  [
    /^(28b52ffd|425a683.3141|fd377a58|377abcaf|04224d18|1f8b)/,
    'is compressed, and not just with gzip. Unpack it, or pipe it in as -',
  ],
  [/^255044462d/, 'is a PDF document'],
  [/^53514c69746520666f726d6174/, 'is a SQLite database. Export its table as CSV'],
  [/^5041524515/, 'is encrypted Parquet, which is not supported'],
];
const FORMATS = 'Slicebase loads CSV, TSV, JSON, Parquet, Arrow and xlsx.';

/** Opens a file as whatever its content shows it to be; its name does not matter. */
export async function openSource(file: InputFile, spool: Spool, context: ReadContext): Promise<Source> {
  const magic = (await headOf(chunksOf(file), 16)).toString('hex');
  const [, load] = BINARY_FORMATS.find(([pattern]) => pattern.test(magic)) ?? [];
  if (load) return (await load())(file.gzipped ? await spool.keep(file.name, bytesOf(chunksOf(file))) : file, context);
  const [, refusal] = UNREADABLE.find(([pattern]) => pattern.test(magic)) ?? [];
  if (refusal) throw badFile(`${file.name} ${refusal}.`);

  const head = (await headOf(textOf(file, context), 4 * KiB)).toString('latin1');
  if (head.replace(/[\t-\r -\xff]/g, '').length > 4 + head.length / 16)
    throw badFile(`${file.name} is not text. ${FORMATS}`);
  if (/^\s*<(\?xml|!doctype|html|table)/i.test(head)) throw badFile(`${file.name} is XML or HTML. ${FORMATS}`);
  if (head.startsWith('```'))
    throw badFile(`${file.name} line 1: this is a Markdown code fence. Remove it, and the one that closes it.`);
  if (head.startsWith('version https://git-lfs'))
    throw badFile(`${file.name} is a Git LFS pointer. Fetch the file with git lfs pull.`);
  // A CSV header may open with a bracket too, as in [id],[name].
  const looksLikeJson =
    /^\s*(\/\/.*\s*)*(\{\s*["}]|\[\s*[{\]["\d-])/.test(head) ||
    (/\.(nd)?jsonl?(\.gz)?$/i.test(file.name) && /^\s*[[{]/.test(head));
  return looksLikeJson && context.options.delimiter === undefined
    ? new JsonSource(file, context)
    : openCsv(file, context);
}
