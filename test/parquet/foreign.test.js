// Synthetic Parquet files with the quirks of other writers, and Arrow tables of every type.
import { writeFileSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import * as arrow from 'apache-arrow';
import { describe, expect, test } from 'vitest';
import { from, readParquet, writeParquet } from '../../src/index.js';
import { encodeStruct } from '../../src/parquet/thrift/writer.js';
import { tempPath } from '../support/folders.js';

const [INT32, INT96] = [1, 3];
const [REQUIRED, REPEATED] = [0, 2];

/** One column `c` in one plain page, by the field ids of parquet.thrift. If repeated, each value is a list of one. */
function parquetFile(
  type,
  values,
  { repetition = REQUIRED, fileRows = values.length, groupRows = values.length } = {},
) {
  const levelRun = (level) => Buffer.of(2, 0, 0, 0, values.length * 2, level);
  const data = Buffer.concat([...(repetition === REPEATED ? [levelRun(0), levelRun(1)] : []), ...values]);
  const header = encodeStruct({
    1: 0,
    2: data.length,
    3: data.length,
    5: { 1: values.length, 2: 0, 3: 3, 4: 3 },
  });
  const size = BigInt(header.length + data.length);
  const chunk = { 1: type, 2: [0], 3: ['c'], 4: 0, 5: BigInt(values.length), 6: size, 7: size, 9: 4n };
  const footer = encodeStruct({
    1: 1,
    2: [
      { 4: 'schema', 5: 1 },
      { 1: type, 3: repetition, 4: 'c' },
    ],
    3: BigInt(fileRows),
    4: [{ 1: [{ 2: 4n, 3: chunk }], 2: size, 3: BigInt(groupRows) }],
  });
  const magic = Buffer.from('PAR1');
  const path = tempPath('synthetic.parquet');
  writeFileSync(path, Buffer.concat([magic, header, data, footer, int32(footer.length), magic]));
  return path;
}

const int32 = (value) => Buffer.from(Int32Array.of(value).buffer);

function int96(day, nanos = 0n) {
  const julianDay = Date.parse(day) / 86_400_000 + 2_440_588;
  return Buffer.concat([Buffer.from(BigInt64Array.of(nanos).buffer), int32(julianDay)]);
}

const queried = async (data) => (await from(data, { threads: 1 }).collect()).rows().map(({ c }) => c);
const tableOf = (values, type) => new arrow.Table({ c: arrow.vectorFromArray(values, type) });
const rawTable = (props) => new arrow.Table({ c: arrow.makeVector(arrow.makeData(props)) });
const listOf = (type) => new arrow.List(new arrow.Field('item', type));
const plain = (table) =>
  JSON.stringify([...table.getChild('c')], (_, value) => (typeof value === 'bigint' ? `${value}` : value));

async function roundTrip(table) {
  const path = tempPath('table.parquet');
  await writeParquet(table, path);
  return readParquet(path);
}

describe('row counts that disagree', () => {
  const values = [1, 2, 3].map(int32);

  test.each([0, 2])('a footer that claims %i of 3 rows gives all of them', async (fileRows) => {
    const path = parquetFile(INT32, values, { fileRows });
    expect([...(await readParquet(path)).getChild('c')]).toEqual([1, 2, 3]);
    expect(await queried(path)).toEqual([1, 2, 3]);
  });

  test.each([
    { fileRows: 4 },
    { fileRows: 2, groupRows: 2 },
    { fileRows: 0, groupRows: 0 },
    { groupRows: 4 },
  ])('%o of 3 rows is refused', async (counts) => {
    const path = parquetFile(INT32, values, counts);
    await expect(readParquet(path)).rejects.toMatchObject({ code: 'DAMAGED_INPUT', file: path });
    expect(() => from(path)).toThrow(/claims \d rows/);
  });

  test('lists beyond the count of their row group are not dropped', async () => {
    const path = parquetFile(INT32, values, { repetition: REPEATED, fileRows: 2, groupRows: 2 });
    await expect(readParquet(path)).rejects.toThrow('claim 2 rows, and its pages hold 3');
  });
});

describe('INT96', () => {
  const days = ['9999-12-31', '0001-01-01'];
  const far = days.map((day) => int96(day, 1000n));
  const micros = days.map((day) => BigInt(Date.parse(day)) * 1000n + 1n);

  test('far times come in microseconds, also in a list', async () => {
    const [flat, nested] = [REQUIRED, REPEATED].map((repetition) => parquetFile(INT96, far, { repetition }));
    const [column] = (await readParquet(flat)).getChild('c').data;
    expect([String(column.type), [...column.values]]).toEqual(['Timestamp<MICROSECOND>', micros]);
    expect([...(await readParquet(nested)).getChild('c').data[0].children[0].values]).toEqual(micros);
    expect(await queried(nested)).toEqual(days.map((day) => [new Date(day)]));
  });

  test('a time beyond 64 bits of microseconds is refused', async () => {
    const path = parquetFile(INT96, [Buffer.concat([Buffer.alloc(8), int32(2e9)])]);
    await expect(readParquet(path)).rejects.toMatchObject({ code: 'VALUE_OUT_OF_RANGE', column: 'c' });
    await expect(queried(path)).rejects.toThrow('Column "c" has an INT96 time');
  });

  test('near times keep their nanoseconds, and a column that needs both is refused', async () => {
    const near = int96('1970-01-02', 1n);
    const [column] = (await readParquet(parquetFile(INT96, [near]))).getChild('c').data;
    expect([...column.values]).toEqual([86_400_000_000_001n]);
    await expect(readParquet(parquetFile(INT96, [near, ...far]))).rejects.toMatchObject({
      code: 'VALUE_OUT_OF_RANGE',
      column: 'c',
    });
  });
});

describe('Arrow types', () => {
  const time = new Date('2023-11-14T22:13:20.123Z');
  const second = new Date('1969-12-31T23:59:59Z');
  const pair = new arrow.FixedSizeBinary(2);
  const long = 'longer than twelve bytes';
  const struct = new arrow.Struct([new arrow.Field('at', listOf(new arrow.TimestampSecond()))]);

  test.each(
    [
      [new arrow.DateMillisecond(), time, time],
      [new arrow.TimestampSecond(), second, second],
      [new arrow.TimeSecond(), 3661, '01:01:01'],
      [new arrow.DurationSecond(), -5n, -5n],
      [new arrow.Float16(), 1.5, 1.5],
      [new arrow.LargeUtf8(), 'a', 'a'],
      [new arrow.Utf8View(), long, long],
      [new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8()), 'a', 'a'],
      [new arrow.Dictionary(new arrow.Bool(), new arrow.Int8()), true, true],
      [new arrow.Dictionary(pair, new arrow.Int8()), Uint8Array.of(1, 2), '0102'],
      [listOf(new arrow.Int32()), [1, null], [1, null]],
      [listOf(new arrow.Null()), [null], [null]],
      [struct, { at: [second] }, { at: [second] }],
    ].map((row) => [String(row[0]), ...row]),
  )('%s survives, sliced and in two batches', async (_, type, value, expected) => {
    const whole = tableOf([null, value, null, value], type);
    const table = whole.slice(1, 3).concat(whole.slice(3));
    expect(plain(await roundTrip(table))).toBe(plain(table));
    expect(await queried(table)).toEqual([expected, null, expected]);
  });

  test('a table of another copy of apache-arrow is read by its shape', async () => {
    const foreignType = (type) => ({ ...type, children: type.children?.map(foreignField) });
    const foreignField = (field) => ({ ...field, type: foreignType(field.type) });
    const foreignData = (data) => ({
      ...data,
      nullCount: data.nullCount,
      children: data.children.map(foreignData),
    });
    const { schema, batches } = arrow.tableFromJSON([{ c: { n: 1.5, yes: true } }]);
    const table = {
      schema: { fields: schema.fields.map(foreignField) },
      batches: batches.map(({ data, numRows }) => ({ data: foreignData(data), numRows })),
    };
    expect(await queried(table)).toEqual([{ n: 1.5, yes: true }]);
  });

  test('an empty table that was read back is written and queried', async () => {
    const empty = await roundTrip(tableOf([[1]], listOf(new arrow.Int32())).slice(0, 0));
    expect(String((await roundTrip(empty)).schema)).toBe(String(empty.schema));
    expect(await queried(empty)).toEqual([]);
    expect(await queried(tableOf([], listOf(new arrow.Int32())))).toEqual([]);
  });

  test.each([
    ['Union', { type: new arrow.SparseUnion([0], [new arrow.Field('n', new arrow.Null())]), length: 0 }],
    ['Interval<MONTH_DAY_NANO>', { type: new arrow.IntervalMonthDayNano(), data: new Int32Array(4) }],
    ['Interval<DAY_TIME>', { type: new arrow.IntervalDayTime(), data: Int32Array.of(0, -1) }],
    ['Decimal', { type: new arrow.Decimal(0, 5, 128), data: Uint32Array.of(100_000, 0, 0, 0) }],
    ['Utf8', { type: new arrow.Utf8(), valueOffsets: Int32Array.of(0, 1), data: Uint8Array.of(255) }],
  ])('what Parquet cannot hold of %s is refused by column and type', async (type, props) => {
    const refusal = { name: 'ChainarrowError', message: expect.stringMatching(`Column "c" .*${type}`) };
    await expect(roundTrip(rawTable(props))).rejects.toMatchObject(refusal);
    await expect(queried(rawTable(props))).rejects.toMatchObject(refusal);
  });
});

describe("beside the host program's own DuckDB", () => {
  const hostRows = async (sql) => {
    const instance = await DuckDBInstance.create(':memory:', { threads: '1' });
    const connection = await instance.connect();
    const rows = (await connection.runAndReadAll(sql)).getRows();
    connection.closeSync();
    instance.closeSync();
    return rows;
  };

  test('its text is decoded as the client does by default', async () => {
    expect(await queried(tableOf(['\ufeffa'], new arrow.Utf8()))).toEqual(['\ufeffa']);
    expect(await hostRows("select chr(65279) || 'a'")).toEqual([['a']]);
  });

  test.each(['2 month', '1000 hour'])('its interval of %s is refused, not shortened', async (interval) => {
    const path = tempPath('interval.parquet');
    await hostRows(`copy (select interval ${interval} as c) to '${path}'`);
    await expect(readParquet(path)).rejects.toMatchObject({ code: 'VALUE_OUT_OF_RANGE', column: 'c' });
  });
});
