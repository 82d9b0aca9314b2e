import {
  copyFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { openDataset } from '../../src/index.js';
import { DuckDBEngine } from '../../src/query/duckdb/engine.js';
import { tempFolder, tempPath } from '../support/folders.js';
import { bitcoinDataset, commit, manifestOf, outputsSql, writePart, written } from './datasets.js';

const ENDLESS = 'select count(*) from range(1000000000000) where range % 7 = 9';
const opened = [];
let btc;

async function open(folder, options) {
  opened.push(await openDataset(folder ?? (await bitcoinDataset()), options));
  return opened.at(-1);
}

const rows = async (result) => (await result).rows();
const total = async (dataset) => (await rows(dataset.sql`select sum(value) as total from outputs`))[0].total;
const firstPart = ({ folder }) => join(folder, manifestOf(folder).parts[0].path);

beforeAll(async () => {
  btc = await open();
});
afterEach(() => vi.restoreAllMocks());
afterAll(() => Promise.all(opened.map((dataset) => dataset.close())));

describe('tables', () => {
  test('show bytes as hex, and have a month', async () => {
    expect(await rows(btc.sql`from outputs where value = 10`)).toEqual([
      {
        transaction_hash: '0a'.padStart(64, '0'),
        block_number: 10n,
        block_timestamp: new Date('2020-02-15T00:00:00Z'),
        output_index: 0n,
        value: 10n,
        script: '51ab',
        type: 'pubkeyhash',
        address: 'address1',
        month: '2020-02',
      },
    ]);
  });

  test('show the stored bytes under raw', async () => {
    const result = await btc.sql`select script from RAW."Outputs" limit 1`;
    expect([...result.arrow.getChild('script').get(0)]).toEqual([0x51, 0xab]);
    expect(result.rows()).toEqual([{ script: '51ab' }]);
  });

  test('with no parts are empty, and keep their columns', async () => {
    const { arrow } = await btc.sql`select number, hash, month from raw.blocks`;
    expect(arrow.numRows).toBe(0);
    expect(arrow.schema.fields.map(String)).toEqual(['number: Int64', 'hash: Binary', 'month: Utf8']);
  });

  test('are listed', async () => {
    const names = (await rows((await open()).sql`show tables`)).map(({ name }) => name);
    expect(names).toEqual(expect.arrayContaining(['blocks', 'outputs']));
    expect(names).not.toContain('inputs');
  });

  test.each(['inputs', 'raw.inputs'])('%s, which the dataset lacks, says how to get it', async (name) => {
    await expect(btc.sql(`from ${name}`)).rejects.toMatchObject({
      code: 'MISSING_DATA',
      message: expect.stringContaining('--tables inputs'),
    });
  });

  test('that do not exist get the nearest name', async () => {
    await expect(btc.sql`from output`).rejects.toThrow('There is no table "output". Did you mean "outputs"?');
  });

  test.each(['it\'s a "set"', 'a[1]*?{x}', 'month=1999-01/value=7', 'données $1'])(
    'work under %s',
    async (name) => {
      const dataset = await open(await bitcoinDataset(tempPath(name)));
      expect(
        await rows(dataset.sql`select month, sum(value) as total from outputs group by 1 order by 1`),
      ).toEqual([
        { month: '2020-01', total: 10n },
        { month: '2020-02', total: 45n },
      ]);
    },
  );

  test.each(['plain', 'key=value'])('may mix parts with and without a month (%s)', async (name) => {
    const folder = await bitcoinDataset(tempPath(name));
    const manifest = manifestOf(folder);
    const undated = await writePart(folder, 'outputs', undefined, outputsSql('2020-03', 1, 2));
    commit(folder, { ...manifest, parts: [...manifest.parts, undated] });
    const months = await rows((await open(folder)).sql`select distinct month from outputs order by 1`);
    expect(months).toEqual([{ month: '2020-01' }, { month: '2020-02' }, { month: null }]);
  });

  test('leave out a file that the manifest does not name', async () => {
    const dataset = await open();
    copyFileSync(firstPart(dataset), firstPart(dataset).replace('part-0', 'part-1'));
    expect(await total(dataset)).toBe(55n);
  });

  test.each(['plain', 'key=value'])('never open the parts of other months (%s)', async (name) => {
    const dataset = await open(await bitcoinDataset(tempPath(name)));
    const { path, bytes } = manifestOf(dataset.folder).parts[1];
    writeFileSync(join(dataset.folder, path), Buffer.alloc(bytes));
    expect(await rows(dataset.sql`select count(value) n from outputs where month = ${'2020-01'}`)).toEqual([
      { n: 4n },
    ]);
  });
});

describe('values', () => {
  test('are bound, whatever they hold', async () => {
    const text = "'; drop view outputs; --";
    const time = new Date('2021-03-01T01:02:03.004Z');
    const result = btc.sql`select ${text} t, ${2n ** 100n} big, ${2n ** 200n} huge, ${1.5} x, ${time} d,
      ${Uint8Array.of(1, 255)} b, ${null} n, ${true} t2, ${[1, 2n ** 40n]} list`;
    expect(await rows(result)).toEqual([
      {
        t: text,
        big: 2n ** 100n,
        huge: 2n ** 200n,
        x: 1.5,
        d: time,
        b: '01ff',
        n: null,
        t2: true,
        list: [1n, 2n ** 40n],
      },
    ]);
  });

  test('can be a list after IN', async () => {
    expect(await rows(btc.sql`select count(*) n from outputs where value in ${[1, 2n, 99]}`)).toEqual([
      { n: 2n },
    ]);
    expect(await rows(btc.sql`select count(*) n from outputs where value not in (${[]})`)).toEqual([
      { n: 10n },
    ]);
  });

  test('go with plain text too', async () => {
    expect(await rows(btc.sql('select $1 + 1 as n', { values: [41] }))).toEqual([{ n: 42 }]);
  });

  test('are refused if they are inexact, missing or in quotes', async () => {
    await expect(btc.sql`select ${1e18}`).rejects.toThrow('Write it as a bigint');
    await expect(btc.sql`select ${undefined}`).rejects.toThrow('cannot take undefined');
    await expect(btc.sql`select '${'x'}'`).rejects.toThrow('inside quotes');
  });
});

describe('statements', () => {
  test.each([
    'describe outputs',
    'summarize outputs',
    'explain from outputs',
    'select 1;',
    'select 1 -- note',
    'pragma version',
  ])('%s runs, also into Parquet', async (sql) => {
    const file = tempPath('result.parquet');
    await btc.query(sql).write(file);
    const direct = await rows(btc.sql(sql));
    expect(direct.length).toBeGreaterThan(0);
    expect(await rows(btc.sql`from read_parquet(${file})`)).toEqual(direct);
  });

  test('run in UTC, and download no extension', async () => {
    const settings = btc.sql`select current_setting('TimeZone') as zone, current_setting('autoinstall_known_extensions') as auto`;
    expect(await rows(settings)).toEqual([{ zone: 'UTC', auto: false }]);
  });

  test('that are wrong get one message', async () => {
    await expect(btc.sql`selec 1`).rejects.toThrow(/^Parser Error: syntax error at or near "selec"/);
    await expect(btc.sql`select valu from outputs`).rejects.toThrow(/"valu" not found[\s\S]*"value"/);
    await expect(btc.sql` ; -- nothing`).rejects.toThrow('The SQL is empty');
  });

  test.each(['', 'select 1; '])(
    'that fail after many rows are not taken for complete (%s)',
    async (before) => {
      const folder = tempFolder({ 'result.csv': 'earlier' });
      const sql = `${before}select if(range = 900000, error('too far'), range) from range(1000000)`;
      await expect(btc.query(sql).write(join(folder, 'result.csv'))).rejects.toThrow('too far');
      expect(readdirSync(folder)).toEqual(['result.csv']);
      expect(readFileSync(join(folder, 'result.csv'), 'utf8')).toBe('earlier');
    },
  );

  test('stream without running to the end', async () => {
    for await (const batch of btc.query`from range(1000000000000)`.stream()) {
      expect(batch.getChildAt(0).get(1)).toBe(1n);
      break;
    }
    expect(await total(btc)).toBe(55n);
  });

  test('run side by side', async () => {
    const dataset = await open();
    expect(await Promise.all(Array.from({ length: 8 }, () => total(dataset)))).toEqual(Array(8).fill(55n));
  });

  test('stop on a signal', async () => {
    const aborted = { code: 'ABORTED' };
    await expect(btc.sql(ENDLESS, { signal: AbortSignal.timeout(50) })).rejects.toMatchObject(aborted);
    await expect(btc.sql(ENDLESS, { signal: AbortSignal.abort() })).rejects.toMatchObject(aborted);
    const folder = tempFolder();
    const writing = btc.query(ENDLESS).write(join(folder, 'a.parquet'), { signal: AbortSignal.timeout(50) });
    await expect(writing).rejects.toMatchObject(aborted);
    expect(readdirSync(folder)).toEqual([]);
  });

  test('stop on close, and none starts after it', async () => {
    const dataset = await open();
    const running = dataset.sql(ENDLESS).catch((error) => error);
    await total(dataset);
    await dataset.close();
    expect(await running).toMatchObject({ code: 'ABORTED' });
    await expect(total(dataset)).rejects.toThrow('closed');
  });

  test('spill into the folder given, and leave nothing there', async () => {
    const spillFolder = tempPath('spill');
    const dataset = await open(undefined, { memoryLimit: '64MB', threads: 1, spillFolder });
    let spilled;
    for await (const _ of dataset.query`select range, hash(range) h from range(5000000) order by h`.stream()) {
      spilled = readdirSync(spillFolder, { recursive: true });
      break;
    }
    await dataset.close();
    expect(spilled.length).toBeGreaterThan(1);
    expect(readdirSync(spillFolder)).toEqual([]);
  });
});

describe('commits', () => {
  async function replaceParts({ folder }) {
    const manifest = manifestOf(folder);
    const part = await writePart(folder, 'outputs', '2020-03', outputsSql('2020-03', 100, 102));
    commit(folder, { ...manifest, commit: 2, parts: [part] });
    for (const { path } of manifest.parts) rmSync(join(folder, path));
  }

  test("are seen by the next query, and through the user's own views", async () => {
    const dataset = await open();
    await dataset.sql`create view mine as select count(*) as n from outputs`;
    await replaceParts(dataset);
    expect(await rows(dataset.sql`from mine`)).toEqual([{ n: 2n }]);
    expect(await total(dataset)).toBe(201n);
  });

  test.each([
    ['let it finish on the commit that it began with', 'n\n55\n', 1],
    ['make it start again, where no links can be made', 'n\n201\n', 2],
  ])('that take a part from under a query %s', async (_, csv, runs) => {
    const dataset = await open(undefined, { spillFolder: tempFolder() });
    const noFolder = join(tempFolder({ file: '' }), 'file');
    const { run } = DuckDBEngine.prototype;
    const spy = vi.spyOn(DuckDBEngine.prototype, 'run').mockImplementationOnce(async function (...call) {
      await replaceParts(dataset);
      return run.apply(this, call);
    });
    if (runs > 1) vi.stubEnv('TMPDIR', noFolder);
    const result = written(dataset.query`select sum(value) n from outputs`, { format: 'csv' });
    expect(await result.finally(() => vi.unstubAllEnvs())).toBe(csv);
    expect(spy).toHaveBeenCalledTimes(runs);
  });
});

describe('damage', () => {
  const overwrite = (file, from, to) => writeFileSync(file, readFileSync(file).fill(0xff, from, to));

  test.each([
    ['missing', (file) => rmSync(file)],
    ['cut', (file) => truncateSync(file, 100)],
    ['overwritten', (file) => overwrite(file)],
    ['overwritten in its pages', (file) => overwrite(file, 4, 300)],
  ])('a part that is %s points to verify', async (_, damage) => {
    const dataset = await open();
    damage(firstPart(dataset));
    await expect(dataset.sql`from outputs`).rejects.toMatchObject({
      code: 'DATASET_DAMAGED',
      message: expect.stringContaining('chainarrow verify'),
    });
  });

  test('a part lost after a first query is named', async () => {
    const dataset = await open();
    await total(dataset);
    rmSync(firstPart(dataset));
    await expect(total(dataset)).rejects.toMatchObject({ code: 'DATASET_DAMAGED', file: firstPart(dataset) });
  });

  test("the user's own missing file is not blamed on the dataset", async () => {
    const failure = btc.sql`from outputs, read_parquet(${tempPath('absent.parquet')})`;
    await expect(failure).rejects.toMatchObject({ code: 'QUERY_FAILED' });
  });
});

test('opening checks the folder and the options', async () => {
  const absent = tempPath();
  await expect(openDataset(absent)).rejects.toMatchObject({ code: 'NOT_A_DATASET' });
  expect(existsSync(absent)).toBe(false);
  await expect(openDataset(btc.folder, { memoryLimit: 'lots' })).rejects.toThrow('such as 1GB');
  await expect(openDataset(btc.folder, { memory: '1GB' })).rejects.toMatchObject({ code: 'INVALID_OPTION' });
  await expect(openDataset(btc.folder, { chain: 'ethereum' })).rejects.toMatchObject({
    code: 'DATASET_MISMATCH',
  });
});
