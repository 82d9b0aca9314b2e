// Calls that the compiler would refuse. From plain JavaScript, most of them would run and give wrong rows.

import { inspect } from 'node:util';
import { ChainarrowError } from '../../core/error.js';
import type { Typed } from './binding.js';

export function invalidQuery(reason: string): ChainarrowError {
  return new ChainarrowError('QUERY_FAILED', reason);
}

export function isExpression(operand: unknown): operand is Typed {
  return typeof operand === 'object' && typeof (operand as Typed | null)?.bind === 'function';
}

export function describeArgument(value: unknown): string {
  if (isExpression(value)) return 'an expression';
  return Array.isArray(value) ? 'an array' : inspect(value, { depth: 0, breakLength: Infinity });
}

export function checkName(name: unknown): asserts name is string {
  if (typeof name === 'string') return;
  const found = `A column's name is needed here, and not ${describeArgument(name)}.`;
  if (isExpression(name)) throw invalidQuery(`${found} Give it a name with withColumns() first.`);
  throw invalidQuery(Array.isArray(name) ? `${found} Spread it, as in ...names.` : found);
}

export function checkTest(operation: string, test: unknown, more: readonly unknown[] = []): void {
  checkNoMore(operation, more);
  if (isExpression(test)) return;
  throw invalidQuery(`${operation} needs a test such as col('a').eq(1), and not ${describeArgument(test)}.`);
}

/** Other libraries take several tests or columns where this one takes one. The others must not just be dropped. */
export function checkNoMore(operation: string, more: readonly unknown[]): void {
  if (more.length > 0) throw invalidQuery(`${operation} takes one argument, and got ${more.length + 1}.`);
}

/** The entries of `{ name: definition }`. */
export function definitionsOf<Definition>(
  operation: string,
  columns: Record<string, Definition>,
): [string, Definition][] {
  if (typeof columns === 'object' && columns !== null && !Array.isArray(columns) && !isExpression(columns)) {
    return Object.entries(columns);
  }
  const found = `${operation} needs columns by name, as in { name: expression }, and not ${describeArgument(columns)}.`;
  throw invalidQuery(found);
}
