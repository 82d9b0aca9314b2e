// Pairs new rows with held ones, one to one. Rows that a match cannot tell apart are joined as one group, as
// joining them row by row would be quadratic.
import { all, type Match } from './matching.js';
import { quote } from './workbench.js';

/** The rows that could have a partner among `others`, each with its group and its rank in it. */
function ranked(rows: string, others: string, { equal, reads, tests }: Match): string {
  const values = reads.map((name) => `a.${quote(name)}`);
  const flags = [...new Set(tests)].map((name) => [`nullif(a.${quote(name)} IS NULL, true)`, quote(name)]);
  const columns = [...values, ...flags.map(([flag, name]) => `${flag} AS ${name}`)];
  const isEqual = all(equal.map((name) => `a.${quote(name)} IS NOT DISTINCT FROM b.${quote(name)}`));
  return `
    SELECT a._id, ${columns.join()},
      min(a._id) OVER twins AS _group, count(*) OVER twins AS _size, row_number() OVER twins - 1 AS _rank
    FROM (${rows}) a SEMI JOIN (${others}) b ON ${isEqual}
    WINDOW twins AS (
      PARTITION BY ${[...values, ...flags.map(([flag]) => flag)].join()} ORDER BY a._id
      ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)`;
}

/**
 * Selects `new_id` and `held_id`. Among rows that match, the first new one goes with the first held one, the second with
 * the second, and so on. A group's `_start` is how many rows come before it among those that match the other group.
 */
export function pairingSql(newRows: string, heldRows: string, match: Match): string {
  return `
    WITH
      new_rows AS MATERIALIZED (${ranked(newRows, heldRows, match)}),
      held_rows AS MATERIALIZED (${ranked(heldRows, 'FROM new_rows', match)}),
      matches AS (
        SELECT n._group AS new_group, n._size AS new_size, h._group AS held_group, h._size AS held_size,
          (sum(n._size) OVER (PARTITION BY h._group ORDER BY n._group))::BIGINT - n._size AS new_start,
          (sum(h._size) OVER (PARTITION BY n._group ORDER BY h._group))::BIGINT - h._size AS held_start
        FROM (FROM new_rows WHERE _rank = 0) n JOIN (FROM held_rows WHERE _rank = 0) h ON ${match.condition}),
      places AS (
        SELECT *, unnest(range(
          greatest(new_start, held_start), least(new_start + new_size, held_start + held_size))) AS place
        FROM matches),
      in_order AS (
        SELECT n._id AS new_id, h._id AS held_id FROM places
        JOIN new_rows n ON n._group = new_group AND n._rank = place - new_start
        JOIN held_rows h ON h._group = held_group AND h._rank = place - held_start)
    SELECT new_id, min(held_id)
    FROM (SELECT min(new_id) AS new_id, held_id FROM in_order GROUP BY held_id) GROUP BY new_id`;
}
