import { Readable } from 'node:stream';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { formatDecimal } from '../../core/index.ts';
import { fileOf, fixture, type Options, read, readFiles, refusalOf } from '../testing/read.ts';

/** Loads the values as one column beside another, so that the delimiter is not in doubt. */
async function column(
  values: readonly string[],
  options?: Options,
): Promise<{ type: string; values: (string | null)[]; said: string }> {
  const { columns, rows, said } = await read(`k|x\n${values.map((value) => `a|${value}\n`).join('')}`, options);
  return { type: columns[1].slice(2), values: rows.map((row) => row[1]), said };
}

describe('inferred types', () => {
  it.each<[string[], string, (string | null)[], RegExp?]>([
    [['1', '-2', '+3', ''], 'bigint', ['1', '-2', '3', null]],
    [['9223372036854775807', '-9223372036854775808'], 'bigint', ['9223372036854775807', '-9223372036854775808']],
    [['9223372036854775808', '1'], 'numeric(38,0)', ['9223372036854775808', '1']],
    [['0.1', '.25', '3.', '-0.0'], 'numeric(18,2)', ['0.10', '0.25', '3.00', '0.00']],
    [['1.5e3', '2E-2'], 'numeric(18,2)', ['1500.00', '0.02']],
    [['12345678901234567890.12'], 'numeric(38,2)', ['12345678901234567890.12']],
    [['0.30000000000000004', '1e-05'], 'double precision', ['0.30000000000000004', '1e-05']],
    [['0.123456789012345678901'], 'numeric(38,21)', ['0.123456789012345678901']],
    [['1e300', '1'], 'double precision', ['1e+300', '1']],
    [['1.5', 'NaN', '-inf'], 'double precision', ['1.5', 'NaN', '-Infinity'], /--null=NaN/],
    [['1,234.5', '12,34,567', '−2'], 'numeric(18,1)', ['1234.5', '1234567.0', '-2.0']],
    [['1.234,5', '1.234'], 'numeric(18,1)', ['1234.5', '1234.0']],
    [['1\u202f234,5', '1\u00a0000', "2'000"], 'numeric(18,1)', ['1234.5', '1000.0', '2000.0']],
    [['1,234', '1,234,567'], 'bigint', ['1234', '1234567']],
    [['1,234', '0,125'], 'numeric(18,3)', ['1.234', '0.125']],
    [['1.234'], 'numeric(18,3)', ['1.234']],
    [['1', 'NA', 'n/a', '\\N', '#DIV/0!', '""'], 'bigint', ['1', null, null, null, null, null], /4 values as NULL/],
    [['TRUE', 'false'], 'boolean', ['t', 'f']],
    [['Yes', 'no', 'NULL'], 'boolean', ['t', 'f', null], /NULL/],
    [
      ['2026-03-31', '2026/3/1', '31 Mar 2026', 'March 1st, 2026', 'Tue, 31-MAR-2026'],
      'date',
      ['2026-03-31', '2026-03-01', '2026-03-31', '2026-03-01', '2026-03-31'],
    ],
    [['01/02/2026', '13/02/2026'], 'date', ['2026-02-01', '2026-02-13']],
    [['1/2/2026 12:05 AM', '2/13/2026 1 pm'], 'timestamp', ['2026-01-02 00:05:00', '2026-02-13 13:00:00']],
    [['31.03.2026 9:05', '1.3.2026 14:05:09'], 'timestamp', ['2026-03-31 09:05:00', '2026-03-01 14:05:09']],
    [['3/31/26', '3/1/99'], 'date', ['2026-03-31', '1999-03-01'], /two-digit years/],
    [
      ['2026-03-31T14:05:00.123456', '2026-03-31', '9999-12-31 23:59:59.999999'],
      'timestamp',
      ['2026-03-31 14:05:00.123456', '2026-03-31 00:00:00', '9999-12-31 23:59:59.999999'],
    ],
    [
      ['2026-01-01 01:00:00+02', '2026-01-01T00:00Z', '2026-01-01 00:00:00 -0530'],
      'timestamp',
      ['2025-12-31 23:00:00', '2026-01-01 00:00:00', '2026-01-01 05:30:00'],
      /in UTC/,
    ],
    [['[1,2.5]', '[0.1, 0.10000000149011612]'], 'vector(2)', ['[1,2.5]', '[0.1,0.1]']],
    [['["a","b c"]', '[]'], 'text[]', ['{a,"b c"}', '{}']],
  ])('%j is %s', async (written, type, values, notice = /^$/) => {
    expect(await column(written)).toEqual({ type, values, said: expect.stringMatching(notice) });
  });

  it.each<[string[], RegExp?]>([
    [['00501', '10001']],
    [['+4712345678']],
    [['192.168.100.200']],
    [['1.2.3', '1.10']],
    [['NA', 'NO', 'Null', 'None']],
    [['NA']],
    [['Nan']],
    [['F', 'F']],
    [['yes', 'f']],
    [['14:05']],
    [['1'.repeat(39)], /--type x=float/],
    [['1', '2', 'about 3'], /line 4, column "x": "about 3" is not a number like the others/],
    [['1.5', '2.5', '3,5'], /line 4.*decimal point/],
    [['$1.50', '(2.00)'], /--type x=numeric/],
    [['2026-02-28', '2026-02-27', '2026-02-30'], /line 4/],
    [['13/01/2026', '01/13/2026'], /line 3.*order dmy/],
    [['10.11.12'], /--date-format/],
    [['2026-01-01 00:00:00Z', '2026-01-01 00:00:00'], /no time zone/],
    [['2026-01-01 00:00:00.123456789'], /finer than a microsecond/],
    [['[59.91273421,10.7]'], /--type 'x=vector\(2\)'/],
    [['[16777217]'], /vector/],
    [['[1152921504606846977]'], /vector/],
    [['[1.00000000000000000001]'], /vector/],
    [['[1]', '[1,2]'], /JSON text/],
  ])('%j stays text', async (values, notice = /^/) => {
    expect(await column(values)).toEqual({ type: 'text', values, said: expect.stringMatching(notice) });
  });

  it('keeps every digit of any decimal', async () => {
    const decimal = fc
      .tuple(fc.bigInt({ min: -(10n ** 28n), max: 10n ** 28n }), fc.nat(28))
      .map(([units, cut]) => units / 10n ** BigInt(cut));
    for (const [scale, units] of fc.sample(fc.tuple(fc.nat(9), fc.array(decimal, { minLength: 1, maxLength: 30 })), {
      seed: 1,
      numRuns: 60,
    })) {
      const written = units.map((unit) => formatDecimal(unit, scale));
      expect((await column(written)).values).toEqual(written);
      expect(
        (
          await column(
            written.map((text) => text.replace('.', ',')),
            { decimal: 'comma' },
          )
        ).values,
      ).toEqual(written);
    }
  });

  it('keeps every double', async () => {
    const doubles = fc.sample(fc.double({ noNaN: true }), { seed: 2, numRuns: 2000 }).map((value) => value + 0);
    expect((await column(doubles.map(String))).values.map(Number)).toEqual(doubles);
  });

  it.each([
    ['long-ids.csv', [['18446744073709551617'], ['18446744073709551618']]],
    [
      'leading-zeros.csv',
      [
        ['00501', '1'],
        ['10001', '2'],
      ],
    ],
  ])('loses nothing of %s', async (name, rows) => {
    expect((await readFiles([fixture(name)])).rows).toEqual(rows);
  });

  it.each([
    ['2.75', 'numeric(18,2)'],
    ['007', 'text'],
    ['many', 'text'],
  ])('heeds a last value of %s', async (last, type) => {
    const { columns, batches } = await read(`qty\n${'1\n'.repeat(600_000)}${last}\n`);
    expect(columns).toEqual([`qty ${type}`]);
    expect(batches.length).toBeGreaterThan(1);
  });
});

