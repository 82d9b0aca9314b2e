import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { corpusPath, describeCorpus } from '../../../../support/corpus.js';
import { select } from '../../../../support/csv.js';
import { convertHere } from '../../../../support/ethereum.js';

const path = (name) => corpusPath('ethereum', name);

function weiOf(text) {
  const [, whole, fraction = '', exponent = 0] = /^(\d+)(?:\.(\d+))?(?:E\+(\d+))?$/.exec(text);
  return BigInt(whole + fraction) * 10n ** BigInt(exponent - fraction.length);
}

describeCorpus('real exports', () => {
  test.each(['samples-with-header', 'samples-no-header'])(
    '%s keeps every row and every wei',
    async (name) => {
      const linesOf = (table) =>
        readFileSync(path(`csv/${name}/${table}.csv`), 'utf8')
          .split('\n')
          .filter((line) => /^\d/.test(line));
      const { out, rows } = await convertHere(path(`csv/${name}`));
      for (const table of ['blocks', 'transactions', 'contracts'])
        expect(rows[table]).toBe(linesOf(table).length);
      const expected = linesOf('transactions').map((line) => weiOf(line.split(',')[3]));
      const values = (await select(out, 'transactions', ['value'])).map(({ value }) => value);
      expect(values).toEqual(expected.sort((a, b) => Number(a - b)));
    },
  );

  test('the scam lists give the same ids and addresses', async () => {
    const entries = Object.values(JSON.parse(readFileSync(path('scams/scams.json'), 'utf8')).result);
    const pairs = entries.flatMap(({ id, addresses }) => addresses.map((address) => `${id} ${address}`));
    const expected = [...new Set(pairs.filter((pair) => / 0x\w{40}$/.test(pair)))].sort();
    for (const name of ['scams.json', 'scams-8col-crlf.csv', 'scams-4col-spaces.csv']) {
      const rows = await select((await convertHere(path(`scams/${name}`))).out, 'scams');
      expect(rows.map(({ id, address }) => `${id} ${address}`).sort()).toEqual(expected);
    }
    const { out, warnings } = await convertHere(path('scams/scams-8col-header-index.csv'));
    expect(warnings.join()).toContain('no address column');
    const ids = (await select(out, 'scams')).map(({ id }) => Number(id));
    expect(new Set(ids)).toEqual(new Set(entries.map(({ id }) => id)));
  });

  test("ethereum-etl's CSV and JSON give the same rows", async () => {
    const folder = 'ethereum-etl/test_export_blocks_job/blocks_with_transactions_and_withdrawals';
    const convertAs = (form) =>
      convertHere(['blocks', 'transactions'].map((table) => path(`${folder}/expected_${table}.${form}`)));
    const [csv, json] = [await convertAs('csv'), await convertAs('json')];
    expect(csv.rows).toEqual({ blocks: 2, transactions: 298, withdrawals: 32 });
    for (const table of Object.keys(csv.rows))
      expect(await select(csv.out, table)).toEqual(await select(json.out, table));
    expect(await select(json.out, 'blocks')).toMatchObject(
      Array(2).fill({ total_difficulty: 58750003716598352816469n }),
    );
  });
});
