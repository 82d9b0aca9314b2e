// A table's declaration as a Parquet schema. It is the one that parquet-wasm gives the same table.
import type { Column, Columns, ScalarKind } from '../../core/columns/column.js';
import { defineStruct, type Struct } from '../thrift/writer.js';
import { Type } from './format.js';

// As in parquet.thrift.
const ConvertedType = { UTF8: 0, LIST: 3, DECIMAL: 5, TIMESTAMP_MICROS: 10, INT_8: 15 };
const Repetition = { REQUIRED: 0, OPTIONAL: 1, REPEATED: 2 };
const logicalType = defineStruct({ STRING: 1, LIST: 3, DECIMAL: 5, TIMESTAMP: 8 });
const decimalType = defineStruct({ scale: 1, precision: 2 });
const timestampType = defineStruct({ isAdjustedToUTC: 1, unit: 2 });
const timeUnit = defineStruct({ MICROS: 2 });
const schemaElement = defineStruct({
  type: 1,
  type_length: 2,
  repetition_type: 3,
  name: 4,
  num_children: 5,
  converted_type: 6,
  scale: 7,
  precision: 8,
  logicalType: 10,
});

export const DECIMAL_BYTES = 16;
/** The repeated group between a list and its item, and that item. */
export const [LIST_GROUP, LIST_ITEM] = ['list', 'element'];

const DIGITS = { scale: 0, precision: 38 };
const UTC_MICROSECONDS = timestampType({ isAdjustedToUTC: true, unit: timeUnit({ MICROS: {} }) });

export const SCALARS = {
  boolean: { type: Type.BOOLEAN },
  int8: { type: Type.INT32, converted_type: ConvertedType.INT_8 },
  int32: { type: Type.INT32 },
  int64: { type: Type.INT64 },
  double: { type: Type.DOUBLE },
  decimal: {
    type: Type.FIXED_LEN_BYTE_ARRAY,
    type_length: DECIMAL_BYTES,
    converted_type: ConvertedType.DECIMAL,
    ...DIGITS,
    logicalType: logicalType({ DECIMAL: decimalType(DIGITS) }),
  },
  timestamp: {
    type: Type.INT64,
    converted_type: ConvertedType.TIMESTAMP_MICROS,
    logicalType: logicalType({ TIMESTAMP: UTC_MICROSECONDS }),
  },
  text: {
    type: Type.BYTE_ARRAY,
    converted_type: ConvertedType.UTF8,
    logicalType: logicalType({ STRING: {} }),
  },
  bytes: { type: Type.BYTE_ARRAY },
} satisfies Record<ScalarKind, object>;

function elementsOf(name: string, column: Column): Struct[] {
  const own = { name, repetition_type: column.nullable ? Repetition.OPTIONAL : Repetition.REQUIRED };
  if (column.kind === 'struct') return groupOf(own, column.fields);
  if (column.kind !== 'list') return [schemaElement({ ...own, ...SCALARS[column.kind] })];
  const list = { converted_type: ConvertedType.LIST, logicalType: logicalType({ LIST: {} }) };
  return [
    schemaElement({ ...own, ...list, num_children: 1 }),
    ...groupOf({ name: LIST_GROUP, repetition_type: Repetition.REPEATED }, { [LIST_ITEM]: column.item }),
  ];
}

function groupOf(own: { name: string; repetition_type?: number }, columns: Columns): Struct[] {
  const children = Object.entries(columns);
  return [
    schemaElement({ ...own, num_children: children.length }),
    ...children.flatMap(([name, column]) => elementsOf(name, column)),
  ];
}

/** The tree of columns, depth first. */
export function schemaOf(columns: Columns): Struct[] {
  return groupOf({ name: 'schema' }, columns);
}