describe('two readings', () => {
  it('does not guess the order of a date', async () => {
    const path = fixture('ambiguous-dates.csv');
    expect(await refusalOf(readFiles([path]))).toMatch(
      /column "day".*2026-02-01 \(day first, --date-format dmy\) or 2026-01-02/,
    );
    for (const dateFormat of ['mdy', 'MM/DD/YYYY', '%m/%d/%Y %H:%M']) {
      expect((await readFiles([path], { dateFormat })).rows[0][0]).toBe('2026-01-02');
    }
    expect(await refusalOf(column(['01.02.2026']))).toMatch(/--date-format/);
    expect((await column(['26/03/31'], { dateFormat: 'ymd' })).values).toEqual(['2026-03-31']);
  });

  it('does not guess a decimal mark', async () => {
    expect(await refusalOf(column(['1,234', '5']))).toMatch(
      /"1,234" is 1234 with --decimal point, and 1.234 with --decimal comma/,
    );
    expect(await refusalOf(read('k;x\na;1.234\n'))).toMatch(/--decimal/);
    expect((await column(['1,234'], { decimal: 'point' })).values).toEqual(['1234']);
  });

  it('follows the other columns, and says so', async () => {
    const { rows, said } = await read('a;b;c;d\n1.234;0,5;01/02/2026;12/31/2026\n');
    expect(rows).toEqual([['1234', '0.5', '2026-01-02', '2026-12-31']]);
    expect(said).toMatch(/read as 1234.*month first, like/s);
  });

  it('says so when one file is read by the conventions of another', async () => {
    const { said } = await readFiles([
      fileOf('d;x\n13/01/2026;1,5\n', 'a.csv'),
      fileOf('d,x\n01/02/2026,1.234\n', 'b.csv'),
    ]);
    expect(said).toMatch(/b.csv line 2, column "d".*day first.*b.csv line 2, column "x".*read as 1234/s);
  });
});

