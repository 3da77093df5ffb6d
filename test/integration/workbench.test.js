import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { launch } from '../support/browser.js';
import { logOf, saved } from '../support/files.js';
import { COMMAND, execute, node, ROOT } from '../support/processes.js';

let browser;
let html;
beforeAll(async () => {
  browser = await launch();
  html = execFileSync(process.execPath, [COMMAND, '--workbench']);
});
afterAll(() => browser?.close());

/** Opens the page from a file, and fails the test if it throws or asks the network for anything. */
async function open(file, options) {
  const page = await browser.newPage(options);
  const trouble = [];
  page.on('pageerror', (error) => trouble.push(error.message));
  page.on('request', (request) => /^(?:file|blob|data):/.test(request.url()) || trouble.push(request.url()));
  onTestFinished(async () => {
    await page.close();
    expect(trouble).toEqual([]);
  });
  await page.goto(pathToFileURL(saved(html, 'workbench.html')).href);
  if (file) await page.setInputFiles('input[type=file]', file);
  return page;
}

const soon = (read) => expect.poll(read, { timeout: 20_000 });
const rowsOf = (page) => page.$$eval('tr', (rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent)));
const press = (page, name) => page.getByRole('button', { name, exact: true }).click();
const box = (page, label) => page.getByRole('textbox', { name: label, exact: true });

/** What the command and the program that the page shows give. */
async function runBoth(page, file) {
  const shown = () => page.locator('pre').textContent();
  const command = (await shown()).replace('npx json-sluice', `"${process.execPath}" "${COMMAND}"`);
  await press(page, 'JavaScript');
  const script = (await shown())
    .replace('json-sluice/files', pathToFileURL(join(ROOT, 'dist/files.js')))
    .replace('console.log(row)', 'console.log(JSON.stringify(row))');
  const options = { cwd: dirname(file) };
  return Promise.all([execute('sh', ['-c', command], options), node(['--input-type=module', '-e', script], options)]);
}

test('it finds the records in a gzipped file, and clicks make columns, groups and a chart', async () => {
  const page = await open(saved(gzipSync(readFileSync(join(ROOT, 'examples/data/pods.json')))));
  await soon(() => box(page, 'Records').inputValue()).toBe('$.items[*]');
  await page.getByTitle('column for $.items[*].metadata.name', { exact: false }).first().click();
  await soon(() => rowsOf(page)).toEqual([['metadata.name'], ['web-1'], ['worker-1'], ['web-2']]);

  await press(page, 'Use $.items[*].status.containerStatuses[*] as the records');
  await press(page, 'Group by $.items[*].status.containerStatuses[*].name');
  await soon(() => rowsOf(page)).toEqual([
    ['name', 'count'],
    ['web', '2'],
    ['proxy', '2'],
    ['worker', '1'],
  ]);
  expect(await page.$$eval('.bar', (bars) => bars.map((bar) => bar.style.width))).toEqual(['100%', '100%', '50%']);
});

test('the keyboard opens the sample and groups it by time, on a narrow and dark window', async () => {
  const page = await open(undefined, { viewport: { width: 380, height: 700 }, colorScheme: 'dark' });
  for (const key of ['Tab', 'Tab', 'Enter']) await page.keyboard.press(key);
  await page.getByRole('button', { name: 'Group by $.time' }).press('Enter');
  await page.getByRole('img', { name: 'line chart' }).waitFor();
  expect((await rowsOf(page)).slice(1).reduce((sum, [, count]) => sum + Number(count), 0)).toBe(5000);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(380);
});

test.each([
  ['Records', '$.a)', ')'],
  ['Where', '@.n = 1', '='],
  ['Columns', 'n, x=@.n + ?', '?'],
  ['Aggregates', 'n=count(), x=sum(?)', '?'],
])('a mistake in %s is marked at its position', async (label, text, marked) => {
  const page = await open(saved(logOf(3)));
  await box(page, label).fill(text);
  expect(await page.locator('mark').textContent()).toBe(marked);
  expect(await box(page, label).getAttribute('aria-invalid')).toBe('true');
});

