// Reads the buffers themselves: apache-arrow's getters round timestamps to milliseconds and hide a decimal's sign.
import type { Data, RecordBatch } from 'apache-arrow';
import type { ValueBatch } from '../engine.js';
import type { NamedType, Value, ValueType } from '../value-type.js';

/** `data` must have the Arrow type that results use for `type`. */
function readerOf(data: Data, type: ValueType): (row: number) => Value {
  const { values, valueOffsets: ends } = data;
  switch (type.kind) {
    case 'boolean':
      return (row) => ((values[(data.offset + row) >> 3] >> ((data.offset + row) & 7)) & 1) === 1;
    case 'decimal':
    case 'scaled': {
      const view = new DataView(values.buffer, values.byteOffset, values.byteLength);
      return (row) => (view.getBigInt64(row * 16 + 8, true) << 64n) | view.getBigUint64(row * 16, true);
    }
    case 'text':
    case 'bignum': {
      const bytes = Buffer.from(values.buffer, values.byteOffset, values.byteLength);
      return (row) => bytes.toString('utf8', ends[row], ends[row + 1]);
    }
    case 'bytes':
      return (row) => values.subarray(ends[row], ends[row + 1]);
    case 'list': {
      const items = valuesOf(data.children[0], type.item);
      return (row) => items.slice(ends[row], ends[row + 1]);
    }
    case 'struct': {
      const members = type.fields.map((field, index) => valuesOf(data.children[index], field.type));
      return (row) => members.map((member) => member[row]);
    }
    default:
      return (row) => values[row];
  }
}

function valuesOf(data: Data, type: ValueType): Value[] {
  // Arrow's type for bare nulls has no buffers.
  if (data.nullCount === data.length) return new Array(data.length).fill(null);
  const read = readerOf(data, type);
  return Array.from({ length: data.length }, (_, row) => (data.getValid(row) ? read(row) : null));
}

export function* valueBatches(
  batches: Iterable<RecordBatch>,
  columns: readonly NamedType[],
): Generator<ValueBatch> {
  for (const { data, numRows } of batches) {
    if (numRows > 0) yield columns.map(({ type }, index) => valuesOf(data.children[index], type));
  }
}