describe('declared types', () => {
  it.each<[string, string[], (string | null)[]]>([
    ['text', ['1.50', 'NA'], ['1.50', 'NA']],
    ['integer', ['007', '12.0', '1e3'], ['7', '12', '1000']],
    ['numeric', ['$1,234.50', '(2)', '3-', '0.123456789012'], ['1234.5', '-2', '-3', '0.123456789012']],
    ['real', ['0.1'], ['0.1']],
    ['boolean', ['1', 'N', 'off'], ['t', 'f', 'f']],
    ['date', ['20260331', '2026-03-31 00:00:00'], ['2026-03-31', '2026-03-31']],
    ['timestamp', ['2026-01-01 00:00:00.9999996'], ['2026-01-01 00:00:01']],
    ['text[]', ['{a,"b c"}', '["d"]'], ['{a,"b c"}', '{d}']],
    ['vector(2)', ['[1, .5]', ''], ['[1,0.5]', null]],
  ])('%s reads %j', async (type, written, values) => {
    expect((await column(written, { types: { X: type } })).values).toEqual(values);
  });

  it.each([
    ['integer', '2.75', /"2.75" is not an integer. Load it with --type x=numeric/],
    ['smallint', '32768', /out of range for smallint/],
    ['bigint', '9223372036854775808', /out of range/],
    ['numeric(4,2)', '1.005', /more decimals/],
    ['numeric(4,2)', '100', /out of range/],
    ['real', '1e39', /out of range/],
    ['date', '2026-03-31 10:00', /time of day/],
    ['boolean', '2', /not a boolean/],
    ['vector(2)', '[1,2,3]', /expected 2 dimensions, not 3/],
    ['vector(2)', '[1,NaN]', /NaN/],
    ['text[]', '["a",null]', /not text/],
  ])('%s refuses %s', async (type, value, message) => {
    const refusal = await refusalOf(column([value], { types: { x: type } }));
    expect(refusal).toMatch(/^2.... f.csv line 2, column "x"/);
    expect(refusal).toMatch(message);
  });

  it('says when a float rounds a whole number', async () => {
    expect((await column(['9007199254740993'], { types: { x: 'float' } })).said).toMatch(/rounds 9007199254740993/);
  });

  it("takes the user's words for NULL", async () => {
    expect(await column(['-999', '1'], { nulls: ['-999'] })).toMatchObject({ type: 'bigint', values: [null, '1'] });
    expect((await column(['NULL', 'x'])).said).toMatch(/--null NULL/);
    expect((await column(['NULL', 'x'], { nulls: ['NULL'] })).values).toEqual([null, 'x']);
  });

  it('refuses a type for a column that is not there', async () => {
    expect(await refusalOf(column(['1'], { types: { y: 'text' } }))).toMatch(/^42703 .*"y"/);
  });
});

describe('appends and several files', () => {
  const into = { Id: 'integer!', name: 'text', price: 'numeric(6,2)' };

  it('matches names in any order and case', async () => {
    const { columns, rows, said, outcome } = await read('NAME,id\n007,1\n', { into });
    expect({ columns, rows, outcome }).toEqual({
      columns: ['name text', 'Id integer'],
      rows: [['007', '1']],
      outcome: 'appended',
    });
    expect(said).toMatch(/no column "price"/);
  });

  it('tells apart columns that differ only in case', async () => {
    expect((await read('A,a\n1,2\n', { into: { a: 'int', A: 'text' } })).columns).toEqual(['A text', 'a integer']);
  });

  it('matches a file with no header by position', async () => {
    expect((await read('1,a,2.5\n', { into })).rows).toEqual([['1', 'a', '2.50']]);
  });

  it.each([
    ['id,price\n1,1\n2,1.239\n', /f.csv line 3, column "price": "1.239" has more decimals than numeric\(6,2\)/],
    ['id,name\n,x\n', /^23502 f.csv line 2, column "Id"/],
    ['id,colour\n1,x\n', /^42703 f.csv has a column "colour"/],
  ])('refuses %j', async (content, message) => {
    expect(await refusalOf(read(content, { into }))).toMatch(message);
  });

  it('decides types over all the files, whatever their formats', async () => {
    const stream = Readable.from([Buffer.from('{"B":"y","a":2.5,'), Buffer.from('"c":true}')]);
    const { columns, rows } = await readFiles([fileOf('a,b\n1,x\n'), { name: 'standard input', stream }]);
    expect(columns).toEqual(['a numeric(18,1)', 'b text', 'c boolean']);
    expect(rows).toEqual([
      ['1.0', 'x', null],
      ['2.5', 'y', 't'],
    ]);
  });

  it('refuses a file that changes between the passes', async () => {
    const onProgress: Options['onProgress'] = ({ phase }) => void (phase === 'load' && fileOf('a\n1\n2\n'));
    expect(await refusalOf(read('a\n1\n', { onProgress }))).toMatch(/changed while it was read/);
  });

  it('stops when cancelled', async () => {
    expect(await refusalOf(read('a\n1\n', { signal: AbortSignal.abort() }))).toMatch(/^57014/);
  });
});
