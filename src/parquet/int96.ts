// INT96, the timestamp of Impala, Hive and Spark: 8 bytes of nanoseconds in the day, then 4 of the Julian day.
import { Data, DataType, type Field, makeData, Schema, Table, Timestamp, TimeUnit } from 'apache-arrow';
import { recordBatch } from '../core/columns/arrow.js';
import { withChildren } from '../core/columns/import.js';
import { ChainarrowError } from '../core/error.js';
import { type Footer, INT96, INT96_BYTES } from './footer.js';

const JULIAN_DAY_OF_1970 = 2_440_588;
const NANOS_PER_DAY = 86_400_000_000_000n;
const NANOS_PER: Record<TimeUnit, bigint> = {
  [TimeUnit.SECOND]: 1_000_000_000n,
  [TimeUnit.MILLISECOND]: 1_000_000n,
  [TimeUnit.MICROSECOND]: 1000n,
  [TimeUnit.NANOSECOND]: 1n,
};

/** A field, with its data in each batch. */
type Column = [field: Field, chunks: Data[]];

const fieldsOf = (columns: Column[]): Field[] => columns.map(([field]) => field);
const dataOf = (columns: Column[], batch: number): Data[] => columns.map(([, chunks]) => chunks[batch]);

/** Undefined if a time is too fine or too far for the type. */
function toTimes(bytes: Data, type: Timestamp): Data | undefined {
  const { values, length, nullCount, nullBitmap } = bytes;
  const view = new DataView(values.buffer, values.byteOffset, values.byteLength);
  const unit = NANOS_PER[type.unit];
  const times = new BigInt64Array(length);
  for (let row = 0; row < length; row++) {
    if (!bytes.getValid(row)) continue;
    const days = view.getInt32(row * INT96_BYTES + 8, true) - JULIAN_DAY_OF_1970;
    const nanos = BigInt(days) * NANOS_PER_DAY + view.getBigInt64(row * INT96_BYTES, true);
    times[row] = nanos / unit;
    if (times[row] * unit !== nanos) return undefined;
  }
  return makeData({ type, length, nullCount, nullBitmap, data: times });
}

function timeColumn([field, chunks]: Column, declared: Timestamp): Column | undefined {
  for (const unit of new Set([declared.unit, TimeUnit.NANOSECOND, TimeUnit.MICROSECOND])) {
    const type = new Timestamp(unit, declared.timezone);
    const times = chunks.map((chunk) => toTimes(chunk, type));
    if (times.every((chunk) => chunk !== undefined)) return [field.clone({ type }), times];
  }
  return undefined;
}

/** `table` was decoded from `footer.forDecoding()`, so it has bytes in place of these times. */
export function withInt96Times(table: Table, footer: Footer): Table {
  const physicalTypes = footer.types.values();

  function convert([field, chunks]: Column, declared: DataType, column: string): Column {
    if (field.type.children?.length) {
      const members = convertMembers(field.type.children, chunks, declared.children, column);
      const type = withChildren(field.type, fieldsOf(members)) as DataType;
      const withMembers = (chunk: Data, batch: number): Data =>
        new Data(type, 0, chunk.length, chunk.nullCount, chunk, dataOf(members, batch));
      return [field.clone({ type }), chunks.map(withMembers)];
    }
    if (physicalTypes.next().value !== INT96 || DataType.isNull(field.type)) return [field, chunks];
    const times = timeColumn(
      [field, chunks],
      DataType.isDictionary(declared) ? declared.dictionary : declared,
    );
    if (times) return times;
    const reason =
      'its INT96 times fit 64 bits neither as nanoseconds nor as whole microseconds. Write it again with another timestamp type.';
    throw new ChainarrowError('VALUE_OUT_OF_RANGE', reason, { file: footer.file, column });
  }

  function convertMembers(fields: Field[], parents: Data[], declared: Field[], column?: string): Column[] {
    return fields.map((field, index) => {
      const chunks = parents.map(({ children }) => children[index]);
      return convert([field, chunks], declared[index].type, column ?? field.name);
    });
  }

  const batches = table.batches.map(({ data }) => data).filter(({ length }) => length > 0);
  const columns = convertMembers(table.schema.fields, batches, footer.schema().fields);
  const schema = new Schema(fieldsOf(columns), table.schema.metadata);
  const converted = batches.map(({ length }, batch) => recordBatch(schema, length, dataOf(columns, batch)));
  return new Table(schema, converted);
}
