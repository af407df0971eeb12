import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { batchOf, CsvWriter, MiB, TEXT } from '../../core/index.ts';
import { fileOf, fixture, pathOf, read, readFiles, refusalOf } from '../testing/read.ts';

const CLEAN = 'city,day,amount\nKöln,2026-03-31,1234.50\nSão Paulo,2026-03-01,-0.75\n';
const COLUMNS = ['city text', 'day date', 'amount numeric(18,2)'];
const ROWS = [
  ['Köln', '2026-03-31', '1234.50'],
  ['São Paulo', '2026-03-01', '-0.75'],
];
const quoteAll = (text: string): string => text.replace(/[^,\n]+/g, '"$&"');

describe('one table, saved in many forms', () => {
  it.each<[string, string | Buffer, RegExp?]>([
    ['clean', CLEAN],
    ['a byte-order mark', `\ufeff${CLEAN}`],
    ...['utf-16le', 'utf-16be', 'utf-32le'].map((name): [string, Buffer] => [
      name,
      iconv.encode(CLEAN, name, { addBOM: true }),
    ]),
    ['UTF-16 with no mark', iconv.encode(CLEAN, 'utf-16le')],
    ['windows-1252', iconv.encode(CLEAN, 'windows-1252'), /read as windows-1252, as in "Köln".*--encoding/],
    ['gzip', gzipSync(CLEAN)],
    ['gzip in two members', Buffer.concat([gzipSync(CLEAN.slice(0, 30)), gzipSync(CLEAN.slice(30))])],
    ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['CR', CLEAN.replaceAll('\n', '\r')],
    ['mixed line ends', CLEAN.replace('\n', '\r\n')],
    ['no last line end', CLEAN.trimEnd()],
    ...[';', '\t', '|'].map((delimiter): [string, string] => [
      JSON.stringify(delimiter),
      CLEAN.replaceAll(',', delimiter),
    ]),
    ['a sep= line', `sep=^\n${CLEAN.replaceAll(',', '^')}`],
    ['all quoted', quoteAll(CLEAN)],
    ['spaces around quotes', quoteAll(CLEAN).replaceAll(',', ' , ')],
    ['stray spaces', CLEAN.replaceAll(',', ' , '), /spaces around 2 values/],
    ['a delimiter after each line', CLEAN.replaceAll('\n', ',\n')],
    ['a delimiter after the header', CLEAN.replace('\n', ',\n')],
    ['a delimiter after the data', CLEAN.replace(/(\d)\n/g, '$1,\n')],
    ['blank rows', `\n${CLEAN.replace('\nS', '\n  \n,,\nS')}\n\x1a`, /skipped 5 blank rows/],
    ['a title', `Sales\n${CLEAN}`, /skipped 1 title row \("Sales"\)/],
    ['a padded title', `Sales,,\n,,\n${CLEAN}`, /1 title row/],
    ['a title with a comma', `Sales, March\n\n${CLEAN}`, /1 title row/],
    ['comments', `# Exported: today\n# By: me, myself\n${CLEAN}`, /2 title rows/],
    ['export details', `Exported,2026-04-01\nBy,ann\nRows,2\n\n${CLEAN}`, /3 title rows/],
    ['padded export details', `Exported,2026-04-01,\n,,\n${CLEAN}`, /1 title row/],
    ['decimal commas', CLEAN.replaceAll(',', ';').replaceAll('.', ',')],
    ['quoted decimal commas', quoteAll(CLEAN).replaceAll('.', ','), /one number, with a decimal comma/],
  ])('%s', async (_, content, notice = /^$/) => {
    const { columns, rows, said } = await read(content);
    expect({ columns, rows }).toEqual({ columns: COLUMNS, rows: ROWS });
    expect(said).toMatch(notice);
  });

  it("reads a German spreadsheet's export", async () => {
    const { columns, rows, said } = await readFiles([fixture('german-excel.csv')]);
    expect(columns).toEqual(['Stadt text', 'Datum date', 'Betrag € numeric(18,2)']);
    expect(rows).toEqual([ROWS[0], ['Zürich', '2026-03-01', '-0.75']]);
    expect(said).toMatch(/1 title row \("Umsatz März"\).*2 blank rows/s);
  });

  it('reads UTF-16 with tabs', async () => {
    expect((await readFiles([fixture('utf16-tabs.txt')])).rows).toEqual([
      ['東京', '14000000'],
      ['Oslo', '717710'],
    ]);
  });
});