test('names and values stay text, and the command, the program and the saved file give the same rows', async () => {
  const name = `<img src=x onerror="throw 1"> it's $(exit 1), \`a\`=\\`;
  const file = saved(`${JSON.stringify({ [name]: '=<b>1</b>', n: 1 })}\n{"n":2}\n`, `-it's "a" $file.json`);
  const page = await open(file);
  await page.locator('.name').nth(1).click();
  await box(page, 'Where').fill("-@.n == -1 && @.n != '\\''");
  await soon(async () => (await rowsOf(page)).slice(1)).toEqual([['=<b>1</b>']]);
  expect(await page.locator('main img, main b').count()).toBe(0);
  const [[column]] = await rowsOf(page);
  const expected = { status: 0, stdout: `${JSON.stringify({ [column]: '=<b>1</b>' })}\n`, stderr: '' };

  expect(await runBoth(page, file)).toEqual([expected, expected]);

  for (const [format, text] of Object.entries({ NDJSON: expected.stdout, CSV: `${column}\n'=<b>1</b>\n` })) {
    const [download] = await Promise.all([page.waitForEvent('download'), press(page, `Save ${format}`)]);
    expect(readFileSync(await download.path(), 'utf8')).toBe(text);
  }
  await press(page, 'How it runs');
  expect(await page.locator('pre').textContent()).toContain('mode: low-latency');
});

test('bad input shows its place, and keeps the rows before it', async () => {
  const page = await open(saved('{"n":1}\n{"n":2}\n{"n":?}\n'));
  expect(await page.locator('.results [role=alert]').textContent()).toContain('line 3, column 6');
  expect(await rowsOf(page)).toEqual([['n'], ['1'], ['2']]);
  await press(page, 'Save CSV');
  await page.getByText('Nothing has been saved').waitFor();
});

test.each([
  ['{"n":1}\n{"n":?}\n{"n":2}\n', ['Skip bad records'], '1 record skipped'],
  ['web | {"n":1}\nweb | {"n":2, /* two */}\n', ['Pass over text around the JSON', 'Allow comments'], '2 rows'],
  ['[INFO] {"n":1}\n[INFO] {"n":2}\n', ['Pass over the start of each line'], '2 rows'],
  ['data: {"n":1}\n\ndata: {"n":2}\n\n', ['Read it as server-sent events'], '2 rows'],
  [Buffer.from('{"n":1,"é":0}\n{"n":2}', 'latin1'), ['Read it as windows-1252'], '2 rows'],
])('the advice on %j can be followed, and then is in the command and the program', async (text, labels, status) => {
  const file = saved(text);
  const page = await open(file);
  for (const name of labels) await page.getByRole('checkbox', { name }).check();
  await page.getByText(status).waitFor();
  await box(page, 'Columns').fill('n');
  await soon(() => page.locator('pre').textContent()).toContain('-f n');
  await soon(() => rowsOf(page)).toEqual([['n'], ['1'], ['2']]);
  expect(await page.getByRole('alert').count()).toBe(0);
  for (const { stdout } of await runBoth(page, file)) expect(stdout).toBe('{"n":1}\n{"n":2}\n');
});

test('saved CSV has a column that only the last record has', async () => {
  const page = await open(saved(`${'{"a":1}\n'.repeat(11_000)}{"b":2}\n`));
  const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'Save CSV')]);
  expect(readFileSync(await download.path(), 'utf8')).toBe(`a,b\n${'1,\n'.repeat(11_000)},2\n`);
});

test('a time without a zone is drawn as UTC, wherever the reader is', async () => {
  const file = saved('{"t":"2026-01-01 10:00:00"}\n{"t":"2026-01-01 11:00:00"}\n');
  const page = await open(file, { timezoneId: 'Asia/Tokyo' });
  await box(page, 'Group by').fill('t');
  await page.locator('.chart').getByText('2026-01-01 11:00 UTC').waitFor();
  expect(await page.locator('.chart').textContent()).toContain('2026-01-01 10:00');
});

test('a long table has few rows in the document, and a scan can be cancelled', async () => {
  const page = await open(saved(gzipSync(Buffer.concat(Array(400).fill(Buffer.from(logOf(12_000)))), { level: 1 })));
  await page.locator('.outline').getByRole('button', { name: 'Cancel' }).click();
  await page.getByText('cancelled').waitFor();
  await box(page, 'Columns').fill('n');
  await page.getByText('The first 10,000 rows').waitFor();
  await page.locator('.table').press('End');
  await soon(async () => (await rowsOf(page)).at(-1)).toEqual(['9999']);
  expect((await rowsOf(page)).length).toBeLessThan(100);
});
