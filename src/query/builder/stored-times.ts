// Parquet has no type for times in seconds or for Date64. They are stored as bare integers, and only the file's Arrow
// schema, which DuckDB does not read, says what they count.

import { DataType, DateDay, DateUnit, type Field, TimestampMicrosecond, TimeUnit } from 'apache-arrow';
import { withChildren } from '../../core/columns/import.js';
import { type Footer, INT32, INT96 } from '../../parquet/footer.js';
import { duckdbDialect } from '../duckdb/dialect.js';
import type { Dialect } from '../engine.js';
import type { Term } from './binding.js';
import { derive } from './term.js';

type Conversion = (value: string, dialect: Dialect) => string;

class Int96 extends TimestampMicrosecond {}

/** The file's fields, where a time that Parquet does have a type for is given that type. */
export function withStoredTypes(footer: Footer): Field[] {
  const physicalTypes = footer.types.values();
  const stored = (field: Field): Field => {
    const type = DataType.isDictionary(field.type) ? field.type.dictionary : field.type;
    if (type.children?.length) return field.clone({ type: withChildren(type, type.children.map(stored)) });
    const physical = physicalTypes.next().value;
    if (physical === INT96) return field.clone({ type: new Int96() });
    return physical === INT32 && DataType.isDate(type) ? field.clone({ type: new DateDay() }) : field;
  };
  return footer.schema().fields.map(stored);
}

function fromEpoch(microsEach: number): Conversion {
  return (count) => `CAST(make_timestamp(${count} * ${microsEach}) AS TIMESTAMPTZ)`;
}

/** DuckDB wraps an INT96 before 4713 BC or after the year 294247 round to another, nearly always a far one. */
function checkedInt96(column: string): Conversion {
  const reason = `Column "${column}" has an INT96 time outside 4713 BC to the year 10000. Write it again with another timestamp type.`;
  return (time, dialect) => {
    if (dialect !== duckdbDialect) return time;
    return `CASE WHEN year(${time}) NOT BETWEEN -4713 AND 10000 THEN error(${dialect.literal(reason)}) ELSE ${time} END`;
  };
}

function structConversion(fields: readonly Field[], column: string, depth: number): Conversion | undefined {
  const members = fields.map(({ type }) => conversion(type, column, depth));
  if (!members.some(Boolean)) return undefined;
  return (struct, dialect) => {
    const values = fields.map(({ name }, index): [string, string] => {
      const value = dialect.structField(struct, name);
      return [name, members[index]?.(value, dialect) ?? value];
    });
    return `CASE WHEN ${struct} IS NOT NULL THEN ${dialect.makeStruct(values)} END`;
  };
}

/** Undefined if DuckDB reads the type as it is. */
function conversion(type: DataType, column: string, depth: number): Conversion | undefined {
  if (type instanceof Int96) return checkedInt96(column);
  if (DataType.isDictionary(type)) return conversion(type.dictionary, column, depth);
  if (DataType.isDate(type)) return type.unit === DateUnit.MILLISECOND ? fromEpoch(1000) : undefined;
  if (DataType.isTimestamp(type)) return type.unit === TimeUnit.SECOND ? fromEpoch(1_000_000) : undefined;
  if (DataType.isTime(type) && type.unit === TimeUnit.SECOND)
    return (seconds) => `make_time(${seconds} // 3600, ${seconds} // 60 % 60, ${seconds} % 60)`;
  if (DataType.isStruct(type)) return structConversion(type.children, column, depth);
  if (type.children?.length !== 1) return undefined;

  const isMap = DataType.isMap(type);
  const itemType: DataType = type.children[0].type;
  const asEntry = (field: Field, index: number): Field => field.clone({ name: ['key', 'value'][index] });
  const item = isMap
    ? structConversion(itemType.children.map(asEntry), column, depth + 1)
    : conversion(itemType, column, depth + 1);
  if (!item) return undefined;
  const variable = `stored_${depth}`;
  return (list, dialect) =>
    dialect.mapList(isMap ? `map_entries(${list})` : list, variable, item(variable, dialect));
}

/** The column of a field, with its bare integers turned into times and its INT96 times checked. */
export function readTimes(column: Term, { name, type }: Field): Term {
  const convert = conversion(type, name, 0);
  return convert ? derive(column.type, [column], ([value], { dialect }) => convert(value, dialect)) : column;
}
