// Respells the hashes and addresses that a query compares with a dataset's columns, or says why it cannot.
import { isDeepStrictEqual } from 'node:util';
import { duckdbDialect } from '../duckdb/dialect.js';
import type { Parameter } from '../engine.js';
import { hexDigits, type Notation } from '../pasted.js';
import type { Edits } from './edits.js';
import { type ColumnOrigin, isHexText, type ValueOrigin } from './origins.js';
import type { QueryText } from './query-text.js';
import { columnLabel, type Form, formOf, isLongHex, mismatchOf, spell, spellingSql } from './spelling.js';
import { stringIn } from './statements.js';
import type { ParsedExpression } from './tree.js';
import type { Comparison, Side } from './usage.js';

/** The spelling that one comparison needs of a value. */
interface Need {
  readonly value: Parameter;
  readonly column?: ColumnOrigin;
}

const textsOf = (value: Parameter): string[] => [value].flat().filter((item) => typeof item === 'string');

export const shown = (text: string): string =>
  JSON.stringify(text.length > 100 ? `${text.slice(0, 100)}…` : text);

export class Matcher {
  /** At most one for each column, as a list may hold thousands of values. */
  readonly notes = new Map<string, string>();
  private readonly needs = new Map<ParsedExpression, Need[]>();

  constructor(
    private readonly query: QueryText,
    private readonly edits: Edits,
    private readonly notation: Notation,
    /** The values of an earlier statement, which can no longer be changed. */
    private readonly earlier: ReadonlySet<ParsedExpression>,
  ) {}

  match(comparisons: readonly Comparison[]): void {
    for (const { kind, left, right } of comparisons) {
      this.collectNeeds(kind, left, right);
      if (kind === 'equal') this.collectNeeds(kind, right, left);
    }
    const uses = new Map<number, [ParsedExpression, Parameter][]>();
    for (const [node, needs] of this.needs) {
      const { value } = needs[0];
      if (needs.every((need) => need.value === this.valueOf(node))) continue;
      if (this.earlier.has(node) || !needs.every((need) => isDeepStrictEqual(need.value, value)))
        this.giveUp(node);
      else if (node.class === 'CONSTANT') this.rewriteConstant(node, value);
      else {
        const position = this.query.positionOf(node);
        uses.set(position, [...(uses.get(position) ?? []), [node, value]]);
      }
    }
    this.rebind(uses);
  }

  private valueOf(node: ParsedExpression): Parameter {
    if (node.class !== 'PARAMETER') return typeof node.value?.value === 'string' ? node.value.value : null;
    if (this.earlier.has(node)) return null;
    return this.edits.original.values[this.query.positionOf(node) - 1] ?? null;
  }

  private need(node: ParsedExpression, need: Need): void {
    const needs = this.needs.get(node) ?? [];
    needs.push(need);
    this.needs.set(node, needs);
  }

  /** Works out what the columns of one side need of the values on the other. */
  private collectNeeds(kind: Comparison['kind'], columns: Side, other: Side): void {
    const given = other.origins.filter((origin) => origin.kind === 'value');
    const values = given.filter(({ computed }) => !computed);
    const sources = columns.origins.filter((origin) => origin.kind !== 'value');
    if (sources.length === 0) return;
    const [column] = sources;
    const form = formOf(column);
    // A pattern may be meant for a constant beside the column.
    const isMixed = (kind === 'equal' ? sources : columns.origins).some((source) => formOf(source) !== form);
    if (!form || column.kind !== 'column' || isMixed) {
      for (const { node } of values) this.need(node, { value: this.valueOf(node) });
      this.checkComputed(columns, values);
      return;
    }
    if (form === 'hex') this.checkBytes(column, other);
    for (const value of given) if (value.computed && !value.within) this.checkArgument(value, column);
    // A constant beside the column, as in coalesce(hash, 'none'), is matched as it is.
    const beside = new Set(
      columns.origins.map((origin) => origin.kind === 'value' && this.valueOf(origin.node)),
    );
    const pasted = values.filter(({ node }) => !beside.has(this.valueOf(node)));
    if (kind === 'equal') {
      for (const { node } of pasted) this.checkTexts(node, column);
      if (pasted.length === other.origins.length && this.rewriteReference(other, pasted, form)) return;
    }
    for (const origin of pasted) this.need(origin.node, { value: this.spelled(origin, form, kind), column });
  }

  private spelled({ node, within }: ValueOrigin, form: Form, kind: Comparison['kind']): Parameter {
    const value = this.valueOf(node);
    if (within === 'unhex') return typeof value === 'string' ? (hexDigits(value) ?? value) : value;
    if (form !== 'bytes' || !within || within === 'LIST' || typeof value !== 'string')
      return spell(value, form, kind, this.notation);
    // It must stay text, which DuckDB casts to bytes by its escapes. A short one may be meant as its letters.
    const isHex = isLongHex(value) || value.startsWith('0x');
    return (isHex && hexDigits(value)?.replace(/../g, '\\x$&')) || value;
  }

