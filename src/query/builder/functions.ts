import type { ScalarKind } from '../../core/columns/column.js';
import { invalidQuery } from './arguments.js';
import type { Literal, NamesOf, Operand, Scope, Term, Typed } from './binding.js';
import { Expression } from './expression.js';
import { bindOperand, literalTerm, unify } from './literals.js';
import { bindTest, TEXT, toText } from './operators.js';
import { columnTerm, derive } from './term.js';
import type { Following, Known, Maybe, Present, Ref, TypeOf } from './typing.js';
import { asNumber, isWide, widen } from './wide-integers.js';

/**
 * A column of the query that the expression is used in.
 *
 * @example
 * outputs.where(col('value').gt(0n));
 */
export function col<Name extends string>(name: Name): Expression<Ref<Name>, Name> {
  return new Expression((scope) => columnTerm(scope, name));
}

/**
 * The same value in every row. A whole number is an int64, and so comes back as a bigint. A null takes the type
 * of what it meets; as a column of its own it is text.
 *
 * @example
 * outputs.select({ address: 'address', side: lit('output') });
 */
export function lit<const Value extends Literal>(value: Value): Expression<TypeOf<Value>, never> {
  return new Expression(() => literalTerm(value));
}

/** A column of nulls that has a type. */
export function nullOf(kind: ScalarKind): Expression<Known<null>, never> {
  return new Expression(() => literalTerm(null, { kind }));
}

function bindAll(name: string, operands: readonly Operand[], scope: Scope): Term[] {
  if (operands.length < 2) throw invalidQuery(`${name}() needs two or more values.`);
  return operands.map((operand) => bindOperand(operand, scope));
}

/** A function that picks one of its arguments, and has the same name in every engine. */
function choice<Type, Names extends string>(
  name: string,
  operands: readonly Operand[],
): Expression<Type, Names> {
  return new Expression((scope) => {
    const terms = unify(bindAll(name, operands, scope));
    const pick = (among: Term[]): Term =>
      derive(among[0].type, among, (values) => `${name}(${values.join(', ')})`);
    if (name === 'coalesce' || !isWide(terms[0])) return pick(terms);
    return widen(pick(terms.map((term) => asNumber(term, 'bignum'))));
  });
}

/**
 * The first value that is not null.
 *
 * @example
 * coalesce(col('address'), 'none');
 */
export function coalesce<const First extends readonly Operand[], const Last extends Operand>(
  ...operands: [...First, Last]
): Expression<Present<TypeOf<First[number]>> | TypeOf<Last>, NamesOf<First[number] | Last>> {
  return choice('coalesce', operands);
}

/**
 * The largest of the values that are not null.
 *
 * @example
 * greatest(col('fee'), 0n);
 */
export function greatest<const All extends readonly Operand[]>(
  ...operands: All
): Expression<TypeOf<All[number]>, NamesOf<All[number]>> {
  return choice('greatest', operands);
}

/**
 * The values as one text, each as `toText` gives it. Null if any is null.
 *
 * @example
 * concat(col('transaction_hash'), ':', col('output_index'));
 */
export function concat<const All extends readonly Operand[]>(
  ...operands: All
): Expression<Following<TypeOf<All[number]>, string>, NamesOf<All[number]>> {
  return new Expression((scope) => {
    const texts = bindAll('concat', operands, scope).map(toText);
    return derive(TEXT, texts, (pieces) => `(${pieces.join(' || ')})`);
  });
}

type Branch = readonly [test: Typed, value: Operand];

function bindCases(branches: readonly Branch[], fallback: Operand, scope: Scope): Term {
  const tests = branches.map(([test]) => bindTest('when()', test, scope));
  const values = unify(
    [...branches.map(([, value]) => value), fallback].map((value) => bindOperand(value, scope)),
  );
  return derive(values[0].type, [...values, ...tests], (pieces) => {
    const cases = tests.map((_, index) => `WHEN ${pieces[values.length + index]} THEN ${pieces[index]}`);
    return `CASE ${cases.join(' ')} ELSE ${pieces[tests.length]} END`;
  });
}

/** What `when` gives. Without `otherwise`, a row that meets no test gets null. */
export class Cases<Type, Names extends string> extends Expression<Maybe<Type>, Names> {
  /** @internal */
  constructor(private readonly branches: readonly Branch[]) {
    super((scope) => bindCases(branches, null, scope));
  }

  when<Test extends Typed, const Value extends Operand>(
    test: Test,
    value: Value,
  ): Cases<Type | TypeOf<Value>, Names | NamesOf<Test | Value>> {
    return new Cases([...this.branches, [test, value]]);
  }

  otherwise<const Value extends Operand>(
    value: Value,
  ): Expression<Type | TypeOf<Value>, Names | NamesOf<Value>> {
    return new Expression((scope) => bindCases(this.branches, value, scope));
  }
}

/**
 * The value of the first test that holds.
 *
 * @example
 * when(col('value').eq(0n), 'empty').when(col('value').lt(546n), 'dust').otherwise('payment');
 */
export function when<Test extends Typed, const Value extends Operand>(
  test: Test,
  value: Value,
): Cases<TypeOf<Value>, NamesOf<Test | Value>> {
  return new Cases([[test, value]]);
}
