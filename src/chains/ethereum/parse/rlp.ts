// RLP by offsets. A general decoder makes an array for each field, which costs a tenth of recovering the sender.
import { ChainarrowError } from '../../../core/error.js';

export const STRING = 0x80;
export const LIST = 0xc0;
/** Longer payloads have their length after the first byte, instead of in it. */
export const MAX_SHORT_PAYLOAD = 55;
/** The deepest that today's blocks go is 6: block, transactions, transaction, access list, entry, keys. */
export const MAX_DEPTH = 16;
export const MAX_PREFIX_BYTES = 9;

/** The reason is a clause, for the caller to put after the name of the block. */
export function damage(reason: string): ChainarrowError {
  return new ChainarrowError('DAMAGED_INPUT', reason);
}

/** The result of `action`, or the expected error that it threw. */
export function attempt<Result>(action: () => Result): Result | ChainarrowError {
  try {
    return action();
  } catch (error) {
    if (error instanceof ChainarrowError) return error;
    throw error;
  }
}

/** Steps through the items between two offsets. After `next`, its fields describe the item that it passed. */
export class RlpCursor {
  /** Where the item begins, with its prefix. */
  itemStart = 0;
  /** Where its payload begins. */
  start = 0;
  /** Where it ends, and the next one begins. */
  end: number;
  isList = false;

  constructor(
    readonly bytes: Buffer,
    from = 0,
    private readonly limit = bytes.length,
  ) {
    this.end = from;
  }

  get hasMore(): boolean {
    return this.end < this.limit;
  }

  /** Reads only the prefix, so the item may run past the limit. */
  peek(): this {
    const { bytes, end: at } = this;
    const first = bytes[at];
    this.itemStart = at;
    this.isList = first >= LIST;
    const code = first - (this.isList ? LIST : STRING);
    this.start = code < 0 ? at : at + 1;
    let length = code < 0 ? 1 : code;
    if (code > MAX_SHORT_PAYLOAD) {
      this.start += code - MAX_SHORT_PAYLOAD;
      length = 0;
      for (let digit = at + 1; digit < this.start; digit++) length = length * 256 + (bytes[digit] ?? 0);
    }
    this.end = this.start + length;
    return this;
  }

  /** `what` names the item in errors. */
  next(what: string): this {
    if (!this.hasMore) throw damage(`${what} is missing`);
    if (this.peek().end > this.limit) throw damage(`${what} runs past the end of what holds it`);
    return this;
  }

  /** Passes a list, and gives a cursor over its items. */
  enter(what: string): RlpCursor {
    if (!this.next(what).isList) throw damage(`${what} is not a list`);
    return this.inside();
  }

  /** Passes a string of exactly `size` bytes. */
  nextOfSize(what: string, size: number): this {
    this.next(what);
    if (this.isList || this.end - this.start !== size) throw damage(`${what} is not ${size} bytes long`);
    return this;
  }

  inside(): RlpCursor {
    return new RlpCursor(this.bytes, this.start, this.end);
  }

  /** A cursor of its own over the items that are left. */
  rest(): RlpCursor {
    return new RlpCursor(this.bytes, this.end, this.limit);
  }

  /** Reads the items that are left. `read` must pass one item. */
  map<Item>(read: (list: RlpCursor, index: number) => Item): Item[] {
    const items: Item[] = [];
    while (this.hasMore) items.push(read(this, items.length));
    return items;
  }

  finish(what: string): void {
    if (this.hasMore) throw damage(`${what} goes on past its last field`);
  }

  item(): Buffer {
    return this.bytes.subarray(this.itemStart, this.end);
  }

  payload(): Buffer {
    return this.bytes.subarray(this.start, this.end);
  }
}

/** Passes over items of unknown meaning. `depth` counts the lists around them. */
export function skipRest(cursor: RlpCursor, depth: number): void {
  if (depth > MAX_DEPTH) {
    const reason = `its RLP is nested deeper than the limit of ${MAX_DEPTH} lists`;
    throw new ChainarrowError('LIMIT_EXCEEDED', reason);
  }
  while (cursor.hasMore) {
    if (cursor.next('a field').isList) skipRest(cursor.inside(), depth + 1);
  }
}

function bigEndian(value: number): number[] {
  const digits: number[] = [];
  for (let rest = value; rest > 0; rest = Math.floor(rest / 256)) digits.push(rest % 256);
  return digits.reverse();
}

/** The bytes before a payload of `length`. `kind` is STRING or LIST. */
export function prefixOf(kind: number, length: number): number[] {
  const long = kind + MAX_SHORT_PAYLOAD;
  if (length <= MAX_SHORT_PAYLOAD) return [kind + length];
  if (length <= 0xff) return [long + 1, length];
  if (length <= 0xffff) return [long + 2, length >> 8, length & 0xff];
  const digits = bigEndian(length);
  return [long + digits.length, ...digits];
}

/** For short strings. */
function encodeString(bytes: number[]): number[] {
  return bytes.length === 1 && bytes[0] < STRING ? bytes : [...prefixOf(STRING, bytes.length), ...bytes];
}

/** Big-endian, with no leading zeros. */
export function bytesOfQuantity(value: number | bigint): number[] {
  if (value <= Number.MAX_SAFE_INTEGER) return bigEndian(Number(value));
  const hex = value.toString(16);
  return [...Buffer.from(hex.length % 2 ? `0${hex}` : hex, 'hex')];
}

export function encodeNumber(value: number | bigint): number[] {
  return encodeString(bytesOfQuantity(value));
}
