import type * as DuckDB from '@duckdb/node-api';
import type { Statement } from '../engine.js';
import { checkedDecimal, duckdbDialect } from './dialect.js';
import { duckdb } from './library.js';
import type { DuckDBSession } from './session.js';
import { readerFor } from './values.js';

const { literal, quote } = duckdbDialect;

/** Whether COPY writes this type just as our own writer would. */
function copiesAsItIs(type: DuckDB.DuckDBType): boolean {
  const { DuckDBTypeId: Id } = duckdb();
  if (type.typeId === Id.LIST) return copiesAsItIs(type.valueType);
  if (type.typeId === Id.STRUCT) return !type.entryNames.includes('') && type.entryTypes.every(copiesAsItIs);
  const numbers = [Id.TINYINT, Id.INTEGER, Id.BIGINT, Id.DOUBLE];
  return [...numbers, Id.BOOLEAN, Id.VARCHAR, Id.BLOB, Id.TIMESTAMP_TZ].includes(type.typeId);
}

function exactColumn(column: string, type: DuckDB.DuckDBType): string | undefined {
  if (copiesAsItIs(type)) return column;
  // Left alone, COPY writes a HUGEINT as a double and a sum of 39 digits as if it had 38.
  return readerFor(type).type.kind === 'decimal' ? checkedDecimal(column) : undefined;
}

/** The statement wrapped in a COPY to Parquet, or undefined if that cannot be done or would not be exact. */
export async function copyStatement(
  session: DuckDBSession,
  { sql, values }: Statement,
  file: string,
): Promise<DuckDB.DuckDBPreparedStatement | undefined> {
  if (!(await session.isOneStatement(sql))) return undefined;
  const subquery = `(${sql.replace(/[\s;]+$/, '')}\n)`;
  try {
    const probe = await session.prepare(`SELECT * FROM ${subquery} LIMIT 0`, values);
    const shape = await session.call(() => probe.run());
    const items = shape.columnNames().map((name, index) => {
      const column = exactColumn(quote(name), shape.columnType(index));
      return column && `${column} AS ${quote(name)}`;
    });
    if (items.includes(undefined)) return undefined;
    // DuckDB 1.5 misreads its own Bloom filters on bytes, and then finds no row where there are some.
    const target = `${literal(file)} (FORMAT parquet, USE_TMP_FILE false, WRITE_BLOOM_FILTER false)`;
    return await session.prepare(`COPY (SELECT ${items.join(', ')} FROM ${subquery}) TO ${target}`, values);
  } catch {
    // Not a subquery, or plain wrong. Run as it was written, it works or gets an error about the user's own text.
    return undefined;
  }
}
