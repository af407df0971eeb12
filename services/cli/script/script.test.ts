import { expect, test } from 'vitest';
import { errorReport } from './error-report.ts';
import { decodeScript, type PlacedStatement, statementsOf } from './script.ts';

async function read(chunks: AsyncIterable<string> | string[]): Promise<PlacedStatement[]> {
  const all: PlacedStatement[] = [];
  for await (const statement of statementsOf(chunks)) all.push(statement);
  return all;
}

async function* oneByOne(bytes: Uint8Array): AsyncIterable<Uint8Array> {
  for (const byte of bytes) yield Uint8Array.of(byte);
}

test('a script gives the same statements wherever its chunks end', async () => {
  const script = "SELECT ';é';; -- one; two\n/* a; b */ SELECT $x$;\n$x$ -- c;\n;\n\nSELECT 3";
  const expected = [
    { text: "SELECT ';é'", line: 1 },
    { text: 'SELECT $x$;\n$x$ -- c;', line: 2 },
    { text: 'SELECT 3', line: 6 },
  ];
  for (let cut = 0; cut <= script.length; cut++)
    expect(await read([script.slice(0, cut), script.slice(cut)])).toEqual(expected);
  expect(await read(decodeScript(oneByOne(Buffer.from(`\ufeff${script}`)), 'it'))).toEqual(expected);
});

test('a script that is not UTF-8 is refused', async () => {
  await expect(read(decodeScript(oneByOne(Buffer.from("SELECT 'é'", 'latin1')), 'a.sql'))).rejects.toThrow(
    'a.sql is not UTF-8',
  );
});

test('the caret stands under the fault, past wide characters', () => {
  const statement = { text: "SELECT 1,\n  '東京🙂' FORM t\nLIMIT 1", line: 10 };
  expect(errorReport({ code: '42601', message: 'oh', position: 19 }, statement, 'a.sql').split('\n')).toEqual([
    'error: a.sql line 10: oh (42601)',
    "LINE 11:   '東京🙂' FORM t",
    '                    ^',
  ]);
});
