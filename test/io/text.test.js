import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { textsOf } from '../../src/io/cell.js';
import { CsvReader, csvCutter } from '../../src/io/csv.js';
import { jsonCutter, parseExact, readJsonRecords } from '../../src/io/json.js';
import { parseDate, parseWholeNumber } from '../../src/io/spelling.js';

async function* inChunks(text, size) {
  const bytes = Buffer.from(text);
  for (let at = 0; at < bytes.length; at += size) yield Buffer.from(bytes.subarray(at, at + size));
}

async function csvRows(text, delimiter, size) {
  const rows = [];
  for await (const { bytes, line } of csvCutter(delimiter)(inChunks(text, size), size, 'file')) {
    const reader = new CsvReader(bytes, delimiter, line);
    while (reader.next()) rows.push({ line: reader.line, cells: textsOf(reader) });
  }
  return rows;
}

async function jsonRecords(text, shape, size = 5) {
  const found = [];
  for await (const { bytes, line } of jsonCutter(shape)(inChunks(text, size), size, 'file')) {
    readJsonRecords(
      bytes,
      shape,
      { file: 'file', line },
      {
        record: (record, at) => found.push([at, record]),
        damaged: (error) => found.push([error.line, 'damaged']),
      },
    );
  }
  return found;
}

test('CSV gives the same cells and lines wherever it is cut', async () => {
  const cell = fc.string({ unit: fc.constantFrom(...'ab,;"\né '), maxLength: 9 }).map((text) => `x${text}y`);
  const table = fc.array(fc.array(cell, { minLength: 1, maxLength: 4 }), { maxLength: 8 });
  const check = async (rows, delimiter, size) => {
    // A quote inside a cell that has none around it is a plain character.
    const write = (text) => (/[,;\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
    const lines = rows.map((cells) => `${cells.map(write).join(delimiter)}\r\n`);
    const lineOf = (at) => lines.slice(0, at).join('').split('\n').length;
    expect(await csvRows(lines.join(''), delimiter, size)).toEqual(
      rows.map((cells, at) => ({ line: lineOf(at), cells })),
    );
  };
  await fc.assert(fc.asyncProperty(table, fc.constantFrom(',', ';'), fc.integer({ min: 1, max: 40 }), check));
});

describe('JSON', () => {
  test('records are found in a document however it is laid out and cut', async () => {
    const value = fc.oneof(fc.string(), fc.integer(), fc.array(fc.constantFrom('}', '\\', '"', null)));
    const records = fc.array(fc.dictionary(fc.constantFrom('a', 'hits', '"]'), value), { maxLength: 5 });
    const check = async (hits, indent, size) => {
      const text = JSON.stringify(
        { took: [{ hits: [1] }], hits: { total: { value: 2 }, hits }, after: 'hits' },
        null,
        indent,
      );
      expect((await jsonRecords(text, ['hits', 'hits'], size)).map(([, record]) => record)).toEqual(hits);
    };
    await fc.assert(fc.asyncProperty(records, fc.constantFrom(0, 2), fc.integer({ min: 1, max: 30 }), check));
  });

  test.each([
    [
      'lines',
      '{"a":1}\n\n{"a":\n{"a":3}',
      [
        [1, { a: 1 }],
        [3, 'damaged'],
        [4, { a: 3 }],
      ],
    ],
    [
      'another',
      '{\n"a":1\n}\n{\n"a":2}',
      [
        [1, { a: 1 }],
        [4, { a: 2 }],
      ],
    ],
    [
      [],
      '[\n{"a":1},\n7,\n{"a":3}]',
      [
        [2, { a: 1 }],
        [3, 'damaged'],
        [4, { a: 3 }],
      ],
    ],
    [
      [],
      '[\n{"a":1},\n',
      [
        [2, { a: 1 }],
        [3, 'damaged'],
      ],
    ],
    [
      ['result'],
      '{"result":{"k":{"a":1},\n"l":{"a":',
      [
        [1, { a: 1 }],
        [2, 'damaged'],
      ],
    ],
    [
      ['result'],
      '{"result":[]}\n{\n"a":1}\n{"result":[{"a":2}]}',
      [
        [2, 'damaged'],
        [4, { a: 2 }],
      ],
    ],
  ])('of the shape %j has the line of each record and each fault', async (shape, text, expected) => {
    expect(await jsonRecords(text, shape)).toEqual(expected);
  });

  test('wide numbers keep their digits, and strings are let be', () => {
    expect(parseExact('{"a":9007199254740993,"b":[1e18,-2.5],"c":"\\":9007199254740993"}')).toEqual({
      a: '9007199254740993',
      b: ['1e18', -2.5],
      c: '":9007199254740993',
    });
  });
});

test.each([
  ['1.00001816E+018', 1_000_018_160_000_000_000n],
  ['1,5E+3', 1500n],
  ['21000.0', 21_000n],
  ['21,000', 21_000n],
  ['1.234.567,00', 1_234_567n],
  ['0x5208', 21_000n],
  ['0E-9', 0n],
])('%s is a whole number', (text, value) => {
  expect(parseWholeNumber(text).value).toBe(value);
});

test.each([
  ['1.5', /not a whole number/],
  ['1e-3', /not a whole number/],
  ['21.000', /thousands or a fraction/],
  ['-1', /negative/],
  ['1e999999999', /too large/],
  ['12 ETH', /not a number/],
])('%s is refused', (text, reason) => {
  expect(() => parseWholeNumber(text)).toThrow(reason);
});

test.each([
  '2019-09-26 08:50:33 UTC',
  '2019-09-26T10:50:33+02:00',
  '2019-09-26 08:50:33.000000+00',
  '26.09.2019 08:50:33',
  'Sep 26, 2019 8:50:33 AM',
  'Thu, 26 Sep 2019 08:50:33 GMT',
])('%s is a time', (text) => {
  expect(parseDate(text)).toBe(1_569_487_833_000_000);
});

test.each(['01/02/2019', '2019-02-30', '2019-09-26 24:00', '2019-09-26 08:50:33 EST'])(
  '%s is no time',
  (text) => {
    expect(() => parseDate(text)).toThrow(text);
  },
);
