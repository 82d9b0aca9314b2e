// Rows that occur more than once in one source.
import { any, hashOf, isComplete, type Key, Matching } from './matching.js';
import { type PartSql, quote } from './part-sql.js';
import type { PendingRows } from './pending-rows.js';

export interface Duplicates {
  /** Further rows under one key. Only the last of them is kept. */
  dropped: number;
  /** Of those, the ones that differ from the row that is kept. */
  differing: number;
  /** Further copies of rows that have no key. They may be real, so they are kept. */
  kept: number;
}

/** Nearly every source has no duplicates, and counting hashes is the cheapest way to see that. */
const countDuplicates = (columns: readonly string[]): string =>
  `count(*) - count(DISTINCT ${hashOf(columns)})`;

/** Lists in `repeated` the rows that agree with another on `key`, and have none of the `preferred` keys. */
async function findDuplicates(
  sql: PartSql,
  source: PendingRows,
  key: Key,
  preferred: readonly Key[],
): Promise<void> {
  const keyColumns = key.map(quote).join();
  await sql.define(
    'repeated',
    `SELECT _id, _content <> first_value(_content) OVER best AS differs
     FROM (
       SELECT _id, ${keyColumns}, ${hashOf(source.columns)} AS _content, ${any(preferred.map(isComplete))} AS _is_known
       FROM ${source.left()} WHERE ${isComplete(key)})
     WINDOW best AS (PARTITION BY ${keyColumns} ORDER BY _is_known DESC, _id DESC)
     QUALIFY row_number() OVER best > 1 AND NOT _is_known`,
  );
}

export async function dropDuplicates(sql: PartSql, source: PendingRows): Promise<Duplicates> {
  const duplicates = { dropped: 0, differing: 0, kept: 0 };
  if (source.rowsLeft < 2) return duplicates;
  const keys = new Matching(source.table).keysWithin(source.columns);
  const { anyKeyMatches } = source.table.identity ?? {};
  if (keys.length === 0) {
    [duplicates.kept] = await sql.numbers(`SELECT ${countDuplicates(source.columns)} FROM ${source.left()}`);
  }
  for (const [at, key] of keys.entries()) {
    const [[possible, lacking]] = await sql.rows(
      `SELECT ${countDuplicates(key)}, count_if(NOT ${isComplete(key)}) FROM ${source.left()}`,
    );
    if (Number(possible) > 0) {
      await findDuplicates(sql, source, key, anyKeyMatches ? [] : keys.slice(0, at));
      const [differing] = await sql.numbers('SELECT count(*) FROM repeated WHERE differs');
      duplicates.differing += differing;
      duplicates.dropped += await source.drop('SELECT _id FROM repeated');
    }
    if (Number(lacking) === 0 && !anyKeyMatches) break;
  }
  return duplicates;
}
