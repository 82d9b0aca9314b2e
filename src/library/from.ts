import type { Table } from 'apache-arrow';
import { CHAINS } from '../chains/index.js';
import { queryOn } from '../query/builder/from.js';
import type { FromOptions } from '../query/builder/local-source.js';
import type { Query } from '../query/builder/query.js';
import type { AnyRow } from '../query/results/result.js';

/**
 * Starts a query on an Arrow table or on the path of a Parquet file. `Row` types the columns, if you give it.
 *
 * @example
 * await from(table).groupBy('miner').aggregate({ blocks: count() }).collect();
 */
export function from<Row = AnyRow>(data: Table | string, options: FromOptions = {}): Query<Row> {
  return queryOn(CHAINS, data, options);
}
