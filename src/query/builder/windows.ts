// Values that depend on all the rows, given in each row. They spare an analysis a second pass.

import type { ValueType } from '../value-type.js';
import type { Term } from './binding.js';
import { Expression } from './expression.js';
import { unitOf } from './operators.js';
import { columnTerm, derive } from './term.js';
import type { Known, Maybe } from './typing.js';

function windowSum(values: Term, order?: Term): Term {
  const type: ValueType = { kind: 'decimal', ...unitOf(values.type) };
  return derive(type, order ? [values, order] : [values], ([value, key], { dialect }) =>
    dialect.cast(`sum(${value}) OVER (${order ? `ORDER BY ${key} NULLS LAST` : ''})`, type),
  );
}

/** The sum of a column of whole numbers. */
export function grandTotal<Name extends string>(name: Name): Expression<Maybe<Known<bigint>>, Name> {
  return new Expression((scope) => windowSum(columnTerm(scope, name)));
}

/** The same over the rows up to this one's value of `order`, with nulls last. */
export function runningTotal<Name extends string, Key extends string>(
  name: Name,
  order: Key,
): Expression<Maybe<Known<bigint>>, Name | Key> {
  return new Expression((scope) => windowSum(columnTerm(scope, name), columnTerm(scope, order)));
}
