import { ChainarrowError } from '../../core/error.js';
import type { RowStream, ValueBatch } from '../engine.js';
import type { NamedType, Value, ValueType } from '../value-type.js';
import { hexOf, MS_PER_DAY, splitMicroseconds, textOf } from './text.js';

/** A result on its way to a format. */
export interface ResultStream extends RowStream {
  readonly hexPrefix: string;
  readonly notes?: readonly string[];
  /** Ends the query, if reading its batches has not. */
  end?(): Promise<unknown>;
}

/** Rows that are all in memory. */
export interface RowsInMemory extends ResultStream {
  readonly batches: readonly ValueBatch[];
}

/** Each row of a batch, as its values in column order. */
export function* rowsOf(batch: ValueBatch): Generator<Value[]> {
  for (let row = 0; row < batch[0].length; row++) yield batch.map((column) => column[row]);
}

/** A batch of whole blocks could pass the length limit of a string, so text goes out in pieces of about this size. */
const PIECE_LENGTH = 1 << 20;

export async function* rowTexts(
  { batches }: RowStream,
  textOfRow: (row: Value[]) => string,
): AsyncGenerator<string> {
  for await (const batch of batches) {
    let piece = '';
    for (const row of rowsOf(batch)) {
      piece += textOfRow(row);
      if (piece.length < PIECE_LENGTH) continue;
      yield piece;
      piece = '';
    }
    yield piece;
  }
}

function validDate(date: Date): Date {
  if (!Number.isNaN(date.getTime())) return date;
  const reason = 'The result holds a time that no Date can. Cast it to text.';
  throw new ChainarrowError('VALUE_OUT_OF_RANGE', reason);
}

function plainValue(value: Value, type: ValueType, hexPrefix: string): unknown {
  if (value === null) return null;
  switch (type.kind) {
    case 'bytes':
      return hexOf(value as Uint8Array, hexPrefix);
    case 'timestamp':
      return validDate(splitMicroseconds(value as bigint)[0]);
    case 'date':
      return validDate(new Date((value as number) * MS_PER_DAY));
    case 'scaled':
      return textOf(value, type, hexPrefix);
    case 'bignum':
      return BigInt(value as string | bigint);
    case 'list':
      return (value as Value[]).map((item) => plainValue(item, type.item, hexPrefix));
    case 'struct':
      return plainRow(value as Value[], type.fields, hexPrefix);
    default:
      return value;
  }
}

export function plainRow(values: readonly Value[], columns: readonly NamedType[], hexPrefix: string): object {
  return Object.fromEntries(
    columns.map(({ name, type }, index) => [name, plainValue(values[index], type, hexPrefix)]),
  );
}
