import * as arrow from 'apache-arrow';
import type { Column, Columns, ScalarKind } from './column.js';

const SCALAR_TYPES: Record<ScalarKind, () => arrow.DataType> = {
  boolean: () => new arrow.Bool(),
  int8: () => new arrow.Int8(),
  int32: () => new arrow.Int32(),
  int64: () => new arrow.Int64(),
  double: () => new arrow.Float64(),
  // apache-arrow takes the scale before the precision.
  decimal: () => new arrow.Decimal(0, 38, 128),
  timestamp: () => new arrow.TimestampMicrosecond('UTC'),
  text: () => new arrow.Utf8(),
  bytes: () => new arrow.Binary(),
};

export function arrowType(column: Column): arrow.DataType {
  // "element" is the Parquet format's name for a list's item.
  if (column.kind === 'list') return new arrow.List(arrowFields({ element: column.item })[0]);
  return column.kind === 'struct'
    ? new arrow.Struct(arrowFields(column.fields))
    : SCALAR_TYPES[column.kind]();
}

function arrowFields(columns: Columns): arrow.Field[] {
  return Object.entries(columns).map(
    ([name, it]) => new arrow.Field(name, arrowType(it), it.nullable ?? false),
  );
}

export function arrowSchema(columns: Columns): arrow.Schema {
  return new arrow.Schema(arrowFields(columns));
}

export function recordBatch(schema: arrow.Schema, length: number, children: arrow.Data[]): arrow.RecordBatch {
  return new arrow.RecordBatch(
    schema,
    arrow.makeData({ type: new arrow.Struct(schema.fields), length, children }),
  );
}
