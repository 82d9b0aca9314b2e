// A source that has few of a table's columns builds only those. The others are added at the end, all at once.
import { type Data, DataType, makeData, type RecordBatch } from 'apache-arrow';
import { arrowSchema, recordBatch } from './arrow.js';
import type { TableDeclaration } from './table.js';
import { DECIMAL_LIMBS } from './wide-builders.js';

/** All empty columns are views of this. Fresh zeros for each were most of the page faults of converting a CSV. */
let zeros = new ArrayBuffer(0);

function nulls(type: DataType, length: number): Data {
  const widest = (length + 1) * DECIMAL_LIMBS * 4;
  if (zeros.byteLength < widest) zeros = new ArrayBuffer(widest * 2);
  const shape = { length, nullCount: length, nullBitmap: new Uint8Array(zeros, 0, (length + 7) >> 3) };
  const valueOffsets = new Int32Array(zeros, 0, length + 1);
  if (DataType.isStruct(type))
    return makeData({ ...shape, type, children: type.children.map((field) => nulls(field.type, length)) });
  if (DataType.isList(type))
    return makeData({ ...shape, type, valueOffsets, child: nulls(type.valueType, 0) });
  const values =
    DataType.isBinary(type) || DataType.isUtf8(type)
      ? { valueOffsets, data: new Uint8Array(0) }
      : { data: new type.ArrayType(zeros, 0, DataType.isDecimal(type) ? length * DECIMAL_LIMBS : length) };
  return makeData({ ...shape, type, ...values });
}

/**
 * A batch of a narrowed `table`, with nulls in the columns that it lacks. Write it with `toBorrowedIpc` only:
 * apache-arrow's own writer takes two views of one buffer for a single range.
 */
export function widen(batch: RecordBatch, table: TableDeclaration): RecordBatch {
  const schema = arrowSchema(table.columns);
  const length = batch.numRows;
  const children = schema.fields.map(
    ({ name, type }) => batch.getChild(name)?.data[0] ?? nulls(type, length),
  );
  return recordBatch(schema, length, children);
}
