import {
  Binary,
  Bool,
  type DataType,
  Decimal,
  Field,
  Float64,
  Int8,
  Int32,
  Int64,
  List,
  Schema,
  Struct,
  TimestampMicrosecond,
  Utf8,
} from 'apache-arrow';
import type { Column, Columns } from './column.js';

export function arrowType(column: Column): DataType {
  switch (column.kind) {
    case 'boolean':
      return new Bool();
    case 'int8':
      return new Int8();
    case 'int32':
      return new Int32();
    case 'int64':
      return new Int64();
    case 'double':
      return new Float64();
    case 'decimal':
      // apache-arrow takes the scale before the precision.
      return new Decimal(0, 38, 128);
    case 'timestamp':
      return new TimestampMicrosecond('UTC');
    case 'text':
      return new Utf8();
    case 'bytes':
      return new Binary();
    case 'list':
      // The Parquet format's name for a list's item.
      return new List(arrowField('element', column.item));
    case 'struct':
      return new Struct(arrowFields(column.fields));
  }
}

function arrowField(name: string, column: Column): Field {
  return new Field(name, arrowType(column), column.nullable ?? false);
}

function arrowFields(columns: Columns): Field[] {
  return Object.entries(columns).map(([name, column]) => arrowField(name, column));
}

export function arrowSchema(columns: Columns): Schema {
  return new Schema(arrowFields(columns));
}
