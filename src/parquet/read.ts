// Decodes a Parquet file that another program may have written, round the places where parquet-wasm would be wrong.
import {
  type Data,
  DataType,
  type Field,
  IntervalUnit,
  IntervalYearMonth,
  Schema,
  type Table,
} from 'apache-arrow';
import { keepsDictionary, withChildren } from '../core/columns/import.js';
import { ChainarrowError } from '../core/error.js';
import { Footer, INT96 } from './footer.js';
import { withInt96Times } from './int96.js';
import { decodeParquet, unreadable } from './wasm.js';

const BATCH_ROWS = 65_536;

/** The schema with some of its innermost types replaced, or undefined if none is. */
function replaceTypes(schema: Schema, replace: (type: DataType) => DataType | undefined): Schema | undefined {
  let changed = false;
  const replaced = (field: Field): Field => {
    const replacement = replace(field.type);
    changed ||= replacement !== undefined;
    const type = replacement ?? withChildren(field.type, field.type.children?.map(replaced) ?? []);
    return type ? field.clone({ type }) : field;
  };
  const fields = schema.fields.map(replaced);
  return changed ? new Schema(fields, schema.metadata) : undefined;
}

function someInterval(data: Data, test: (values: Int32Array, row: number) => boolean): boolean {
  if (!DataType.isInterval(data.type)) return data.children.some((child) => someInterval(child, test));
  for (let row = 0; row < data.length; row++) if (data.getValid(row) && test(data.values, row)) return true;
  return false;
}

/** Parquet's INTERVAL has months, days and milliseconds. parquet-wasm gives the last two, or on request the first. */
function checkIntervals(table: Table, footer: Footer, schema: Schema): void {
  const isDayTime = (type: DataType): boolean =>
    DataType.isInterval(type) && type.unit === IntervalUnit.DAY_TIME;
  const inMonths = (type: DataType): DataType | undefined =>
    isDayTime(type) ? new IntervalYearMonth() : undefined;
  const asMonths = replaceTypes(schema, inMonths);
  if (!asMonths) return;
  const { batches } = decodeParquet(footer.forDecoding(asMonths), footer.file, { batchSize: BATCH_ROWS });
  for (const [index, field] of schema.fields.entries()) {
    if (!replaceTypes(new Schema([field]), inMonths)) continue;
    const hasMonths = batches.some(({ data }) =>
      someInterval(data.children[index], (values, row) => values[row] !== 0),
    );
    // The milliseconds are unsigned in the file.
    const overflows = table.batches.some(({ data }) =>
      someInterval(data.children[index], (values, row) => values[row * 2 + 1] < 0),
    );
    if (!hasMonths && !overflows) continue;
    const found = hasMonths ? 'months' : 'over 596 hours';
    const reason = `it has intervals of ${found}, which ${field.type} cannot hold. Read it with from().`;
    throw new ChainarrowError('VALUE_OUT_OF_RANGE', reason, { file: footer.file, column: field.name });
  }
}

export function decodeExactly(bytes: Uint8Array, file: string): Table {
  const footer = new Footer(bytes, file);
  const declared = footer.schema();
  const unpacked = replaceTypes(declared, (type) =>
    DataType.isDictionary(type) && !keepsDictionary(type.dictionary) ? type.dictionary : undefined,
  );
  const table = decodeParquet(footer.forDecoding(unpacked), file, { batchSize: BATCH_ROWS });
  if (table.numRows !== footer.rows)
    throw unreadable(file, `its row groups claim ${footer.rows} rows, and its pages hold ${table.numRows}`);
  checkIntervals(table, footer, unpacked ?? declared);
  return footer.types.includes(INT96) ? withInt96Times(table, footer) : table;
}