describe('rows with no values', () => {
  it.each<[string, (string | null)[][]]>([
    [
      'a,b\n,\n1,x\n\n,""\n," "\n,\n',
      [
        [null, null],
        ['1', 'x'],
        [null, ''],
        [null, ' '],
        [null, null],
      ],
    ],
    ['a\n\n1\n \n\n', [[null], ['1'], [null]]],
    ['a\n\n', [[null]]],
  ])('are rows in %j, when they are asked for', async (content, expected) => {
    const { rows, said } = await read(content);
    expect(rows).toEqual(expected.filter(([a]) => a !== null));
    expect(said).toMatch(/blank row.*--blank-rows keep/);
    expect((await read(content, { blankRows: 'keep' })).rows).toEqual(expected);
  });

  it.each(['a,b\n1,x\n,\n', 'a,b\r\n1,x\r\n,\r\n', 'a;b\n1;x\n;\n', 'Sales\na,b\n1,x\n,\n'])(
    'are skipped in %j, as a spreadsheet writes it',
    async (content) => {
      const { rows, said } = await read(content);
      expect(rows).toEqual([['1', 'x']]);
      expect(said).toMatch(/skipped 1 blank row.*--blank-rows keep/);
      expect((await read(content, { blankRows: 'keep' })).rows).toEqual([
        ['1', 'x'],
        [null, null],
      ]);
    },
  );
});

it.each([['x|y'], ['a', 'b']])('reads back what CsvWriter wrote under %j', async (...names) => {
  const cells = [null, '', ' x', 'x ', '1|2', 'a;b', 'a,b', '"', '\\N', '\\', '\r\n', 'NA', '\t', '\x1a', '\ufeff'];
  const rows = cells.flatMap((first) => cells.map((second) => [first, second].slice(0, names.length)));
  const fields = names.map((name) => ({ name, type: TEXT }));
  const writer = new CsvWriter(false);
  const loaded = await read(
    writer.start(fields) +
      writer.rows(
        batchOf(
          fields.map(({ type }) => type),
          rows,
        ),
      ),
    { blankRows: 'keep' },
  );
  expect(loaded.fields).toEqual(fields);
  expect(loaded.rows).toEqual(rows);
});

describe("R's write.table", () => {
  const written = '"n" "city"\n"1" 2.5 "San_José"\n"2" NA "Oslo"\n';

  it.each([written, written.replaceAll(' ', ','), written.replaceAll(' ', '\t').replaceAll('"', '')])(
    'has a column of row names in %j',
    async (content) => {
      const { columns, rows, said } = await read(content.replace('_', ' '));
      expect(columns).toEqual(['column1 bigint', 'n numeric(18,1)', 'city text']);
      expect(rows).toEqual([
        ['1', '2.5', 'San José'],
        ['2', null, 'Oslo'],
      ]);
      expect(said).toMatch(/one name short/);
    },
  );

  it.each(['id,price\n1,2,50\n2,3,75\n', '"name","price"\n"a",2,50\n"b",3,75\n'])(
    'is not seen in the decimal commas of %j',
    async (content) => expect(await refusalOf(read(content))).toMatch(/line 2: there are 3 values for 2 columns/),
  );
});

