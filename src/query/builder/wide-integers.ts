// Whole numbers that are stored as decimal text. They stay text from step to step, so rows give
// strings and equality needs no cast. They become numbers only to be ordered or computed with.

import { isInteger, isWideInteger, type ValueType } from '../value-type.js';
import type { Term } from './binding.js';
import { cast, derive } from './term.js';

export const WIDE_INTEGER: ValueType = { kind: 'text', role: 'integer' };

export const isWide = ({ type }: Term): boolean => isWideInteger(type);

/** A whole number of any type as decimal text. Any other term stays as it is. */
export const widen = (term: Term): Term => (isInteger(term.type) ? cast(term, WIDE_INTEGER) : term);

/** Decimal text as a number, with an error for a value that `kind` cannot hold. Any other term stays as it is. */
export function asNumber(term: Term, kind: 'decimal' | 'bignum'): Term {
  if (!isWide(term)) return term;
  const number = derive({ kind }, [term], ([digits], { dialect }) => dialect.parseInteger(digits, kind));
  return { ...number, label: term.label };
}

/** What to compare or sort in place of `term`. */
export function sortable(term: Term): Term {
  if (!isWide(term)) return term;
  return derive({ kind: 'bignum' }, [term], ([digits], { dialect }) => dialect.integerOrder(digits));
}
