import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { type CallOptions, packagePath, type QueryEvent, type QueryRequest } from '../../packages/core/index.ts';
import { serveFake } from '../../packages/rpc/testing/serve-fake.ts';
import { eventually, PYTHON, run, Session } from '../support/index.ts';
import { useServed } from './served.ts';

const served = useServed();

/** Node cannot make a terminal, and Python can. */
const IN_A_TERMINAL = 'import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))';

test('the shell completes names, joins lines, recalls, cancels and leaves', async () => {
  const { database, folder } = served;
  await new Session(database).run("CREATE TABLE cities AS SELECT '東京' AS name");
  let slowQueryCount = 0;
  async function* query(request: QueryRequest, options?: CallOptions): AsyncIterable<QueryEvent> {
    if (request.sql.includes('slow') && ++slowQueryCount) await once(options!.signal!, 'abort');
    yield* database.query(request, options);
  }
  const { address } = await serveFake({ query, tables: () => database.tables() });
  const env = { SLICEBASE_HISTORY: join(folder, 'history'), TERM: 'xterm' };
  const command = [process.execPath, packagePath('bin/slicebase.js'), 'sql', '--server', address];
  const shell = run(PYTHON, ['-c', IN_A_TERMINAL, ...command], { env, input: null });
  onTestFinished(() => void shell.child.kill());
  let screen = '';
  shell.child.stdout!.on('data', (text: string) => (screen += text));
  const type = async (keys: string, expected: RegExp): Promise<void> => {
    screen = '';
    shell.child.stdin!.write(keys);
    await eventually(() => expect(screen).toMatch(expected));
  };

  await type('', /slicebase> /);
  await type('SELECT *\r', /-> /);
  await type('FROM cit', /cit/);
  await type('\t', /ies/);
  await type(';\r', / name\r\n──────\r\n 東京\r\n\(1 row\)\r\nTime: .*slicebase> /s);
  await type('\x1b[A', /SELECT \* FROM cities;/);
  await type('\r', /東京.*slicebase> /s);
  await type('never sent\rnor this\x03', /\^C.*slicebase> /s);
  await type("SELECT 'slow';\r", /slow/);
  await eventually(() => expect(slowQueryCount).toBe(1));
  await type('\x03', /cancelled \(57014\).*slicebase> /s);
  await type('\\d cities\r', /name +│ text.*slicebase> /s);
  shell.child.stdin!.write('\x04');
  expect((await shell).code).toBe(0);
  expect(await readFile(env.SLICEBASE_HISTORY, 'utf8')).toBe("SELECT * FROM cities;\nSELECT 'slow';\n\\d cities\n");
});