describe('encodings', () => {
  it.each([
    ['windows-1251', 'Москва столица России и самый большой город страны'],
    ['shift_jis', '東京は日本の首都であり、最も人口の多い都市です。これはテストです'],
    ['gbk', '北京是中国的首都也是一个有很多人的大城市我们在这里生活和工作'],
    ['windows-1250', 'Zażółć gęślą jaźń i nie mów że się nie da bo to jest po polsku'],
  ])('reads %s rightly or asks', async (encoding, text) => {
    const content = iconv.encode(`id,text\n1,${text}\n`, encoding);
    const outcome = await read(content).then(
      ({ rows }) => rows[0][1],
      ({ message }) => message,
    );
    if (outcome !== text) expect(outcome).toMatch(/not clear.*--encoding/);
    expect((await read(content, { encoding })).rows).toEqual([['1', text]]);
  });

  it('finds a code page that shows only late in the file', async () => {
    const { rows } = await read(iconv.encode(`name\n${'ann\n'.repeat(MiB / 2)}Zoë\n`, 'windows-1252'));
    expect(rows.at(-1)).toEqual(['Zoë']);
  });

  it.each(['utf-8', 'windows-1252'])('reads %s whose first accent ends a chunk', async (encoding) => {
    const last = `${'x'.repeat(MiB - 3)}é`;
    expect((await read(iconv.encode(`a\n${last}\n`, encoding))).rows[0][0]?.slice(-2)).toBe('xé');
  });

  it('names the line of a stray byte in UTF-8', async () => {
    const content = Buffer.concat([
      Buffer.from(`a\r\n${'Köln\r\n'.repeat(200_000)}`),
      Buffer.from('Z\xfcrich\n', 'latin1'),
    ]);
    expect(await refusalOf(read(content))).toMatch(/^22021 f.csv line 200002: .* not UTF-8/);
  });
});

describe('layout', () => {
  it.each<[string, string, string[], number]>([
    ['a late semicolon', readFileSync(fixture('late-semicolon.csv'), 'utf8'), ['name text'], 3],
    ['one column of names', 'name\nSmith, J\nDoe, J\n', ['name text'], 2],
    ['one column of decimal commas', 'amount\n1,5\n2,25\n', ['amount numeric(18,2)'], 2],
    ['commas in names, between semicolons', 'Name, Vorname;n\nA, B;1\n', ['Name, Vorname text', 'n bigint'], 1],
    ['semicolons in values, between commas', 'id,tags\n1,a;b;c\n2,d;e;f\n', ['id bigint', 'tags text'], 2],
    ['empty and repeated names', ',a,A,a_2\n0,1,2,3\n', ['column1 bigint', 'a bigint', 'A_3 bigint', 'a_2 bigint'], 1],
    ['no header', '1,x\n2,y\n', ['column1 bigint', 'column2 text'], 2],
    ['years for a header', 'land,2019,2020\nNO,5,6\n', ['land text', '2019 bigint', '2020 bigint'], 1],
    ['only a header', 'a,b\n', ['a text', 'b text'], 0],
    ['a blank line after the header', 'a,b\n\nx,y\nz,w\n', ['a text', 'b text'], 2],
    ['a header that starts with #', '#id,b\n1,y\n', ['#id bigint', 'b text'], 1],
    [
      'names that JavaScript objects have',
      '__proto__,constructor\n1,2\n',
      ['__proto__ bigint', 'constructor bigint'],
      1,
    ],
    ['a quoted pipe in the header', 'a,"x|y"\n"",z\n', ['a text', 'x|y text'], 1],
    ['a header in brackets', '[id],[n]\n1,2\n', ['[id] bigint', '[n] bigint'], 1],
  ])('%s', async (_, content, columns, rowCount) => {
    expect(await read(content)).toMatchObject({ columns, rowCount });
  });

  it('says that a table which exists takes no new layout', async () => {
    const layout = { sortBy: ['a'] };
    expect((await read('a\n1\n', { layout, into: { a: 'integer' } })).said).toMatch(/keeps its own layout/);
    expect((await read('a\n1\n', { layout })).said).toBe('');
  });

  it('obeys flags over its own judgement', async () => {
    expect((await read('a,b\nc,d\n', { header: false })).rowCount).toBe(2);
    expect((await read('1,2\n3,4\n', { header: true })).columns).toEqual(['1 bigint', '2 bigint']);
    expect((await read('a:b\n"1: x\n', { delimiter: ':', quote: 'none', keepSpaces: true })).rows).toEqual([
      ['"1', ' x'],
    ]);
    expect((await read('a,b\nkg,m\n1,2\n', { skip: '2' })).rows).toEqual([['1', '2']]);
  });

  it('points out a row of totals', async () => {
    expect((await read('a,n\nx,1\nTotal,1\n')).said).toMatch(/line 3 looks like a row of totals.*--skip 3/);
  });

  it('tells an empty string from NULL', async () => {
    expect((await readFiles([fixture('quoted-empty.csv')])).rows).toEqual([
      ['1', ''],
      ['2', null],
      ['3', 'x'],
    ]);
    expect((await read('a\n""\nx\n')).rows).toEqual([[''], ['x']]);
  });

  it('reads quotes as each kind of writer escapes them', async () => {
    expect((await read('a,b\n"x\r\n""y""",5" nail\n')).rows).toEqual([['x\r\n"y"', '5" nail']]);
    expect((await read('a,b\n"say \\"hi\\"",1\n')).rows).toEqual([['say "hi"', '1']]);
    expect((await read('a,b\n"C:\\",1\n')).rows).toEqual([['C:\\', '1']]);
    expect((await read('a\tb\n"Hi" there\t1\n')).rows).toEqual([['"Hi" there', '1']]);
  });
});

