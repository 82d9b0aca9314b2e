import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as column from '../../../src/core/columns/column.js';
import { TableBuilder } from '../../../src/core/columns/table-builder.js';
import { plainRows } from '../../support/rows.js';

const { boolean, bytes, decimal, int32, int64, list, nullable, struct, text, timestamp } = column;
const builderFor = (columns) => new TableBuilder({ name: 't', about: '', byMonth: false, columns });
const hex = (value) => Buffer.from(value).toString('hex');

test('any rows, nulls among them, come out as they went in, across truncation and reuse', () => {
  const maybe = (arbitrary) => fc.option(arbitrary, { freq: 3 });
  const row = fc.record({
    flag: maybe(fc.boolean()),
    small: maybe(fc.integer()),
    large: maybe(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)),
    wei: maybe(fc.bigInt(0n, 10n ** 38n - 1n)),
    name: maybe(fc.string({ unit: 'grapheme' })),
    items: maybe(fc.array(fc.uint8Array({ maxLength: 200, size: 'max' }))),
  });
  const builder = builderFor({
    flag: nullable(boolean()),
    small: nullable(int32()),
    large: nullable(int64()),
    wei: nullable(decimal()),
    name: nullable(text()),
    items: nullable(list(struct({ data: bytes() }))),
  });
  const { columns } = builder;
  const appenders = {
    flag: (value) => columns.flag.append(value),
    small: (value) => columns.small.append(value),
    large: (value) => columns.large.appendBigInt(value),
    wei: (value) => columns.wei.appendBigInt(value),
    name: (value) => columns.name.appendText(value),
    items(values) {
      for (const value of values) {
        columns.items.items.fields.data.appendRange(new DataView(value.buffer), 0, value.length);
        columns.items.items.endRow();
      }
      columns.items.endRow();
    },
  };
  const append = (values) => {
    for (const [name, value] of Object.entries(values))
      value === null ? columns[name].appendNull() : appenders[name](value);
  };
  const rows = fc.array(row, { maxLength: 100, size: 'max' });
  const property = fc.property(rows, rows, rows, (first, dropped, last) => {
    [...first, ...dropped].forEach(append);
    builder.truncate(first.length);
    last.forEach(append);
    const batch = builder.takeBatch();
    dropped.forEach(append);
    builder.truncate(0);
    const expected = [...first, ...last].map((values) => ({
      ...values,
      items: values.items?.map((item) => ({ data: hex(item) })) ?? null,
    }));
    expect(plainRows(batch)).toEqual(expected);
  });
  fc.assert(property, { seed: 1, numRuns: 25 });
});

test('big-endian bytes of any length become their number', () => {
  const builder = builderFor({ wei: decimal() });
  const values = [
    '',
    '01',
    'ffffffff',
    '0100000000',
    'ff'.repeat(15),
    `00${'ff'.repeat(15)}`,
    (10n ** 38n - 1n).toString(16),
  ];
  for (const value of values) builder.columns.wei.appendBigEndian(Buffer.from(value, 'hex'));
  expect(plainRows(builder.peekBatch()).map(({ wei }) => wei)).toEqual(
    values.map((value) => BigInt(`0x0${value}`)),
  );
});

test('safe integers and seconds are exact on both sides of 2^32 and 2^53', () => {
  const builder = builderFor({ count: int64(), time: timestamp() });
  const values = [-1, 2 ** 31, 2 ** 32, -(2 ** 32) - 1, 253_402_300_799];
  for (const value of values) {
    builder.columns.count.append(value);
    builder.columns.time.appendSeconds(value);
  }
  const [counts, times] = builder.peekBatch().data.children.map((data) => [...data.values]);
  expect(counts).toEqual(values.map(BigInt));
  expect(times).toEqual(values.map((value) => BigInt(value) * 1_000_000n));
});

test('a value that does not fit is an error that names the column', () => {
  const { columns } = builderFor({ small: int32(), large: int64(), wei: decimal() });
  expect(() => columns.small.append(2 ** 31)).toThrow('t.small is 2147483648, which does not fit int32');
  expect(() => columns.large.append(1.5)).toThrow('t.large');
  expect(() => columns.large.appendBigInt(2n ** 63n)).toThrow('does not fit int64');
  expect(() => columns.wei.appendBigEndian(Buffer.alloc(16, 0xff))).toThrow('does not fit decimal(38,0)');
});

test('columns of unequal length make no batch', () => {
  const builder = builderFor({ a: int32(), b: int32() });
  builder.columns.a.append(1);
  expect(() => builder.peekBatch()).toThrow('t.b has 0 rows, not 1');
});

test('repeated and joined rows equal the same rows appended one by one', () => {
  const step = fc.tuple(fc.option(fc.string({ minLength: 1 }), { freq: 3 }), fc.nat(70));
  const columns = { name: nullable(text()), size: nullable(int64()), joined: nullable(text()) };
  fc.assert(
    fc.property(fc.array(step), (steps) => {
      const builder = builderFor(columns);
      const { name, size, joined } = builder.columns;
      for (const [value, repeats] of steps) {
        if (value === null) name.appendNull();
        else name.appendText(value);
        size.appendOrNull(value?.length ?? null);
        for (const each of [name, size]) each.repeatLast(repeats);
        const ends = Int32Array.from({ length: repeats + 1 }, (_, at) => (at + 1) * (value ?? '').length);
        joined.appendJoined(Buffer.from((value ?? '').repeat(repeats + 1)), ends, { emptyIsNull: true });
      }
      const expected = steps.flatMap(([value, repeats]) =>
        Array(repeats + 1).fill({ name: value, size: value && BigInt(value.length), joined: value }),
      );
      expect(
        builder
          .takeBatch()
          .toArray()
          .map((row) => row.toJSON()),
      ).toEqual(expected);
    }),
  );
});
