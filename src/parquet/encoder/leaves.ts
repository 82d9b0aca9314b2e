// Parquet stores only the leaves of nested columns. Each has a slot for every value, null and empty list on the way
// to it, with two levels: how much of the path is there (definition), and which list goes on (repetition).
import type { Data, RecordBatch } from 'apache-arrow';
import { isSet } from '../../core/columns/builder.js';
import type { Column, Columns, ScalarColumn } from '../../core/columns/column.js';
import { refuseOtherData, refuseOtherFields } from './checks.js';
import { LIST_GROUP, LIST_ITEM } from './schema.js';

export interface Levels {
  /** One for each slot. Never changed, as leaves share them. */
  values: Int32Array;
  max: number;
}

interface Slots {
  definitions: Levels;
  repetitions: Levels;
  /** For the slots that are defined all the way: where their values are in the Arrow data. They rise. */
  rows: Int32Array;
}

export interface Leaf extends Slots {
  path: string[];
  column: ScalarColumn;
  data: Data;
}

function withNulls(slots: Slots, data: Data): Slots {
  const { values: outer, max } = slots.definitions;
  const defined = (values: Int32Array, rows: Int32Array): Slots => ({
    ...slots,
    definitions: { values, max: max + 1 },
    rows,
  });
  if (data.nullCount === data.length) return defined(outer, new Int32Array(0));
  if (data.nullCount === 0 && slots.rows.length === outer.length) {
    return defined(new Int32Array(outer.length).fill(max + 1), slots.rows);
  }

  const { nullCount, nullBitmap, offset } = data;
  const [values, rows] = [outer.slice(), new Int32Array(slots.rows.length)];
  let kept = 0;
  for (let slot = 0, next = 0; slot < values.length; slot++) {
    if (values[slot] < max) continue;
    const row = slots.rows[next++];
    if (nullCount > 0 && !isSet(nullBitmap, offset + row)) continue;
    values[slot]++;
    rows[kept++] = row;
  }
  return defined(values, rows.subarray(0, kept));
}

/** A list's slot becomes one for each of its items. An empty list keeps its own. */
function withItems({ definitions, repetitions, rows: lists }: Slots, offsets: Int32Array): Slots {
  const mostItems = lists.length === 0 ? 0 : offsets[lists[lists.length - 1] + 1] - offsets[lists[0]];
  const mostSlots = definitions.values.length + mostItems;
  const [defined, repeated, rows] = [mostSlots, mostSlots, mostItems].map((size) => new Int32Array(size));
  let [slots, items] = [0, 0];
  for (let slot = 0, next = 0; slot < definitions.values.length; slot++) {
    const first = slots;
    defined[first] = definitions.values[slot];
    if (defined[first] === definitions.max) {
      const list = lists[next++];
      for (let item = offsets[list]; item < offsets[list + 1]; item++) {
        defined[slots] = definitions.max + 1;
        repeated[slots++] = repetitions.max + 1;
        rows[items++] = item;
      }
    }
    if (slots === first) slots++;
    repeated[first] = repetitions.values[slot];
  }
  return {
    definitions: { values: defined.subarray(0, slots), max: definitions.max + 1 },
    repetitions: { values: repeated.subarray(0, slots), max: repetitions.max + 1 },
    rows: rows.subarray(0, items),
  };
}

function* leavesUnder(path: string[], column: Column, data: Data, outer: Slots): Generator<Leaf> {
  refuseOtherData(path, column, data, outer.rows);
  const slots = column.nullable ? withNulls(outer, data) : outer;
  if (column.kind === 'struct') yield* leavesOfFields(path, column.fields, data, slots);
  else if (column.kind === 'list') {
    const items = withItems(slots, data.valueOffsets as Int32Array);
    yield* leavesUnder([...path, LIST_GROUP, LIST_ITEM], column.item, data.children[0], items);
  } else yield { ...slots, path, column, data };
}

function* leavesOfFields(path: string[], fields: Columns, data: Data, slots: Slots): Generator<Leaf> {
  refuseOtherFields(path, fields, data);
  for (const [at, [name, column]] of Object.entries(fields).entries()) {
    yield* leavesUnder([...path, name], column, data.children[at], slots);
  }
}

/** In the order of the schema. */
export function leavesOf(columns: Columns, { data }: RecordBatch): Generator<Leaf> {
  const zeros = { values: new Int32Array(data.length), max: 0 };
  const rows = new Int32Array(data.length);
  for (let row = 0; row < rows.length; row++) rows[row] = row;
  return leavesOfFields([], columns, data, { definitions: zeros, repetitions: zeros, rows });
}
