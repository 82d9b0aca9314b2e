import * as arrow from 'apache-arrow';
import { recordBatch, arrowType as storedType } from '../../core/columns/arrow.js';
import { ChainarrowError } from '../../core/error.js';
import type { RowStream, ValueBatch } from '../engine.js';
import { metadataOf, type NamedType, type Value, type ValueType } from '../value-type.js';

const DECIMAL_LIMIT = 10n ** 38n;
const MAX_OFFSET = 2 ** 31 - 1;

function arrowType(type: ValueType): arrow.DataType {
  switch (type.kind) {
    case 'bignum':
      // No Arrow number is wide enough, so it is decimal text, as in the tables.
      return new arrow.Utf8();
    case 'scaled':
      return new arrow.Decimal(type.scale, 38, 128);
    case 'date':
      return new arrow.DateDay();
    case 'list':
      return new arrow.List(new arrow.Field('element', arrowType(type.item), true));
    case 'struct':
      return new arrow.Struct(type.fields.map(arrowField));
    default:
      return storedType({ kind: type.kind, about: '' });
  }
}

function arrowField({ name, type }: NamedType): arrow.Field {
  return new arrow.Field(name, arrowType(type), true, metadataOf(type));
}

function bitmap(values: readonly Value[], isSet: (value: Value) => boolean): Uint8Array {
  const bits = new Uint8Array(Math.ceil(values.length / 64) * 8);
  for (let index = 0; index < values.length; index++) {
    if (isSet(values[index])) bits[index >> 3] |= 1 << (index & 7);
  }
  return bits;
}

function offsets(lengths: readonly number[], column: string): Int32Array {
  const ends = new Int32Array(lengths.length + 1);
  let end = 0;
  for (const [index, length] of lengths.entries()) {
    end += length;
    ends[index + 1] = end;
  }
  if (end <= MAX_OFFSET) return ends;
  const reason = `Column "${column}" holds over 2 GB in one batch. Select less of it.`;
  throw new ChainarrowError('LIMIT_EXCEEDED', reason);
}

function decimalWords(values: readonly Value[], column: string): Uint32Array {
  const halves = new BigInt64Array(values.length * 2);
  for (const [index, value] of (values as readonly (bigint | null)[]).entries()) {
    if (value === null) continue;
    if (value >= DECIMAL_LIMIT || value <= -DECIMAL_LIMIT) {
      const found = `Column "${column}" holds ${value}, and a decimal in Arrow or Parquet has at most 38 digits`;
      throw new ChainarrowError('VALUE_OUT_OF_RANGE', `${found}. Cast it to BIGNUM or VARCHAR.`);
    }
    halves[index * 2] = value;
    halves[index * 2 + 1] = value >> 64n;
  }
  return new Uint32Array(halves.buffer);
}

function textBuffers(values: readonly Value[], column: string): object {
  const texts = values.map((value) => String(value ?? ''));
  const lengths = texts.map((text) => Buffer.byteLength(text));
  const valueOffsets = offsets(lengths, column);
  const data = Buffer.alloc(valueOffsets[texts.length]);
  for (const [index, text] of texts.entries()) data.write(text, valueOffsets[index]);
  return { valueOffsets, data };
}

/** What `makeData` needs of a column, besides its nulls. */
function buffers(values: readonly Value[], type: ValueType, column: string): object {
  switch (type.kind) {
    case 'boolean':
      return { data: bitmap(values, Boolean) };
    case 'int8':
      return { data: Int8Array.from(values, Number) };
    case 'int32':
    case 'date':
      return { data: Int32Array.from(values, Number) };
    case 'double':
      return { data: Float64Array.from(values, Number) };
    case 'int64':
    case 'timestamp':
      return { data: new BigInt64Array(values.map((value) => (value ?? 0n) as bigint)) };
    case 'decimal':
    case 'scaled':
      return { data: decimalWords(values, column) };
    case 'text':
    case 'bignum':
      return textBuffers(values, column);
    case 'bytes': {
      const items = values.map((value) => (value ?? new Uint8Array()) as Uint8Array);
      const lengths = items.map((bytes) => bytes.length);
      return { valueOffsets: offsets(lengths, column), data: Buffer.concat(items) };
    }
    case 'list': {
      const lists = values.map((value) => (value ?? []) as Value[]);
      const lengths = lists.map((list) => list.length);
      return { valueOffsets: offsets(lengths, column), child: toData(lists.flat(), type.item, column) };
    }
    case 'struct': {
      const member = (index: number): Value[] =>
        values.map((value) => (value as Value[] | null)?.[index] ?? null);
      return { children: type.fields.map((field, index) => toData(member(index), field.type, column)) };
    }
  }
}

function toData(values: readonly Value[], type: ValueType, column: string): arrow.Data {
  return arrow.makeData({
    type: arrowType(type),
    length: values.length,
    nullCount: values.reduce((nulls: number, value) => nulls + Number(value === null), 0),
    nullBitmap: bitmap(values, (value) => value !== null),
    ...buffers(values, type, column),
  });
}

/** A result with no rows gives one empty batch, which carries the schema. */
export async function* recordBatches({ columns, batches }: RowStream): AsyncGenerator<arrow.RecordBatch> {
  const schema = new arrow.Schema(columns.map(arrowField));
  const toRecordBatch = (batch: ValueBatch): arrow.RecordBatch => {
    const children = columns.map(({ name, type }, index) => toData(batch[index], type, name));
    return recordBatch(schema, batch[0].length, children);
  };
  let empty = true;
  for await (const batch of batches) {
    empty = false;
    yield toRecordBatch(batch);
  }
  if (empty) yield toRecordBatch(columns.map(() => []));
}
