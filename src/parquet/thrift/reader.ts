// Reads a footer, keeping where each struct ends so that fields can be added there. hyparquet and parquet-wasm keep no offsets.
import { END_OF_STRUCT, LONG_LIST, TYPE } from './protocol.js';

export interface ThriftStruct {
  /** Values under their field ids. Booleans are passed over, and a double stays bytes. */
  readonly fields: Record<number, unknown>;
  /** The offset of its stop byte. */
  readonly end: number;
}

export class ThriftReader {
  constructor(
    private readonly bytes: Uint8Array,
    private offset: number,
  ) {}

  struct(): ThriftStruct {
    const fields: Record<number, unknown> = {};
    let id = 0;
    for (let header = this.byte(); header !== END_OF_STRUCT; header = this.byte()) {
      id = header >> 4 ? id + (header >> 4) : this.integer();
      const type = header & 15;
      // A boolean field is told by its type alone.
      if (type > TYPE.false) fields[id] = this.value(type);
    }
    return { fields, end: this.offset - 1 };
  }

  private value(type: number): unknown {
    if (type <= TYPE.i8) return this.byte();
    if (type <= TYPE.i64) return this.integer();
    if (type === TYPE.struct) return this.struct();
    if (type === TYPE.list || type === TYPE.set) return this.list();
    if (type > TYPE.binary) throw new Error(`its footer has the Thrift type ${type}`);
    const length = type === TYPE.double ? 8 : this.varint();
    this.offset += length;
    return this.bytes.subarray(this.offset - length, this.offset);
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
