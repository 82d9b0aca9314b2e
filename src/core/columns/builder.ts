import type { Data, DataType } from 'apache-arrow';
import { ChainarrowError } from '../error.js';

type TypedArray = Uint8Array | Int8Array | Int32Array | Uint32Array | Float64Array;

/** A copy of `array` with room for at least `length` items. Doubling keeps appends at constant cost. */
export function grown<T extends TypedArray>(array: T, length: number): T {
  const Same = array.constructor as new (length: number) => T;
  const larger = new Same(Math.max(length, array.length * 2, 64));
  larger.set(array);
  return larger;
}

/** Fills `array` from `end` up to `newEnd` with copies of the items from `start` to `end`. */
export function repeatRange(array: TypedArray, start: number, end: number, newEnd: number): void {
  for (let filled = end; filled < newEnd; filled += filled - start) {
    array.copyWithin(filled, start, start + Math.min(filled - start, newEnd - filled));
  }
}

/** The first `length` items: a copy if `detach` is set, else a view that later appends overwrite. */
export function head<T extends TypedArray>(array: T, length: number, detach: boolean): T {
  return (detach ? array.slice(0, length) : array.subarray(0, length)) as T;
}

/** Arrow's layout for booleans and validity: one bit a row, lowest bit first. */
export function packBits(flags: Uint8Array, length: number): Uint8Array {
  const bits = new Uint8Array((length + 7) >> 3);
  for (let row = 0; row < length; row++) bits[row >> 3] |= flags[row] << (row & 7);
  return bits;
}

/** Reads one bit of what `packBits` makes. */
export function isSet(bits: Uint8Array, index: number): boolean {
  return (bits[index >> 3] & (1 << (index & 7))) !== 0;
}

/** One column being filled. Only nulls are tracked, so appending a value costs no validity work. */
export abstract class ColumnBuilder {
  length = 0;
  private isNull = new Uint8Array(0);

  constructor(
    readonly name: string,
    private readonly type: DataType,
  ) {}

  /** The bytes that the rows so far take. */
  abstract get byteLength(): number;

  /** Appends a zero or an empty value, as stands under a null. */
  abstract appendBlank(): void;

  /** With `detach` the result owns its memory; without, it is valid until the builder changes. */
  abstract toData(detach: boolean): Data;

  appendNull(): void {
    this.markNull(this.length);
    this.appendBlank();
  }

  /** Drops the rows from `length` on, and keeps the memory. */
  truncate(length: number): void {
    this.isNull.fill(0, length, this.length);
    this.length = length;
  }

  protected markNull(row: number): void {
    if (row >= this.isNull.length) this.isNull = grown(this.isNull, row + 1);
    this.isNull[row] = 1;
  }

  /** Counts `count` more rows, which are null if the last one is. */
  protected countRepeats(count: number): void {
    const { length } = this;
    this.length += count;
    if (!this.isNull[length - 1]) return;
    this.markNull(this.length - 1);
    this.isNull.fill(1, length, this.length);
  }

  protected shape<Type extends DataType>() {
    const { length, isNull } = this;
    const type = this.type as Type;
    const tracked = Math.min(length, isNull.length);
    if (!isNull.subarray(0, tracked).includes(1)) return { type, length, nullCount: 0 };

    let nullCount = 0;
    for (let row = 0; row < tracked; row++) nullCount += isNull[row];
    const nullBitmap = new Uint8Array((length + 7) >> 3);
    nullBitmap.set(packBits(isNull, tracked));
    for (let at = 0; at < nullBitmap.length; at++) nullBitmap[at] ^= 0xff;
    return { type, length, nullCount, nullBitmap };
  }

  protected outOfRange(value: number | bigint, limit: string): ChainarrowError {
    const reason = `${this.name} is ${value}, which does not fit ${limit}.`;
    return new ChainarrowError('VALUE_OUT_OF_RANGE', reason);
  }
}
