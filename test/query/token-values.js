// Synthetic token values in the builder, against BigInt arithmetic.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { tokenTransfers } from '../../src/chains/ethereum/tables.js';
import { average, coalesce, col, desc, max, median, min, openDataset, sum } from '../../src/index.js';
import { tempPath } from '../support/folders.js';
import { commit, declaredPart } from './datasets.js';

const MOST = 2n ** 256n - 1n;
const SMALL = [0n, 9n, 10n, 99n * 10n ** 18n + 1n, 2n * 10n ** 22n];
const VALUES = [...SMALL, MOST - 1n, MOST];
const total = (values) => values.reduce((a, b) => a + b);
const value = col('value');

/** `optionsOf` gives the options to open the dataset with, once the engine is there. */
export function tokenValueTests(optionsOf) {
  let eth;
  let all;
  let small;

  beforeAll(async () => {
    const folder = tempPath();
    const source = `(values (null), ${VALUES.map((each) => `('${each}')`)}) t(v)`;
    const part = await declaredPart(
      folder,
      tokenTransfers,
      '2020-01',
      { value: 'v', log_index: '9' },
      source,
    );
    commit(folder, { chain: 'ethereum', tables: ['token_transfers'], parts: [part] });
    eth = await openDataset(folder, optionsOf());
    all = eth.table('token_transfers');
    small = all.where(value.lt(10n ** 30n));
  });
  afterAll(() => eth.close());

  const rows = async (query) => (await query.collect()).rows();
  const values = async (query) => (await rows(query)).map((row) => row.value);

  test('token values sort as numbers, and come back as strings', async () => {
    expect(await values(all.orderBy('value'))).toEqual([...VALUES.map(String), null]);
    expect(await values(all.orderBy('log_index').limit(3))).toEqual(['0', '9', '10']);
    const hidden = all.withColumns({ key: 'value' }).orderBy(desc('key')).select('value').limit(2);
    expect(await values(hidden)).toEqual([`${MOST}`, `${MOST - 1n}`]);
    const signed = small.select({ value: value.minus(11) }).orderBy('value');
    expect(await values(signed)).toEqual(SMALL.map((each) => `${each - 11n}`));
    expect(await rows(all.aggregate({ least: min('value'), most: max('value') }))).toEqual([
      { least: '0', most: `${MOST}` },
    ]);
  });

  test('they compare with numbers, bigints, digits and other columns', async () => {
    const kept = (test) => values(all.where(test).orderBy('value'));
    expect(await kept(value.gt(MOST - 1n))).toEqual([`${MOST}`]);
    expect(await kept(value.lte('010').and(value.gt(-1)))).toEqual(['0', '9', '10']);
    expect(await kept(value.isIn([9, '10', MOST]))).toEqual(['9', '10', `${MOST}`]);
    expect(await kept(col('log_index').gte(value))).toEqual(['0', '9']);
    expect(await values(all.where(value.isNull()).select({ value: coalesce(value, 'none') }))).toEqual([
      'none',
    ]);
    for (const other of [1.5, '1e18', '0x10'])
      expect(() => all.where(value.gt(other))).toThrow(/holds whole numbers/);
  });

  test('sums and other arithmetic are exact, or refused', async () => {
    const figures = {
      sum: sum('value'),
      mean: average('value'),
      middle: median('value'),
      most: max(value.times(3)),
    };
    expect(await rows(small.aggregate(figures))).toEqual([
      { sum: `${total(SMALL)}`, mean: `${total(SMALL) / 5n}`, middle: '10', most: `${6n * 10n ** 22n}` },
    ]);
    await expect(all.aggregate({ mean: average('value') }).collect()).rejects.toThrow(
      /more than the 38 digits/,
    );
    const wide = all.aggregate({ value: sum('value') });
    if (!optionsOf().engine) expect(await values(wide)).toEqual([`${total(VALUES)}`]);
    else await expect(wide.collect()).rejects.toThrow(/38 digits that Spark/);
  });
}
