/** One visit to the console, in real Chromium against a real cluster. Each test goes on from the one before. */
import { readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import type { Browser, Page } from 'playwright-core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { TOKEN_LIST, TOKENS } from '../clients/served.ts';
import { eventually, TestCluster, temporaryFolder } from '../support/index.ts';
import { launchBrowser } from './browser.ts';

const MARKUP = '<img src=x onerror="document.title=1"><b>bold</b>';
const FORMULA = '=SUM(1,2)';
const ROW_COUNT = 12_000;
/** Enough columns that, wherever the ring puts them, no one node holds them all. */
const TERMS = 48;

let folder: string;
let cluster: TestCluster;
let browser: Browser;
let page: Page;
let origin: string;
const requested: string[] = [];
const complaints: string[] = [];

beforeAll(async () => {
  folder = await temporaryFolder();
  const tokensFile = join(folder, 'tokens');
  await writeFile(tokensFile, TOKEN_LIST.map(({ role, token }) => `${role}:${token}\n`).join(''));
  browser = await launchBrowser();
  cluster = await TestCluster.start({
    flags: { 'tokens-file': tokensFile },
    headFlags: { grace: 8 },
    env: { SLICEBASE_CLUSTER_SECRET: 'cluster-secret-for-tests' },
    client: { token: TOKENS.admin },
  });
  origin = `http://${cluster.heads[0].http}`;
  page = await browser.newPage({ viewport: { width: 1400, height: 900 } });
  page.setDefaultTimeout(60_000);
  page.on('request', (request) => requested.push(request.url()));
  page.on('pageerror', (error) => complaints.push(error.message));
  // A refused request is logged too, and some are meant to be refused.
  page.on(
    'console',
    (message) => /^Failed to load resource.* status of 40[013]/.test(message.text()) || complaints.push(message.text()),
  );
  await page.goto(origin);
});

afterAll(async () => {
  await browser?.close();
  await cluster?.stop();
  await rm(folder, { recursive: true, force: true });
});

const press = (name: string) => page.getByRole('button', { name, exact: true }).click();
const sees = (selector: string, hasText: string | RegExp) => page.locator(selector, { hasText }).first().waitFor();
const cells = () => page.locator('.grid tbody td').allTextContents();

async function run(sql: string, keys = 'Control+Enter'): Promise<void> {
  await page.getByLabel('SQL').fill(sql);
  await page.keyboard.press(keys);
  await page.locator('#result[aria-busy=false]').waitFor({ state: 'attached' });
}

async function signIn(token: string): Promise<void> {
  await page.getByLabel('Token', { exact: true }).fill(token);
  await press('Sign in');
}

async function download(): Promise<string[][]> {
  const [file] = await Promise.all([page.waitForEvent('download'), press('Download CSV')]);
  return parse(await readFile(await file.path()), { bom: true });
}

test('it asks for a token until it has a good one', async () => {
  await signIn('a-token-that-nobody-issued');
  await sees('#sign-in .failure', 'not one that this server knows');
  await signIn(TOKENS.write);
  await sees('#role', 'write role');
  await sees('#health', 'Healthy');
});

test('a dropped file loads, once the option that its error offers is taken', async () => {
  const notes = [MARKUP, FORMULA].map((note) => `"${note.replaceAll('"', '""')}"`);
  const terms = (cell: (at: number) => string | number) => Array.from({ length: TERMS }, (_, at) => cell(at)).join();
  const lines = Array.from(
    { length: ROW_COUNT },
    (_, id) => `${id},0${1 + (id % 3)}/02/2026,${notes[id] ?? 'plain'},${terms((at) => id % (at + 7))}`,
  );
  const dataTransfer = await page.evaluateHandle(
    (text) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], 'Orders.csv'));
      return transfer;
    },
    `id,day,<i>note</i>,${terms((at) => `w${at}`)}\n${lines.join('\n')}\n`,
  );
  await page.dispatchEvent('main', 'drop', { dataTransfer });
  await page.getByText('Options', { exact: true }).click();
  await page.getByLabel('Rows a segment').fill('6000');
  await page.getByLabel('Columns a group').fill('1');
  await press('Load');
  await sees('#load .failure', 'Orders.csv');
  await press('Load with --date-format dmy');
  await sees('#load .success', 'Loaded 12,000 rows into the new table orders');
  await page.locator('#load').getByRole('button', { name: 'Show rows' }).click();
  await sees('#outcome', '100 rows');
  await sees('#tables summary', '12,000 rows');
  await sees('#tables li', /^daydate$/);
});

test('a query gives its rows and a chart, and is kept in the history', async () => {
  const sql = 'SELECT day::text, count(*) FROM orders GROUP BY 1 ORDER BY 1';
  await run(sql);
  expect(await cells()).toEqual(['2026-02-01', '4000', '2026-02-02', '4000', '2026-02-03', '4000']);
  await eventually(async () => expect(await page.locator('.plot rect').count()).toBe(3));
  await page.reload();
  await page.getByLabel('History').selectOption({ index: 1 });
  expect(await page.getByLabel('SQL').inputValue()).toBe(sql);
});