describe('malformed files', () => {
  it.each<[string, string | Buffer, RegExp]>([
    ['a short row', readFileSync(fixture('short-row.csv')), /^22P04 f.csv line 3: there are 2 values for 3 columns/],
    ['a long row', 'a,b\n1,2\n3,4,5\n', /line 3: there are 3 values for 2/],
    ['a long row that ends empty', 'a,b\n1,2\nx,y,\n3,4\n', /line 3: there are 3 values/],
    ['a short header', 'a,b\n1,2,3\n4,5,6\n', /line 2: there are 3 values/],
    ['a row after quoted line ends', 'a,b\n"1\r\n\n",2\n3\n', /line 5: there is 1 value/],
    ['an open quote', readFileSync(fixture('open-quote.csv')), /line 2: a quote opens here and never closes/],
    ['an open quote that a later one closes', 'a,b\n1,"one\n2,"two"\n', /line 2: text follows a closing quote/],
    ['nothing', '', /empty/],
    ['cut gzip', gzipSync(CLEAN).subarray(0, 40), /gzip.*cut short/],
    ['an image', Buffer.from('89504e470d0a1a0a0000000d49484452000000010000000108060000', 'hex'), /not (text|UTF-8)/],
    ['a web page', '<!DOCTYPE html><p>Not found', /HTML/],
    ['too many columns', `${Array.from({ length: 4097 }, (_, i) => `c${i}`)}\n`, /^54011 .* 4096/],
    ['a row of a million delimiters', ','.repeat(MiB), /^54011/],
  ])('refuses %s', async (_, content, message) => {
    expect(await refusalOf(read(content))).toMatch(message);
  });

  it('loads a cell at the limit and refuses one past it', async () => {
    const cell = 'x'.repeat(16 * MiB);
    expect((await read(`a,b\n1,${cell}\n`)).rows[0][1]?.length).toBe(cell.length);
    expect(await refusalOf(read(`a,b\n1,${cell}x\n`))).toMatch(/^54000 f.csv line 2: a cell .* 16 MiB/);
  });

  it('sets bad rows aside as they were written', async () => {
    const rejects = pathOf('rejects.csv');
    const loaded = await read('a,b,c\n1,2,3\n4,5\nx,"y",1\n6,7,8\n', { rejects, types: { a: 'int' } });
    expect(loaded).toMatchObject({ rowCount: 2, rejectedCount: 2 });
    expect(parse(readFileSync(rejects)).map((row) => row.slice(1))).toEqual([
      ['line', 'column', 'reason', 'row'],
      ['3', '', 'there are 2 values for 3 columns', '4,5'],
      ['4', 'a', '"x" is not a number', 'x,"y",1'],
    ]);
  });

  it('never writes rejects over an input', async () => {
    const path = fileOf(CLEAN);
    expect(await refusalOf(readFiles([path], { rejects: path }))).toMatch(/would overwrite/);
    expect(readFileSync(path, 'utf8')).toBe(CLEAN);
  });
});
