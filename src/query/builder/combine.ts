// The steps that take two relations.

import type { NamedType } from '../value-type.js';
import { describeArgument, invalidQuery } from './arguments.js';
import type { Term } from './binding.js';
import { unify } from './literals.js';
import { compare } from './operators.js';
import { columnsOf, type NamedTerm, type Relation, selectFrom, selectList } from './relation.js';
import { columnTerm } from './term.js';
import type { JoinKind } from './typing.js';

export type KeyPair = readonly [left: string, right: string];

const JOIN_KINDS: readonly JoinKind[] = ['inner', 'left', 'semi', 'anti'];

function sideTerm(side: 'l' | 'r', relation: Relation, name: string): Term {
  const term = columnTerm(relation, name);
  return { ...term, sql: (context) => `${side}.${term.sql(context)}` };
}

/** With no keys, every row meets every row. */
export function join(left: Relation, right: Relation, keys: readonly KeyPair[], kind: JoinKind): Relation {
  if (!JOIN_KINDS.includes(kind))
    throw invalidQuery(`A join is ${JOIN_KINDS.join(', ')}, and not ${describeArgument(kind)}.`);
  const tests = keys.map(([a, b]) => compare(sideTerm('l', left, a), '=', sideTerm('r', right, b)));
  const filters = kind === 'semi' || kind === 'anti';
  const isSharedKey = ({ name }: NamedType): boolean => keys.some(([a, b]) => a === name && b === name);
  const rightName = (name: string): string =>
    left.columns.some((column) => column.name === name) ? `${name}_right` : name;
  const added = filters ? [] : right.columns.filter((column) => !isSharedKey(column));
  const terms = [
    ...left.columns.map(({ name }): NamedTerm => [name, sideTerm('l', left, name)]),
    ...added.map(({ name }): NamedTerm => [rightName(name), sideTerm('r', right, name)]),
  ];
  return {
    columns: columnsOf(terms),
    sql(context) {
      const select = `SELECT ${selectList(terms, context).join(', ')} FROM (${left.sql(context)}) AS l`;
      const on = tests.map((test) => test.sql(context)).join(' AND ') || 'true';
      return `${select} ${kind.toUpperCase()} JOIN (${right.sql(context)}) AS r ON ${on}`;
    },
  };
}

/** Matches columns by name, and keeps repeated rows. */
export function union(top: Relation, bottom: Relation): Relation {
  const [topNames, bottomNames] = [top, bottom].map(({ columns }) => columns.map(({ name }) => name));
  const unmatched = [...topNames, ...bottomNames].find(
    (name) => topNames.includes(name) !== bottomNames.includes(name),
  );
  if (unmatched !== undefined) {
    throw invalidQuery(`union() needs the same columns on both sides, and only one has "${unmatched}".`);
  }
  const pairs = topNames.map((name) => unify([columnTerm(top, name), columnTerm(bottom, name)]));
  const termsOf = (side: number): NamedTerm[] => topNames.map((name, index) => [name, pairs[index][side]]);
  return {
    columns: columnsOf(termsOf(0)),
    sql: (context) =>
      [top, bottom]
        .map((relation, side) => selectFrom(relation, selectList(termsOf(side), context), context))
        .join(' UNION ALL '),
  };
}