  /** A column of pasted values is respelled where it is compared, so that the result shows them as they were given. */
  private rewriteReference({ node }: Side, values: readonly ValueOrigin[], form: Form): boolean {
    const path = node?.column_names;
    const given = values.flatMap((value) => [this.valueOf(value.node)].flat());
    const isText = given.every((value) => value === null || typeof value === 'string');
    if (!node || !path || !isText || values.some(({ within }) => within === 'unhex' || within === 'BLOB'))
      return false;
    const tokens = this.query.tokensOf(node, path.length * 2 - 1);
    const reference = tokens.map(({ text }) => text).join('');
    if (reference.replaceAll('"', '') !== path.join('.')) return false;
    const texts = textsOf(given).filter((text) => spell(text, form, 'equal', this.notation) !== text);
    if (texts.length > 0) this.edits.replace(tokens, spellingSql(reference, texts, form, this.notation));
    return true;
  }

  private rewriteConstant(node: ParsedExpression, value: Parameter): void {
    const [token] = this.query.tokensOf(node);
    // The space keeps `unhex` from joining a keyword before it.
    const space = value instanceof Uint8Array ? ' ' : '';
    if (!token || stringIn(token) !== this.valueOf(node)) this.giveUp(node);
    else this.edits.replace([token], space + duckdbDialect.literal(value));
  }

  /** One placeholder may be used in several places, each with its own need. */
  private rebind(uses: ReadonlyMap<number, [ParsedExpression, Parameter][]>): void {
    for (const [position, changes] of uses) {
      const [[, first]] = changes;
      const allChange = changes.length === this.query.usesOf(position);
      if (allChange) this.edits.bind(position, first);
      for (const [node, value] of changes) {
        if (allChange && isDeepStrictEqual(value, first)) continue;
        const [token] = this.query.tokensOf(node);
        if (token.text === `$${position}`) this.edits.bindApart(token, value);
        else this.giveUp(node);
      }
    }
  }

  private giveUp(node: ParsedExpression): void {
    const given = this.valueOf(node);
    for (const { value, column } of this.needs.get(node) ?? []) {
      if (!column || value === given) continue;
      const wanted =
        value instanceof Uint8Array ? duckdbDialect.literal(value) : shown(textsOf(value)[0] ?? '');
      this.note(
        column,
        `${shown(textsOf(given)[0] ?? '')} does not match ${columnLabel(column)} as it is written. Give ${wanted} there.`,
      );
    }
  }

  private checkTexts(node: ParsedExpression, column: ColumnOrigin): void {
    for (const text of textsOf(this.valueOf(node))) {
      const reason = mismatchOf(text, column, this.notation);
      if (reason) this.note(column, `${shown(text)} matches no ${columnLabel(column)}: ${reason}.`);
    }
  }

  private checkBytes(column: ColumnOrigin, { origins }: Side): void {
    const raw = origins.find(
      (origin) => formOf(origin) === 'bytes' || (origin.kind === 'value' && origin.within === 'unhex'),
    );
    if (!raw) return;
    const bytes = raw.kind === 'column' ? columnLabel(raw) : 'unhex(...)';
    this.note(
      column,
      `${columnLabel(column)} is hex text and ${bytes} is bytes, so they never match. Use raw.${column.table.name}.`,
    );
  }

  /** We cannot tell what form a function's outcome has, but upper case hardly comes out of lower-case hex. */
  private checkComputed({ origins }: Side, values: readonly ValueOrigin[]): void {
    const column = origins.filter((origin) => origin.kind === 'column').find(isHexText);
    const texts = values
      .filter(({ within }) => !within || within === 'VARCHAR')
      .flatMap(({ node }) => textsOf(this.valueOf(node)));
    const text =
      column && texts.find((each) => /^(0x)?[0-9a-f]{8,}$/i.test(each) && each !== each.toLowerCase());
    if (text)
      this.note(
        column,
        `${shown(text)} may not match what is made of ${columnLabel(column)}, which is lower-case hex. Give it in lower case.`,
      );
  }

  private checkArgument({ node }: ValueOrigin, column: ColumnOrigin): void {
    const words = textsOf(this.valueOf(node)).flatMap((text) => text.match(/\w+/g) ?? []);
    const form = formOf(column);
    const isMisspelled = (word: string): boolean => {
      if (form === 'address') return this.notation.normalizeAddress(word) !== word;
      if (form !== 'hex' || !isLongHex(word)) return false;
      const hasWrongCase = column.type.role !== 'address' && word !== word.toLowerCase();
      return hasWrongCase || (this.notation.hexPrefix === '' && word.startsWith('0x'));
    };
    const word = words.find(isMisspelled);
    if (form && word)
      this.note(
        column,
        `${shown(word)} goes through a function, and may not match ${columnLabel(column)}. Give ${shown(String(spell(word, form, 'equal', this.notation)))}.`,
      );
  }

  private note(column: ColumnOrigin, note: string): void {
    if (!this.notes.has(columnLabel(column))) this.notes.set(columnLabel(column), note);
  }
}
