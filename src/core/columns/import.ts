// A caller's Arrow data, rebuilt for the Parquet writer. It may come from another copy or version of apache-arrow, so
// it is read by its shape. Values are shared, not copied.

import * as arrow from 'apache-arrow';
import { Data, DataType, Field, IntervalUnit, Schema, Type, util, Vector } from 'apache-arrow';
import { ChainarrowError } from '../error.js';
import { recordBatch } from './arrow.js';

const PLAIN_TYPES: Partial<Record<Type, new () => DataType>> = {
  [Type.Null]: arrow.Null,
  [Type.Bool]: arrow.Bool,
  [Type.Utf8]: arrow.Utf8,
  [Type.LargeUtf8]: arrow.LargeUtf8,
  [Type.Utf8View]: arrow.Utf8View,
  [Type.Binary]: arrow.Binary,
  [Type.LargeBinary]: arrow.LargeBinary,
  [Type.BinaryView]: arrow.BinaryView,
};

const DICTIONARY_VALUES = [
  Type.Utf8,
  Type.LargeUtf8,
  Type.Binary,
  Type.LargeBinary,
  Type.Int,
  Type.Date,
  Type.Time,
  Type.Timestamp,
  Type.Duration,
];

/** Undefined for a type that has children, or that Parquet cannot hold. */
function leafType(type: DataType): DataType | undefined {
  const PlainType = PLAIN_TYPES[type.typeId];
  if (PlainType) return new PlainType();
  if (DataType.isInt(type)) return new arrow.Int(type.isSigned, type.bitWidth);
  if (DataType.isFloat(type)) return new arrow.Float(type.precision);
  if (DataType.isDate(type)) return new arrow.Date_(type.unit);
  if (DataType.isTime(type)) return new arrow.Time(type.unit, type.bitWidth);
  if (DataType.isTimestamp(type)) return new arrow.Timestamp(type.unit, type.timezone);
  if (DataType.isDuration(type)) return new arrow.Duration(type.unit);
  if (DataType.isFixedSizeBinary(type) && type.byteWidth > 0)
    return new arrow.FixedSizeBinary(type.byteWidth);
  if (DataType.isInterval(type) && type.unit !== IntervalUnit.MONTH_DAY_NANO)
    return new arrow.Interval(type.unit);
  if (DataType.isDecimal(type) && type.scale >= 0 && type.scale <= type.precision)
    return new arrow.Decimal(type.scale, type.precision, type.bitWidth);
  return undefined;
}

/** A list, map or struct type with other children. */
export function withChildren(type: DataType, children: Field[]): DataType | undefined {
  if (children.length === 0) return undefined;
  if (DataType.isList(type)) return new arrow.List(children[0]);
  if (DataType.isLargeList(type)) return new arrow.LargeList(children[0]);
  if (DataType.isFixedSizeList(type)) return new arrow.FixedSizeList(type.listSize, children[0]);
  if (DataType.isMap(type)) return new arrow.Map_(children[0], type.keysSorted);
  return DataType.isStruct(type) ? new arrow.Struct(children) : undefined;
}

/** parquet-wasm fails on dictionaries of other types, or writes files that nothing else reads right. */
export function keepsDictionary(values: DataType): boolean {
  if (DataType.isFloat(values)) return values.precision !== arrow.Precision.HALF;
  return DICTIONARY_VALUES.includes(values.typeId);
}

/** Fields that hold nulls in `batches` become nullable: apache-arrow does not keep to the flag, and Parquet does. */
export function importSchema(schema: Schema, batches: readonly arrow.RecordBatch[] = []): Schema {
  let dictionaries = 0;

  function importType(type: DataType, chunks: Data[], column: string): DataType | undefined {
    if (DataType.isDictionary(type)) {
      const [values, indices] = [leafType(type.dictionary), leafType(type.indices) as arrow.Int32];
      if (!values || DataType.isUtf8View(values) || DataType.isBinaryView(values)) return undefined;
      if (!keepsDictionary(values)) return values;
      return new arrow.Dictionary(values, indices, dictionaries++, type.isOrdered);
    }
    return leafType(type) ?? withChildren(type, importFields(type.children ?? [], chunks, column));
  }

  function importFields(fields: readonly Field[], parents: Data[], parentColumn?: string): Field[] {
    return fields.map(({ name, type, nullable, metadata }, index) => {
      const column = parentColumn ?? name;
      const chunks = parents.flatMap((parent) => parent.children[index] ?? []);
      const imported = importType(type, chunks, column);
      if (imported) return new Field(name, imported, nullable || chunks.some(hasNulls), metadata);
      const reason = `Column "${column}" holds the Arrow type ${type}, which cannot be written to Parquet.`;
      throw new ChainarrowError('INVALID_OPTION', `${reason} Convert it to another type, or leave it out.`);
    });
  }

  const rows = batches.filter(({ numRows }) => numRows > 0).map(({ data }) => data);
  return new Schema(importFields(schema.fields, rows), schema.metadata);
}

function hasNulls(data: Data): boolean {
  return data.nullCount > 0 || DataType.isNull(data.type) || (data.dictionary?.nullCount ?? 0) > 0;
}

