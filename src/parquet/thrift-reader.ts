// Reads a footer in Thrift's compact protocol, keeping where each struct ends, and makes fields to add there.

export interface ThriftStruct {
  /** Values under their field ids. Integers are kept; booleans, doubles and bytes are passed over. */
  readonly fields: Record<number, unknown>;
  /** The offset of its stop byte. */
  readonly end: number;
}

export const THRIFT = {
  true: 1,
  false: 2,
  i8: 3,
  i16: 4,
  i32: 5,
  i64: 6,
  double: 7,
  binary: 8,
  list: 9,
  set: 10,
  struct: 12,
};
/** A list's size shares a byte with its type if it is under this. */
const LONG_LIST = 15;

export class ThriftReader {
  constructor(
    private readonly bytes: Uint8Array,
    private offset: number,
  ) {}

  struct(): ThriftStruct {
    const fields: Record<number, unknown> = {};
    let id = 0;
    for (let header = this.byte(); header !== 0; header = this.byte()) {
      id = header >> 4 ? id + (header >> 4) : this.integer();
      const type = header & 15;
      // A boolean field is told by its type alone.
      if (type > THRIFT.false) fields[id] = this.value(type);
    }
    return { fields, end: this.offset - 1 };
  }

  private value(type: number): unknown {
    if (type <= THRIFT.i8) return this.byte();
    if (type <= THRIFT.i64) return this.integer();
    if (type === THRIFT.struct) return this.struct();
    if (type === THRIFT.list || type === THRIFT.set) return this.list();
    if (type > THRIFT.binary) throw new Error(`its footer has the Thrift type ${type}`);
    const length = type === THRIFT.double ? 8 : this.varint();
    this.offset += length;
    return undefined;
  }

  private list(): unknown[] {
    const header = this.byte();
    const size = header >> 4 === LONG_LIST ? this.varint() : header >> 4;
    const items = [];
    while (items.length < size) items.push(this.value(header & 15));
    return items;
  }

  private integer(): number {
    const zigzag = this.varint();
    return zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
  }

  private varint(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 0x80) {
      const byte = this.byte();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
  }

  private byte(): number {
    if (!(this.offset < this.bytes.length)) throw new Error('its footer is cut short');
    return this.bytes[this.offset++];
  }
}

function varint(value: number): number[] {
  return value < 0x80 ? [value] : [0x80 | (value % 0x80), ...varint(Math.floor(value / 0x80))];
}

/** An integer field with its id in full, so that it can follow any other. Neither number may be negative. */
export function integerField(id: number, type: number, value: number): Uint8Array {
  return Uint8Array.of(type, id * 2, ...varint(value * 2));
}

/** Likewise, a list of one struct with a key and a value. */
export function keyValueField(id: number, key: string, value: string): Uint8Array {
  const texts = [key, value].flatMap((text) => [
    Uint8Array.of((1 << 4) | THRIFT.binary, ...varint(Buffer.byteLength(text))),
    Buffer.from(text),
  ]);
  return Buffer.concat([
    Uint8Array.of(THRIFT.list, id * 2, (1 << 4) | THRIFT.struct),
    ...texts,
    Uint8Array.of(0),
  ]);
}
