import { type Bool, type Data, type Float64, type Int8, type Int32, makeData } from 'apache-arrow';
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

export class Int8Builder extends ColumnBuilder {
  private values = new Int8Array(0);

  get byteLength(): number {
    return this.length;
  }

  append(value: number): void {
    if ((value << 24) >> 24 !== value) throw this.outOfRange(value, 'int8');
    if (this.length === this.values.length) this.values = grown(this.values, this.length + 1);
    this.values[this.length++] = value;
  }

  appendBlank(): void {
    this.append(0);
  }

  toData(detach: boolean): Data {
    return makeData({ ...this.shape<Int8>(), data: head(this.values, this.length, detach) });
  }
}

export class Int32Builder extends ColumnBuilder {
  private values = new Int32Array(0);

  get byteLength(): number {
    return this.length * 4;
  }

  append(value: number): void {
    if ((value | 0) !== value) throw this.outOfRange(value, 'int32');
    if (this.length === this.values.length) this.values = grown(this.values, this.length + 1);
    this.values[this.length++] = value;
  }

  appendBlank(): void {
    this.append(0);
  }

  toData(detach: boolean): Data {
    return makeData({ ...this.shape<Int32>(), data: head(this.values, this.length, detach) });
  }
}

export class DoubleBuilder extends ColumnBuilder {
  private values = new Float64Array(0);

  get byteLength(): number {
    return this.length * 8;
  }

  append(value: number): void {
    if (this.length === this.values.length) this.values = grown(this.values, this.length + 1);
    this.values[this.length++] = value;
  }

  appendBlank(): void {
    this.append(0);
  }

  toData(detach: boolean): Data {
    return makeData({ ...this.shape<Float64>(), data: head(this.values, this.length, detach) });
  }
}