/** The Parquet writer would cut off the digits that the type has no room for. */
function checkDigits(data: Data<arrow.Decimal>, column: string): void {
  const { type, values, length, stride } = data;
  const limit = 10n ** BigInt(type.precision);
  const halfLimit = Number(limit) / 2;
  for (let row = 0; row < length; row++) {
    // A double decides most rows, at a fraction of the cost of a bigint.
    let estimate = values[(row + 1) * stride - 1] | 0;
    for (let word = stride - 2; word >= 0; word--)
      estimate = estimate * 2 ** 32 + values[row * stride + word];
    if (Math.abs(estimate) < halfLimit) continue;
    let value = BigInt(values[(row + 1) * stride - 1] | 0);
    for (let word = stride - 2; word >= 0; word--)
      value = (value << 32n) | BigInt(values[row * stride + word]);
    if ((value < limit && value > -limit) || !data.getValid(row)) continue;
    const reason = `Column "${column}" holds ${value}, and its type ${type} has ${type.precision} digits.`;
    throw new ChainarrowError('VALUE_OUT_OF_RANGE', `${reason} Give it a greater precision.`);
  }
}

/** Parquet keeps an interval's milliseconds without a sign. */
function checkMilliseconds(data: Data, column: string): void {
  for (let row = 0; row < data.length; row++) {
    if (data.values[row * 2 + 1] >= 0 || !data.getValid(row)) continue;
    const reason = `Column "${column}" holds a negative ${data.type}, which Parquet cannot. Make it a Duration.`;
    throw new ChainarrowError('VALUE_OUT_OF_RANGE', reason);
  }
}

/** A slice becomes data that starts at 0, as apache-arrow writes slices of views and of large types wrongly. */
function importData(data: Data, type: DataType, column: string): Data {
  const { offset, length } = data;
  // The IPC writer slices a list's items, and then counts their nulls from a bitmap.
  if (DataType.isNull(type))
    return new Data(type, 0, length, length, [undefined, undefined, new Uint8Array((length >> 3) + 1)]);
  if (DataType.isDictionary(data.type) && !DataType.isDictionary(type)) return unpack(data, type, column);
  const nullCount = length === 0 ? 0 : Math.max(data.nullCount, 0);
  const nullBitmap = nullCount > 0 ? util.truncateBitmap(offset, length, data.nullBitmap) : undefined;
  let { values, valueOffsets, children } = data;
  if (DataType.isBool(type)) values = util.truncateBitmap(offset, length, values);
  // Versions differ in the typed array that they keep times in.
  else if (values && !DataType.isDictionary(type)) values = util.toArrayBufferView(type.ArrayType, values);

  if (valueOffsets) {
    const ends = length === 0 ? new type.OffsetArrayType(1) : valueOffsets.subarray(0, length + 1);
    const [first, start, end] = [ends[0], Number(ends[0]), Number(ends[length])];
    valueOffsets = start === 0 ? ends : ends.map((position: number) => position - first);
    values = values?.subarray(start, end);
    children = children.map((child) => child?.slice(start, end - start));
  }
  const members = (type.children ?? []).map((field, index) =>
    importData(children[index] ?? arrow.makeData({ type: field.type }), field.type, column),
  );
  const dictionary = DataType.isDictionary(type)
    ? importDictionary(data, type.dictionary, column)
    : undefined;
  const buffers = [valueOffsets, values, nullBitmap] as unknown as Data;
  const imported = new Data(type, 0, length, nullCount, buffers, members, dictionary, data.variadicBuffers);
  if (DataType.isDecimal(type)) checkDigits(imported as Data<arrow.Decimal>, column);
  if (DataType.isInterval(type) && type.unit === IntervalUnit.DAY_TIME) checkMilliseconds(imported, column);
  return imported;
}

function importDictionary({ dictionary }: Data, type: DataType, column: string): Vector {
  const chunks = dictionary?.data.length ? dictionary.data : [arrow.makeData({ type })];
  return new Vector(chunks.map((chunk) => importData(chunk, type, column)));
}

/** A dictionary of booleans or of values of a fixed width, as a plain column. */
function unpack(indices: Data, type: DataType, column: string): Data {
  const { length } = indices;
  const entries = importDictionary(indices, type, column).data.flatMap((chunk) =>
    Array.from({ length: chunk.length }, (_, index) => ({ chunk, index })),
  );
  const data = new type.ArrayType(length * arrow.makeData({ type }).stride);
  const nullBitmap = new Uint8Array((length >> 3) + 1);
  for (let row = 0; row < length; row++) {
    if (!indices.getValid(row)) continue;
    const { chunk, index } = entries[Number(indices.values[row])];
    if (!chunk.getValid(index)) continue;
    util.setBool(nullBitmap, row, true);
    const { values, stride } = chunk;
    if (DataType.isBool(type))
      util.setBool(data, row, util.getBool(null, index, values[index >> 3], index % 8));
    else data.set(values.subarray(index * stride, (index + 1) * stride), row * stride);
  }
  return new Data(type, 0, length, -1, [undefined, data, nullBitmap]);
}

/** `schema` is from `importSchema`. Without a batch, gives one of no rows. */
export function importBatch(schema: Schema, batch?: arrow.RecordBatch): arrow.RecordBatch {
  // An empty batch may have vectors in place of its data.
  const columns = batch?.numRows ? batch.data.children : [];
  const children = schema.fields.map(({ name, type }, index) =>
    importData(columns[index] ?? arrow.makeData({ type }), type, name),
  );
  return recordBatch(schema, batch?.numRows ?? 0, children);
}
