// Rows that stand more than once in one source.
import { any, hashOf, isComplete, type Key, Matching } from './matching.js';
import type { Sieve } from './sieve.js';
import { quote, type Workbench } from './workbench.js';

export interface Repeats {
  /** Further rows under one key. Only the last of them is kept. */
  dropped: number;
  /** Of those, the ones that differ from the row that is kept. */
  differing: number;
  /** Further copies of rows that have no key. They may be real, so they are kept. */
  kept: number;
}

/** Nearly every source has no repeats, and counting hashes is the cheapest way to see that. */
const suspectsBy = (columns: readonly string[]): string => `count(*) - count(DISTINCT ${hashOf(columns)})`;

/** Lists in `repeated` the rows that agree with another on `key`, and for which none of the `surer` keys speaks. */
async function findRepeats(bench: Workbench, source: Sieve, key: Key, surer: readonly Key[]): Promise<void> {
  const keyColumns = key.map(quote).join();
  await bench.define(
    'repeated',
    `SELECT _id, _content <> first_value(_content) OVER best AS differs
     FROM (
       SELECT _id, ${keyColumns}, ${hashOf(source.columns)} AS _content, ${any(surer.map(isComplete))} AS _is_known
       FROM ${source.left()} WHERE ${isComplete(key)})
     WINDOW best AS (PARTITION BY ${keyColumns} ORDER BY _is_known DESC, _id DESC)
     QUALIFY row_number() OVER best > 1 AND NOT _is_known`,
  );
}

export async function strikeRepeats(bench: Workbench, source: Sieve): Promise<Repeats> {
  const repeats = { dropped: 0, differing: 0, kept: 0 };
  if (source.rowsLeft < 2) return repeats;
  const keys = new Matching(source.table).keysWithin(source.columns);
  if (keys.length === 0) {
    [repeats.kept] = await bench.numbers(`SELECT ${suspectsBy(source.columns)} FROM ${source.left()}`);
  }
  for (const [at, key] of keys.entries()) {
    const [[suspects, lacking]] = await bench.rows(
      `SELECT ${suspectsBy(key)}, count_if(NOT ${isComplete(key)}) FROM ${source.left()}`,
    );
    if (Number(suspects) > 0) {
      await findRepeats(bench, source, key, keys.slice(0, at));
      const [differing] = await bench.numbers('SELECT count(*) FROM repeated WHERE differs');
      repeats.differing += differing;
      repeats.dropped += await source.strike('SELECT _id FROM repeated');
    }
    if (Number(lacking) === 0) break;
  }
  return repeats;
}
