import { isInteger, type ValueType } from '../value-type.js';
import { checkName, checkNoMore, checkTest, invalidQuery, isExpression } from './arguments.js';
import type { ColumnNamesOf, ColumnOperand, NamesOf, Scope, Term, Typed } from './binding.js';
import { Expression } from './expression.js';
import { bindOperand } from './literals.js';
import { arithmetic, bindTest, floorDivide, INT64, logic, TEXT, toText, unitOf } from './operators.js';
import { cast, columnTerm, derive, expectNumber, wrongType } from './term.js';
import type { ColumnTypeOf, Known, Maybe, SumType } from './typing.js';
import { asNumber, isWide, sortable, widen } from './wide-integers.js';

export function bindColumn(operand: ColumnOperand, scope: Scope): Term {
  return typeof operand === 'string' ? columnTerm(scope, operand) : bindOperand(operand, scope);
}

/** Folds a group's values, which are null in the rows that do not count. */
type Fold = (values: Term, rows: Scope) => Term;

/** One value for each group. It passes over nulls; with no values left, counts give 0 and the rest null. */
export class Aggregate<Type = unknown, Names extends string = string> extends Expression<Type, Names> {
  /** @internal */
  constructor(
    private readonly name: string,
    private readonly operand: ColumnOperand | undefined,
    private readonly fold: Fold,
    private readonly tests: readonly Typed[] = [],
  ) {
    super(({ rows }) => {
      if (!rows) throw invalidQuery(`${name}() belongs in aggregate(), and not inside another aggregate.`);
      const values = operand === undefined ? derive(INT64, [], () => '1') : bindColumn(operand, rows);
      if (tests.length === 0) return fold(values, rows);
      const test = tests
        .map((each) => bindTest('where()', each, rows))
        .reduce((all, each) => logic(all, 'AND', each));
      const ifTrue = ([value, holds]: string[]): string => `CASE WHEN ${holds} THEN ${value} END`;
      return fold(derive(values.type, [values, test], ifTrue), rows);
    });
  }

  /** Takes only the rows that meet `test`: `count().where(col('value').eq(0n))`. */
  where<Test extends Typed>(test: Test, ...more: never[]): Aggregate<Type, Names | NamesOf<Test>> {
    checkTest('where()', test, more);
    return new Aggregate(this.name, this.operand, this.fold, [...this.tests, test]);
  }
}

function aggregateOf<Type, Names extends string>(
  name: string,
  column: ColumnOperand,
  more: readonly unknown[],
  fold: Fold,
): Aggregate<Type, Names> {
  if (!isExpression(column)) checkName(column);
  checkNoMore(`${name}()`, more);
  return new Aggregate(name, column, fold);
}

function call(name: string, values: Term, type: ValueType = values.type): Term {
  return derive(type, [values], ([value]) => `${name}(${value})`);
}

function extreme(name: 'min' | 'max', values: Term): Term {
  if (!isWide(values)) return call(name, values);
  return derive(values.type, [values, sortable(values)], ([value, key]) => `${name}_by(${value}, ${key})`);
}

function exactSum(values: Term): Term {
  if (isWide(values)) return widen(call('sum', asNumber(values, 'bignum')));
  if (!isInteger(values.type)) return call('sum', expectNumber('sum()', values));
  return derive({ kind: 'decimal', ...unitOf(values.type) }, [values], ([value], { dialect }) =>
    dialect.wideSum(value),
  );
}

/** The floor for whole numbers, as wide as they were and at least int64. Decimal text may have 38 digits here. */
function mean(name: string, { type }: Term, total: Term, size: Term): Term {
  if (type.kind === 'double') return derive(type, [total, size], ([a, b]) => `(${a} / ${b})`);
  if (!isInteger(type)) throw wrongType(name, 'whole numbers or doubles', total);
  const floor = floorDivide(total, size);
  return type.kind === 'decimal' ? floor : cast(floor, { ...INT64, ...unitOf(type) });
}

function exactAverage(values: Term): Term {
  if (isWide(values)) return widen(exactAverage(asNumber(values, 'decimal')));
  const total = exactSum(expectNumber('average()', values));
  return mean('average()', values, total, call('count', values, INT64));
}

