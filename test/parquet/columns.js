// Columns of any type and nesting, with values for them.
import fc from 'fast-check';
import { list, nullable, struct } from '../../src/core/columns/column.js';
import { TableBuilder } from '../../src/core/columns/table-builder.js';

const DECIMAL_MAX = 10n ** 38n - 1n;

const SCALARS = {
  boolean: [fc.boolean(), 'append'],
  int8: [fc.integer({ min: -128, max: 127 }), 'append'],
  int32: [fc.integer(), 'append'],
  int64: [fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), 'appendBigInt'],
  double: [fc.double({ noNaN: true }), 'append'],
  decimal: [fc.bigInt(-DECIMAL_MAX, DECIMAL_MAX), 'appendBigInt'],
  timestamp: [fc.bigInt(0n, 2n ** 52n), 'appendBigInt'],
  text: [fc.string({ unit: 'grapheme' }), 'appendText'],
  bytes: [fc.uint8Array({ maxLength: 400, size: 'max' }), 'append'],
};

export const { anyColumn } = fc.letrec((tie) => ({
  anyColumn: fc
    .tuple(
      fc.oneof(
        { maxDepth: 3 },
        fc
          .tuple(fc.constantFrom(...Object.keys(SCALARS)), fc.constantFrom(undefined, 'few', 'ordered'))
          .map(([kind, values]) => ({ kind, about: '', values })),
        tie('anyColumn').map((item) => list(item)),
        fc.tuple(tie('anyColumn'), tie('anyColumn')).map(([a, b]) => struct({ a, b })),
      ),
      fc.boolean(),
    )
    .map(([made, isNullable]) => (isNullable ? nullable(made) : made)),
}));

export function valuesFor(declared) {
  const { kind, item, fields } = declared;
  let value;
  if (kind === 'list') value = fc.array(valuesFor(item), { maxLength: 4 });
  else if (kind === 'struct') value = fc.record({ a: valuesFor(fields.a), b: valuesFor(fields.b) });
  else value = SCALARS[kind][0];
  return declared.nullable ? fc.option(value, { freq: 3 }) : value;
}

function append(builder, { kind, item, fields }, value) {
  if (value === null) return builder.appendNull();
  if (kind === 'list') for (const each of value) append(builder.items, item, each);
  else if (kind === 'struct')
    for (const name in fields) append(builder.fields[name], fields[name], value[name]);
  else return builder[SCALARS[kind][1]](value);
  builder.endRow();
}

export function batchOfRows(columns, rows) {
  const builder = new TableBuilder({ name: 'made', columns });
  for (const row of rows) for (const name in columns) append(builder.columns[name], columns[name], row[name]);
  return builder.takeBatch();
}

/** With one column, `value`. */
export function batchOf(declared, values) {
  const rows = values.map((value) => ({ value }));
  return batchOfRows({ value: declared }, rows);
}
