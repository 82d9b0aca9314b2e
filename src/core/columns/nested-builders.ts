import { type Data, type DataType, type List, makeData, type Struct } from 'apache-arrow';
import { ColumnBuilder, grown, head } from './builder.js';

/** Append a row's items to `items`, then call `endRow`. */
export class ListBuilder<Items extends ColumnBuilder = ColumnBuilder> extends ColumnBuilder {
  private offsets = new Int32Array(1);

  constructor(
    name: string,
    type: DataType,
    readonly items: Items,
  ) {
    super(name, type);
  }

  get byteLength(): number {
    return this.length * 4 + this.items.byteLength;
  }

  /** With `end`, the row stops short of the items that have been appended for later rows. */
  endRow(end = this.items.length): void {
    if (this.length + 1 === this.offsets.length) this.offsets = grown(this.offsets, this.length + 2);
    this.offsets[++this.length] = end;
  }

  appendBlank(): void {
    this.endRow();
  }

  override truncate(length: number): void {
    super.truncate(length);
    this.items.truncate(this.offsets[length]);
  }

  toData(detach: boolean): Data {
    const valueOffsets = head(this.offsets, this.length + 1, detach);
    return makeData({ ...this.shape<List>(), valueOffsets, child: this.items.toData(detach) });
  }
}

/** Append one value to each of `fields`, then call `endRow`. */
export class StructBuilder<Fields = Record<string, ColumnBuilder>> extends ColumnBuilder {
  private readonly children: ColumnBuilder[];

  constructor(
    name: string,
    type: DataType,
    readonly fields: Fields,
  ) {
    super(name, type);
    this.children = Object.values(fields as Record<string, ColumnBuilder>);
  }

  get byteLength(): number {
    return this.children.reduce((total, child) => total + child.byteLength, 0);
  }

  endRow(): void {
    this.length++;
  }

  appendBlank(): void {
    for (const child of this.children) child.appendBlank();
    this.endRow();
  }

  override truncate(length: number): void {
    super.truncate(length);
    for (const child of this.children) child.truncate(length);
  }

  toData(detach: boolean): Data {
    return makeData({ ...this.shape<Struct>(), children: childData(this.children, this.length, detach) });
  }
}

/** Columns of unequal length would shift values onto the wrong rows without any reader noticing. */
export function childData(children: ColumnBuilder[], length: number, detach: boolean): Data[] {
  return children.map((child) => {
    if (child.length !== length) throw new Error(`${child.name} has ${child.length} rows, not ${length}`);
    return child.toData(detach);
  });
}