function exactMedian(values: Term): Term {
  if (isWide(values)) return widen(exactMedian(asNumber(values, 'decimal')));
  const { type } = expectNumber('median()', values);
  const [lower, upper] = (['lower', 'upper'] as const).map((which) => {
    const value = derive(type, [values], ([each], { dialect }) => dialect.middle(each, which));
    return isInteger(type) ? cast(value, { kind: 'decimal', ...unitOf(type) }) : value;
  });
  const two = derive(INT64, [], () => '2');
  return mean('median()', values, arithmetic(lower, '+', upper), two);
}

type NumberAggregate<Column> = Aggregate<Maybe<SumType<ColumnTypeOf<Column>>>, ColumnNamesOf<Column>>;
type ValueAggregate<Column> = Aggregate<Maybe<ColumnTypeOf<Column>>, ColumnNamesOf<Column>>;

/**
 * The number of rows, or of those where `column` is not null.
 *
 * @example
 * outputs.aggregate({ outputs: count(), with_address: count('address') });
 */
export function count<Column extends ColumnOperand = never>(
  column?: Column,
  ...more: never[]
): Aggregate<Known<bigint>, NoInfer<ColumnNamesOf<Column>>> {
  checkNoMore('count()', more);
  return new Aggregate('count', column, (values) => call('count', values, INT64));
}

/**
 * The exact number of different values.
 *
 * @example
 * outputs.groupBy('month').aggregate({ addresses: countDistinct('address') });
 */
export function countDistinct<Column extends ColumnOperand>(
  column: Column,
  ...more: never[]
): Aggregate<Known<bigint>, ColumnNamesOf<Column>> {
  return aggregateOf('countDistinct', column, more, (values) =>
    derive(INT64, [values], ([value]) => `count(DISTINCT ${value})`),
  );
}

/**
 * Exact for whole numbers, up to 38 digits; beyond that it is an error. A sum of decimal text has no limit.
 *
 * @example
 * transactions.aggregate({ total: sum('value') });
 */
export function sum<Column extends ColumnOperand>(column: Column, ...more: never[]): NumberAggregate<Column> {
  return aggregateOf('sum', column, more, exactSum);
}

/**
 * The smallest value.
 *
 * @example
 * outputs.groupBy('address').aggregate({ first_seen: min('block_timestamp') });
 */
export function min<Column extends ColumnOperand>(column: Column, ...more: never[]): ValueAggregate<Column> {
  return aggregateOf('min', column, more, (values) => extreme('min', values));
}

/**
 * The largest value.
 *
 * @example
 * blocks.aggregate({ tip: max('number') });
 */
export function max<Column extends ColumnOperand>(column: Column, ...more: never[]): ValueAggregate<Column> {
  return aggregateOf('max', column, more, (values) => extreme('max', values));
}

/**
 * For whole numbers, the exact mean rounded down. For a fraction, average `col(name).toDouble()`.
 *
 * @example
 * transactions.groupBy('month').aggregate({ gas_price: average('gas_price') });
 */
export function average<Column extends ColumnOperand>(
  column: Column,
  ...more: never[]
): NumberAggregate<Column> {
  return aggregateOf('average', column, more, exactAverage);
}

/**
 * The exact middle value. Of an even number of values, the `average` of the two in the middle.
 *
 * @example
 * transactions.aggregate({ typical_fee: median('fee') });
 */
export function median<Column extends ColumnOperand>(
  column: Column,
  ...more: never[]
): NumberAggregate<Column> {
  return aggregateOf('median', column, more, exactMedian);
}

/**
 * The values as one text, each as `toText` gives it, in the order of `orderBy`.
 *
 * @example
 * outputs.groupBy('transaction_hash').aggregate({ values: joinText('value', ':', 'output_index') });
 */
export function joinText<Column extends ColumnOperand, Key extends ColumnOperand>(
  column: Column,
  separator: string,
  orderBy: Key,
): Aggregate<Maybe<Known<string>>, ColumnNamesOf<Column | Key>> {
  return aggregateOf('joinText', column, [], (values, rows) =>
    // Ties fall to the text itself, so that the outcome never depends on the order of reading.
    derive(TEXT, [toText(values), sortable(bindColumn(orderBy, rows))], ([text, key], { dialect }) =>
      dialect.joinText(text, separator, [key, text]),
    ),
  );
}
