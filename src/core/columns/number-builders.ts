import { type Bool, type Data, makeData } from 'apache-arrow';
import { ColumnBuilder, grown, head, packBits } from './builder.js';

export class BooleanBuilder extends ColumnBuilder {
  private flags = new Uint8Array(0);

  get byteLength(): number {
    return this.length;
  }

  append(value: boolean): void {
    if (this.length === this.flags.length) this.flags = grown(this.flags, this.length + 1);
    this.flags[this.length++] = value ? 1 : 0;
  }

  appendBlank(): void {
    this.append(false);
  }

  toData(): Data {
    return makeData({ ...this.shape<Bool>(), data: packBits(this.flags, this.length) });
  }
}

/** Each type has an `append` of its own, so that the engine compiles it for one kind of array. */
abstract class NumberBuilder extends ColumnBuilder {
  protected abstract values: Int8Array | Int32Array | Float64Array;
  abstract append(value: number): void;

  get byteLength(): number {
    return this.length * this.values.BYTES_PER_ELEMENT;
  }

  appendBlank(): void {
    this.append(0);
  }

  toData(detach: boolean): Data {
    const buffers = { data: head(this.values, this.length, detach) };
    return makeData({ ...this.shape(), ...buffers });
  }
}

export class Int8Builder extends NumberBuilder {
  protected values = new Int8Array(0);

  append(value: number): void {
    if ((value << 24) >> 24 !== value) throw this.outOfRange(value, 'int8');
    if (this.length === this.values.length) this.values = grown(this.values, this.length + 1);
    this.values[this.length++] = value;
  }
}

export class Int32Builder extends NumberBuilder {
  protected values = new Int32Array(0);

  append(value: number): void {
    if ((value | 0) !== value) throw this.outOfRange(value, 'int32');
    if (this.length === this.values.length) this.values = grown(this.values, this.length + 1);
    this.values[this.length++] = value;
  }
}

export class DoubleBuilder extends NumberBuilder {
  protected values = new Float64Array(0);

  append(value: number): void {
    if (this.length === this.values.length) this.values = grown(this.values, this.length + 1);
    this.values[this.length++] = value;
  }
}
