// Values in a query, and how they take the type of the column that they meet.

import { inspect } from 'node:util';
import { z } from 'zod';
import { ChainarrowError } from '../../core/error.js';
import { checkParameter } from '../parameters.js';
import { hexDigits } from '../pasted.js';
import { isWideInteger, type ValueType } from '../value-type.js';
import { invalidQuery, isExpression } from './arguments.js';
import type { Literal, Operand, Scope, Term } from './binding.js';
import { cast, commonType } from './term.js';
import { isWide, WIDE_INTEGER, widen } from './wide-integers.js';

const DECIMAL_LIMIT = 10n ** 38n;

function wholeNumberType(value: bigint): ValueType {
  if (BigInt.asIntN(64, value) === value) return { kind: 'int64' };
  return { kind: value > -DECIMAL_LIMIT && value < DECIMAL_LIMIT ? 'decimal' : 'bignum' };
}

/** Only decimal text can meet a value of over 38 digits, and `adapt` makes text of it there. */
function checkWidth({ type, literal }: Pick<Term, 'type' | 'literal'>): void {
  if (type.kind !== 'bignum' || typeof literal !== 'bigint') return;
  const reason = `${literal} has more than the 38 digits that a query can hold.`;
  throw new ChainarrowError('VALUE_OUT_OF_RANGE', reason);
}

function naturalType(value: Literal): ValueType {
  if (typeof value === 'bigint' || Number.isInteger(value)) return wholeNumberType(BigInt(value as number));
  if (typeof value === 'number') return { kind: 'double' };
  if (typeof value === 'boolean') return { kind: 'boolean' };
  if (value instanceof Date) return { kind: 'timestamp' };
  return { kind: value instanceof Uint8Array ? 'bytes' : 'text' };
}

export function literalTerm(value: Literal, type?: ValueType): Term {
  checkParameter(value);
  if (Array.isArray(value))
    throw invalidQuery('An array is not one value. To match any of its items, use isIn().');
  const ownType = type ?? naturalType(value);
  return {
    type: ownType,
    label: inspect(value),
    literal: value,
    sql(context) {
      checkWidth({ type: ownType, literal: value });
      return context.dialect.cast(value === null ? 'NULL' : context.value(value), ownType);
    },
  };
}

function parseHex(text: string): Uint8Array {
  const digits = hexDigits(text);
  if (digits !== undefined) return Buffer.from(digits, 'hex');
  throw invalidQuery(`${inspect(text)} stands for bytes, so it must be an even number of hex digits.`);
}

/** A time finer than a Date holds stays text, for the engine to read. */
function parseTime(text: string): Date | string {
  const iso = text.replace(' ', 'T').replace(/(T\d\d:\d\d)(?!:)/, '$1:00');
  if (z.iso.date().safeParse(iso).success) return new Date(iso);
  const zoned = /(Z|[+-]\d\d:\d\d)$/.test(iso) ? iso : `${iso}Z`;
  if (z.iso.datetime({ offset: true }).safeParse(zoned).success)
    return /\.\d{4}/.test(zoned) ? zoned : new Date(zoned);
  throw invalidQuery(
    `${inspect(text)} stands for a time, so it must be like 2021-03-01 or 2021-03-01T12:00:00Z.`,
  );
}

function isWholeNumber(value: unknown): value is bigint | number | string {
  return typeof value === 'string'
    ? /^-?\d+$/.test(value)
    : typeof value === 'bigint' || Number.isInteger(value);
}

/** A value as the type that it meets, where it can stand for one. Any other term stays as it is. */
export function adapt(term: Term, type: ValueType): Term {
  const value = term.literal;
  if (value === null) return literalTerm(null, type);
  if (isWideInteger(type) && isWholeNumber(value)) return literalTerm(String(BigInt(value)), WIDE_INTEGER);
  checkWidth(term);
  if (typeof value === 'string' && type.kind === 'text' && type.role === 'address')
    return { ...term, sql: (context) => literalTerm(context.notation.normalizeAddress(value)).sql(context) };
  if (typeof value === 'string' && type.kind === 'bytes') return literalTerm(parseHex(value));
  if (typeof value === 'string' && type.kind === 'timestamp') return literalTerm(parseTime(value), type);
  if (typeof value === 'string' && type.kind === 'date' && z.iso.date().safeParse(value).success) {
    return literalTerm(value, type);
  }
  return term;
}

/** The terms, all of one type. Values follow the columns among them. */
export function unify(terms: readonly Term[]): Term[] {
  const leader =
    terms.find(isWide) ??
    terms.find((term) => term.literal === undefined) ??
    terms.find((term) => term.literal !== null);
  if (!leader) return [...terms];
  const adapted = terms
    .map((term) => adapt(term, leader.type))
    .map((term) => (isWide(leader) ? widen(term) : term));
  const common = adapted.reduce((type, term) => commonType({ ...leader, type }, term), leader.type);
  // Mixed with other text, decimal text no longer stands for numbers.
  const type: ValueType = isWideInteger(common) && !adapted.every(isWide) ? { kind: 'text' } : common;
  return adapted.map((term) => (term.type.kind === type.kind ? { ...term, type } : cast(term, type)));
}

export function bindOperand(operand: Operand, scope: Scope): Term {
  return isExpression(operand) ? operand.bind(scope) : literalTerm(operand);
}
