// Writes a node's JSON values as RLP, straight into one buffer, so that no object is made for a field.
import { HASH_BYTES, type RlpField } from '../../../parse/fields.js';
import { LIST, MAX_PREFIX_BYTES, MAX_SHORT_PAYLOAD, prefixOf, STRING } from '../../../parse/rlp.js';
import { asHex, isGiven, listOf, malformed } from '../read/values.js';
import { PRESENCE_BYTES, presenceBit } from './layout.js';

/** From this many digits on, Node's own hex decoder is worth the cost of calling it. */
const NATIVE_DIGITS = 128;
const ZERO = '0'.charCodeAt(0);
const X = 'x'.charCodeAt(0);
const LOWER_CASE_BIT = 0x20;
/** By character code; -1 for what is no hex digit. */
const DIGIT_VALUES = new Int8Array(2 ** 16).fill(-1);
for (const digit of '0123456789abcdefABCDEF') DIGIT_VALUES[digit.charCodeAt(0)] = Number.parseInt(digit, 16);

function hasHexPrefix(value: unknown): value is string {
  return (
    typeof value === 'string' && value.charCodeAt(0) === ZERO && (value.charCodeAt(1) | LOWER_CASE_BIT) === X
  );
}

/** Its methods throw DAMAGED_INPUT for a value that is missing or malformed. `name` is for that error. */
export class Packer {
  private buffer = Buffer.alloc(0);
  private length = 0;
  /** The fields so far of the innermost record. */
  private present = 0;

  /** One list, copied out, after the byte `type` if there is one. */
  pack(writeItems: () => void, type?: number): Uint8Array {
    this.length = 0;
    this.reserve(1);
    if (type !== undefined) this.buffer[this.length++] = type;
    this.list(writeItems);
    // Small buffers come from a pool, which is quicker than an array of their own.
    return Buffer.from(this.buffer.subarray(0, this.length));
  }

  bytes(value: unknown, name: string, size?: number): void {
    const fits =
      hasHexPrefix(value) && (size === undefined ? value.length % 2 === 0 : value.length === 2 + size * 2);
    if (fits && this.addDigits(value, 2)) return;
    throw malformed(name, value, size === undefined ? 'bytes in hex' : `${size} bytes in hex`);
  }

  quantity(value: unknown, name: string): void {
    const text = asHex(value);
    if (hasHexPrefix(text)) {
      let start = 2;
      while (start < text.length && text.charCodeAt(start) === ZERO) start++;
      if (text.length - start <= HASH_BYTES * 2 && this.addDigits(text, start)) return;
    }
    throw malformed(name, value, 'a number in hex');
  }

  hashes(value: unknown, name: string): void {
    const itemName = `one of ${name}`;
    this.each(listOf(value, name), (hash) => this.bytes(hash, itemName, HASH_BYTES));
  }

  list(writeItems: () => void): void {
    const start = this.length;
    writeItems();
    const prefix = prefixOf(LIST, this.length - start);
    this.reserve(prefix.length);
    this.buffer.copyWithin(start + prefix.length, start, this.length);
    for (let at = 0; at < prefix.length; at++) this.buffer[start + at] = prefix[at];
    this.length += prefix.length;
  }

  each<Item>(items: readonly Item[], write: (item: Item, at: number) => void): void {
    this.list(() => items.forEach(write));
  }

  /** A sparse record, as layout.ts describes it. Each value is written after a `field`, in the order of their slots. */
  record(writeFields: () => void): void {
    this.list(() => {
      const outer = this.present;
      this.present = 0;
      this.addPrefix(PRESENCE_BYTES);
      const bits = this.length;
      this.length += PRESENCE_BYTES;
      writeFields();
      for (let at = 0; at < PRESENCE_BYTES; at++) this.buffer[bits + at] = this.present >> (at * 8);
      this.present = outer;
    });
  }

  field(field: RlpField): this {
    this.present |= presenceBit(field);
    return this;
  }

  /** As a quantity or as bytes of any length. */
  value({ kind }: RlpField, value: unknown, name: string): void {
    if (kind === 'quantity') this.quantity(value, name);
    else this.bytes(value, name);
  }

  /** Adds the field if `value` is given. */
  optional(field: RlpField, value: unknown, name: string): void {
    if (isGiven(value)) this.field(field).value(field, value, name);
  }

  private reserve(bytes: number): void {
    if (this.length + bytes > this.buffer.length)
      this.buffer = Buffer.concat([this.buffer], 2 * (this.length + bytes));
  }

  /** Also makes room for the string. */
  private addPrefix(size: number): void {
    this.reserve(MAX_PREFIX_BYTES + size);
    if (size <= MAX_SHORT_PAYLOAD) this.buffer[this.length++] = STRING + size;
    else for (const byte of prefixOf(STRING, size)) this.buffer[this.length++] = byte;
  }

  /** Adds the digits from `start` on as a string. Returns false if any is not hex. */
  private addDigits(text: string, start: number): boolean {
    const digits = text.length - start;
    this.addPrefix((digits + 1) >> 1);
    const { buffer } = this;
    if (digits >= NATIVE_DIGITS) {
      const written = buffer.write(text.slice(start), this.length, 'hex');
      this.length += written;
      // It stops at a bad digit, but reads only the low byte of a wide character.
      return written * 2 === digits && Buffer.byteLength(text) === text.length;
    }
    let from = start;
    let to = this.length;
    let signs = 0;
    if (digits % 2 === 1) {
      signs = DIGIT_VALUES[text.charCodeAt(from++)];
      buffer[to++] = signs;
    }
    for (; from < text.length; from += 2) {
      const byte = (DIGIT_VALUES[text.charCodeAt(from)] << 4) | DIGIT_VALUES[text.charCodeAt(from + 1)];
      buffer[to++] = byte;
      signs |= byte;
    }
    // RLP has no prefix before one byte below 0x80, and roots are made of these bytes.
    if (to === this.length + 1 && buffer[this.length] < STRING) buffer[this.length - 1] = buffer[--to];
    this.length = to;
    return signs >= 0;
  }
}
