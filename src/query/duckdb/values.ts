// DuckDB's values as ours, and back.
import { inspect } from 'node:util';
import type * as DuckDB from '@duckdb/node-api';
import type { Parameter } from '../engine.js';
import type { Value, ValueType } from '../value-type.js';
import { queryFailed } from './errors.js';
import { duckdb } from './library.js';

export interface Reader {
  readonly type: ValueType;
  read(value: DuckDB.DuckDBValue): Value;
}

function reader<Present>(type: ValueType, read: (value: Present) => Value): Reader {
  return { type, read: (value) => (value === null ? null : read(value as Present)) };
}

const asItIs = (type: ValueType): Reader => ({ type, read: (value) => value as Value });

function structReader({ entryNames, entryTypes }: DuckDB.DuckDBStructType): Reader {
  if (entryNames.includes('')) {
    throw queryFailed(
      'The result holds a struct whose fields have no names. Write {a: x, b: y} in place of (x, y).',
    );
  }
  const readers = entryTypes.map(readerFor);
  const fields = entryNames.map((name, index) => ({ name, type: readers[index].type }));
  return reader({ kind: 'struct', fields }, ({ entries }: DuckDB.DuckDBStructValue) =>
    entryNames.map((name, index) => readers[index].read(entries[name])),
  );
}

/** Keys can be of any type, so a map becomes a list of its entries. */
function mapReader({ keyType, valueType }: DuckDB.DuckDBMapType): Reader {
  const [key, value] = [readerFor(keyType), readerFor(valueType)];
  const fields = [
    { name: 'key', type: key.type },
    { name: 'value', type: value.type },
  ];
  return reader({ kind: 'list', item: { kind: 'struct', fields } }, ({ entries }: DuckDB.DuckDBMapValue) =>
    entries.map((entry) => [key.read(entry.key), value.read(entry.value)]),
  );
}

export function readerFor(type: DuckDB.DuckDBType): Reader {
  const { DuckDBTypeId: Id } = duckdb();
  const timestamp: ValueType = { kind: 'timestamp' };
  switch (type.typeId) {
    case Id.BOOLEAN:
      return asItIs({ kind: 'boolean' });
    case Id.TINYINT:
      return asItIs({ kind: 'int8' });
    case Id.UTINYINT:
    case Id.SMALLINT:
    case Id.USMALLINT:
    case Id.INTEGER:
      return asItIs({ kind: 'int32' });
    case Id.UINTEGER:
      return reader<number>({ kind: 'int64' }, BigInt);
    case Id.BIGINT:
      return asItIs({ kind: 'int64' });
    case Id.UBIGINT:
    case Id.HUGEINT:
    case Id.UHUGEINT:
      return asItIs({ kind: 'decimal' });
    case Id.BIGNUM:
      return asItIs({ kind: 'bignum' });
    case Id.FLOAT:
    case Id.DOUBLE:
      return asItIs({ kind: 'double' });
    case Id.DECIMAL: {
      const decimal: ValueType =
        type.scale === 0 ? { kind: 'decimal' } : { kind: 'scaled', scale: type.scale };
      return reader(decimal, ({ value }: DuckDB.DuckDBDecimalValue) => value);
    }
    case Id.BLOB:
      return reader({ kind: 'bytes' }, ({ bytes }: DuckDB.DuckDBBlobValue) => bytes);
    case Id.DATE:
      return reader({ kind: 'date' }, ({ days }: DuckDB.DuckDBDateValue) => days);
    case Id.TIMESTAMP:
    case Id.TIMESTAMP_TZ:
      return reader(timestamp, ({ micros }: DuckDB.DuckDBTimestampValue) => micros);
    case Id.TIMESTAMP_MS:
      return reader(timestamp, ({ millis }: DuckDB.DuckDBTimestampMillisecondsValue) => millis * 1000n);
    case Id.TIMESTAMP_S:
      return reader(timestamp, ({ seconds }: DuckDB.DuckDBTimestampSecondsValue) => seconds * 1_000_000n);
    case Id.LIST:
    case Id.ARRAY: {
      const item = readerFor(type.valueType);
      return reader({ kind: 'list', item: item.type }, ({ items }: DuckDB.DuckDBListValue) =>
        items.map(item.read),
      );
    }
    case Id.STRUCT:
      return structReader(type);
    case Id.MAP:
      return mapReader(type);
    default:
      // Text itself, and what only text holds whole: intervals, times, nanoseconds, UUIDs, enums, bits, unions.
      return reader({ kind: 'text' }, String);
  }
}

type Typed = [value: DuckDB.DuckDBValue, type: DuckDB.DuckDBType];

const fits = (value: bigint, bits: number): boolean => BigInt.asIntN(bits, value) === value;

function typedList(items: readonly Parameter[]): Typed {
  const { BIGINT, BIGNUM, DOUBLE, HUGEINT, INTEGER, LIST, SQLNULL, VARCHAR, listValue } = duckdb();
  const typed = items.map(typedParameter);
  const types = typed.map(([, type]) => type).filter((type) => type !== SQLNULL);
  const widest = [DOUBLE, BIGNUM, HUGEINT, BIGINT, INTEGER].find((type) => types.includes(type));
  const type = widest ?? types[0] ?? VARCHAR;
  const fitsType = (item: Parameter, index: number): boolean => {
    if (widest === undefined) return String(typed[index][1]) === String(type);
    return typeof item === 'number' || (typeof item === 'bigint' && widest !== DOUBLE);
  };
  if (!items.every((item, index) => item === null || fitsType(item, index))) {
    throw queryFailed(`The items of an array must be of one type: ${inspect(items)}.`);
  }
  const needsBigint = widest !== undefined && widest !== DOUBLE && widest !== INTEGER;
  const values = typed.map(([value]) => (needsBigint && typeof value === 'number' ? BigInt(value) : value));
  return [listValue(values), LIST(type)];
}

const HEX_OF_AN_ADDRESS_OR_MORE = /^(0x)?[0-9a-f]{40,}$/i;

/** DuckDB would compare bytes with the letters of their hex text, and find no row. */
export function checkForm(value: Parameter, wanted: DuckDB.DuckDBTypeId): void {
  const { BLOB, VARCHAR } = duckdb().DuckDBTypeId;
  if (wanted === VARCHAR && value instanceof Uint8Array) {
    throw queryFailed(
      'Bytes are given where the SQL has text. Give hex text, or compare them with raw.<table>.',
    );
  }
  if (wanted === BLOB && typeof value === 'string' && HEX_OF_AN_ADDRESS_OR_MORE.test(value)) {
    throw queryFailed(`The text ${value} is given where the SQL has bytes. Give bytes, or leave out "raw.".`);
  }
}

export function typedParameter(value: Parameter): Typed {
  const api = duckdb();
  if (value === null) return [null, api.SQLNULL];
  switch (typeof value) {
    case 'boolean':
      return [value, api.BOOLEAN];
    case 'string':
      return [value, api.VARCHAR];
    case 'number':
      if (!Number.isSafeInteger(value)) return [value, api.DOUBLE];
      return fits(BigInt(value), 32) ? [value, api.INTEGER] : [BigInt(value), api.BIGINT];
    case 'bigint':
      if (fits(value, 64)) return [value, api.BIGINT];
      return [value, fits(value, 128) ? api.HUGEINT : api.BIGNUM];
  }
  if (value instanceof Date) return [api.timestampTZValue(BigInt(value.getTime()) * 1000n), api.TIMESTAMPTZ];
  if (value instanceof Uint8Array) return [api.blobValue(value), api.BLOB];
  return typedList(value);
}