test('an error is shown where it lies', async () => {
  await run("SELECT '😀';\nSELECT '😀', nope FROM orders");
  await sees('#failure', /42703.*Line 2, column 13/);
  expect(await page.locator('#highlight mark').textContent()).toBe('nope');
});

test('markup and a formula stay text, on the page and in the download', async () => {
  await run('SELECT "<i>note</i>", id - 1 AS "=n" FROM orders WHERE id < 2 ORDER BY id');
  expect(await cells()).toEqual([MARKUP, '-1', FORMULA, '0']);
  await sees('.grid th', '<i>note</i>');
  await sees('.plot rect', MARKUP);
  expect(await page.locator('main img, main i, .grid b, .plot b').count()).toBe(0);
  expect(await page.title()).toBe('Slicebase');
  expect(await download()).toEqual([
    ['<i>note</i>', "'=n"],
    [MARKUP, '-1'],
    [`'${FORMULA}`, '0'],
  ]);
});

test('a large result is cut, and drawn a window at a time, and downloads whole', async () => {
  await run('SELECT id FROM orders ORDER BY id');
  await sees('#outcome', 'The first 10,000 rows');
  await page.locator('.grid').evaluate((grid) => grid.scrollTo(0, grid.scrollHeight));
  await sees('.grid td', /^9999$/);
  expect((await cells()).length).toBeLessThan(100);
  expect(await download()).toHaveLength(ROW_COUNT + 1);
});

test('Escape cancels a query', async () => {
  await page.getByLabel('SQL').fill('SELECT count(*) FROM orders x, orders y, orders z WHERE x.id + y.id + z.id = -1');
  await press('Run');
  await sees('#outcome', 'Running');
  await page.keyboard.press('Escape');
  await sees('#outcome', 'Cancelled');
});

test('the plan is a tree', async () => {
  await run('SELECT count(*) FROM orders WHERE w0 > 3', 'Control+Shift+Enter');
  await sees('.plan ul .step', /Filter.*on slices/);
});

test('a shuffle is drawn with every site and transfer that EXPLAIN gives', async () => {
  const sql = `SELECT max(${Array.from({ length: TERMS }, (_, at) => `${at + 2} * w${at}`).join(' + ')}) FROM orders WHERE id < 1000`;
  // The page's own plan, since another could be placed differently as the nodes' load changes.
  const [response] = await Promise.all([
    page.waitForResponse(/\/console\/query$/),
    run(`SET aggregation = slice_map; SET slices_per_group = 4; ${sql}`, 'Control+Shift+Enter'),
  ]);
  const plan: string = (await response.json()).rows.join('\n');
  await sees('.step', /Shuffle.*strategy slice_map.*g 4/);
  const sites = Array.from(plan.matchAll(/node=(\w{6})/g), ([, name]) => name);
  const sends = Array.from(
    plan.matchAll(/from=(\d+) to=(\d+) slices=(\d+)/g),
    ([, from, to, slices]) => `${sites[+from]} to ${sites[+to]}: ${slices}`,
  );
  expect(sends).not.toEqual([]);
  expect(new Set(await page.locator('.site .name').allTextContents())).toEqual(new Set(sites));
  expect((await page.locator('.band').allTextContents()).map((title) => title.split(' slice')[0])).toEqual(sends);
});

test("a killed node's data is seen to move", async () => {
  const [victim, ...others] = cluster.nodes;
  const colour = (await page.locator(`#nodes [title="${victim.id}"]`).getAttribute('class'))!.replace('tag ', '');
  const held = (await cluster.untilSettled()).nodes.find(({ id }) => id === victim.id)!.packs;
  expect(await page.locator(`.spoke.${colour}`).count()).toBeGreaterThan(0);
  await victim.kill();
  await sees('.disc.down', victim.id.slice(0, 6));
  await sees('#health', 'short of copies');
  await sees('#activity li', /→.* \d+ files?/);
  await page.locator('.move').first().waitFor({ state: 'attached' });
  await sees('#activity li', `${victim.id.slice(0, 6)} left the ring`);
  await sees('#health', /^Healthy$/);
  expect(await page.locator(`.spoke.${colour}`).count()).toBe(0);

  const { recentMoves } = await cluster.untilSettled();
  expect(recentMoves.reduce((sum, { files }) => sum + files, 0)).toBe(held);
  expect(new Set(recentMoves.flatMap(({ from, to }) => [from, to]))).toEqual(new Set(others.map(({ id }) => id)));
  await run('SELECT count(*) FROM orders WHERE w1 >= 0');
  expect(await cells()).toEqual([String(ROW_COUNT)]);
});

test('a narrow page does not scroll sideways', async () => {
  await run('SELECT * FROM orders LIMIT 5');
  await page.setViewportSize({ width: 360, height: 740 });
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
});

test('a reader is offered no load, and is refused a write', async () => {
  await press('Sign out');
  await signIn(TOKENS.read);
  await sees('#role', 'read role');
  expect(await page.getByRole('button', { name: 'Load a file' }).count()).toBe(0);
  await run('DROP TABLE orders');
  await sees('#failure', '42501');
});

test('no request left the origin, and the browser had no complaint', () => {
  expect(new Set(requested.map((url) => new URL(url).origin))).toEqual(new Set([origin]));
  expect(complaints).toEqual([]);
});
