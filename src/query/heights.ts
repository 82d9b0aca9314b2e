// Which parts a query needs, by its conditions on the height of a block. A part is left out only if the manifest
// shows that no row of it can pass them.
import type { Run } from '../core/blocks.js';
import type { TableDeclaration } from '../core/columns/table.js';
import { blockColumnsOf, joinSpans, type Span } from '../dataset/imported.js';
import type { Part, Staged } from '../dataset/manifest.js';
import type { Condition } from './engine.js';

const MIRRORED: Record<string, string> = { '=': '=', '<': '>', '<=': '>=', '>': '<', '>=': '<=' };

/** Anything else may be cast or rounded by the engine, and so tells nothing. */
function exactInteger(value: unknown): number | undefined {
  const number = typeof value === 'bigint' ? Number(value) : value;
  return typeof number === 'number' && Number.isSafeInteger(number) ? number : undefined;
}

/** One side of a comparison: a plain column, a plain value, or neither. */
export interface ComparedSide {
  readonly column?: string;
  readonly literal?: unknown;
}

export function comparisonConditions(left: ComparedSide, operator: string, right: ComparedSide): Condition[] {
  if (!MIRRORED[operator]) return [];
  const { column } = left;
  if (column === undefined)
    return right.column === undefined ? [] : comparisonConditions(right, MIRRORED[operator], left);
  const value = exactInteger(right.literal);
  if (value === undefined) return [];
  const step = operator.endsWith('=') ? 0 : 1;
  const first = operator.startsWith('<') ? -Infinity : value + step;
  const last = operator.startsWith('>') ? Infinity : value - step;
  return [{ column, spans: [[first, last]] }];
}

export function listConditions({ column }: ComparedSide, choices: readonly ComparedSide[]): Condition[] {
  const values = choices.map(({ literal }) => exactInteger(literal));
  if (column === undefined || !values.every((value) => value !== undefined)) return [];
  return [{ column, spans: joinSpans(values.map((value): Span => [value, value])) }];
}

function mayPass({ first, blocks }: Run, { spans }: Condition): boolean {
  if (first === null) return true;
  // A binary search, as both a list of heights and the list of segments can be long.
  let [low, high] = [0, spans.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (spans[middle][1] < first) low = middle + 1;
    else high = middle;
  }
  return low < spans.length && spans[low][0] < first + blocks;
}

/** `uses` has the conditions of each place where the query reads the table. Imported parts always stay. */
export function partsPassing(
  { segments, parts }: Staged,
  table: TableDeclaration,
  uses: readonly (readonly Condition[])[],
): Part[] {
  const { height } = blockColumnsOf(table);
  const onHeight = uses.map((conditions) => conditions.filter(({ column }) => column === height));
  if (onHeight.some((conditions) => conditions.length === 0)) return parts;
  const isNeeded = (run: Run): boolean =>
    onHeight.some((conditions) => conditions.every((condition) => mayPass(run, condition)));
  const needless = new Set<string | undefined>();
  for (const { id, runs } of segments) if (!runs.some(isNeeded)) needless.add(id);
  return parts.filter(({ segment }) => !needless.has(segment));
}
