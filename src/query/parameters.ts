import { inspect } from 'node:util';
import { ChainarrowError } from '../core/error.js';
import type { Dialect, Parameter } from './engine.js';

export function checkParameter(value: unknown): asserts value is Parameter {
  if (Array.isArray(value)) {
    for (const item of value) checkParameter(item);
  } else if (Number.isInteger(value) && !Number.isSafeInteger(value)) {
    const reason = `The number ${value} is too large to be exact. Write it as a bigint, such as 10n ** 18n.`;
    throw new ChainarrowError('VALUE_OUT_OF_RANGE', reason);
  } else if (!isScalar(value)) {
    const kinds = 'text, a number, a bigint, a boolean, a Date, bytes, null or an array of these';
    throw new ChainarrowError(
      'QUERY_FAILED',
      `A query cannot take ${inspect(value)} as a value. Give ${kinds}.`,
    );
  }
}

function isScalar(value: unknown): boolean {
  if (value instanceof Date) return !Number.isNaN(value.getTime());
  if (value === null || value instanceof Uint8Array) return true;
  return ['boolean', 'number', 'bigint', 'string'].includes(typeof value);
}

/** The values of one statement. */
export class Parameters {
  readonly values: Parameter[] = [];

  constructor(private readonly dialect: Dialect) {}

  /** Gives the placeholder. */
  add(value: Parameter): string {
    return this.dialect.placeholder(this.values.push(value));
  }
}

export interface SqlText {
  /** With a placeholder for each value. */
  readonly sql: string;
  readonly values: readonly Parameter[];
}

const LIST_AFTER_IN = /'[^']*'|"[^"]*"|--.*|\/\*[\s\S]*?\*\/|\bin\s*\$(\d+)/gi;

export function fromText(sql: string, values: readonly unknown[]): SqlText {
  checkParameter(values);
  const holdsText = (list: Parameter): boolean =>
    Array.isArray(list) && list.some((item) => typeof item === 'string');
  // As in a template, IN with one list value would ignore the collation of addresses. A subquery heeds it.
  const withSubqueries = sql.replace(LIST_AFTER_IN, (token, position?: string) =>
    position && holdsText(values[Number(position) - 1]) ? `IN (SELECT unnest($${position}))` : token,
  );
  return { sql: withSubqueries, values };
}

export function fromTemplate(
  pieces: readonly string[],
  values: readonly unknown[],
  dialect: Dialect,
): SqlText {
  const parameters = new Parameters(dialect);
  let sql = pieces[0];
  for (const [index, value] of values.entries()) {
    checkParameter(value);
    const afterIn = Array.isArray(value) && /\bin\s*(\(\s*)?$/i.exec(pieces[index]);
    if (afterIn) {
      // IN with one list value would ignore the collation that lets addresses match in any case.
      const items = value.map((item) => parameters.add(item)).join(', ') || 'SELECT NULL WHERE false';
      sql += afterIn[1] ? items : `(${items})`;
    } else {
      sql += parameters.add(value);
    }
    sql += pieces[index + 1];
  }
  return { sql, values: parameters.values };
}
