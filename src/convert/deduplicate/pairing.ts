// Pairs new rows with existing ones, one to one. Rows that a match cannot tell apart are joined as one group, as
// joining them row by row would be quadratic.
import { all, type Match } from './matching.js';
import { quote } from './part-sql.js';

/** The rows that could have a match among `others`, each with its group and its rank in it. */
function ranked(rows: string, others: string, { equal, reads, tests }: Match): string {
  const values = reads.map((name) => `a.${quote(name)}`);
  const flags = [...new Set(tests)].map((name) => [`nullif(a.${quote(name)} IS NULL, true)`, quote(name)]);
  const columns = [...values, ...flags.map(([flag, name]) => `${flag} AS ${name}`)];
  const isEqual = all(equal.map((name) => `a.${quote(name)} IS NOT DISTINCT FROM b.${quote(name)}`));
  return `
    SELECT a._id, ${columns.join()},
      min(a._id) OVER equal_rows AS _group, count(*) OVER equal_rows AS _size, row_number() OVER equal_rows - 1 AS _rank
    FROM (${rows}) a SEMI JOIN (${others}) b ON ${isEqual}
    WINDOW equal_rows AS (
      PARTITION BY ${[...values, ...flags.map(([flag]) => flag)].join()} ORDER BY a._id
      ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)`;
}

/**
 * Selects `new_id` and `existing_id`. Among rows that match, the first new one goes with the first existing one,
 * and so on. A group's `_start` is how many rows come before it among those that match the other group.
 */
export function pairingSql(newRows: string, existingRows: string, match: Match): string {
  return `
    WITH
      new_rows AS MATERIALIZED (${ranked(newRows, existingRows, match)}),
      existing_rows AS MATERIALIZED (${ranked(existingRows, 'FROM new_rows', match)}),
      matches AS (
        SELECT n._group AS new_group, n._size AS new_size, e._group AS existing_group, e._size AS existing_size,
          (sum(n._size) OVER (PARTITION BY e._group ORDER BY n._group))::BIGINT - n._size AS new_start,
          (sum(e._size) OVER (PARTITION BY n._group ORDER BY e._group))::BIGINT - e._size AS existing_start
        FROM (FROM new_rows WHERE _rank = 0) n JOIN (FROM existing_rows WHERE _rank = 0) e ON ${match.condition}),
      places AS (
        SELECT *, unnest(range(
          greatest(new_start, existing_start), least(new_start + new_size, existing_start + existing_size))) AS place
        FROM matches),
      in_order AS (
        SELECT n._id AS new_id, e._id AS existing_id FROM places
        JOIN new_rows n ON n._group = new_group AND n._rank = place - new_start
        JOIN existing_rows e ON e._group = existing_group AND e._rank = place - existing_start)
    SELECT new_id, min(existing_id)
    FROM (SELECT min(new_id) AS new_id, existing_id FROM in_order GROUP BY existing_id) GROUP BY new_id`;
}
