// What every kind of chart is made from. Text from the data goes only into values, never into a field's name or an
// expression, so Vega cannot take it for anything but text.

import type { Denomination } from '../../core/chain.js';
import type { AnyRow } from '../../query/results/result.js';
import type { Measures } from './kinds.js';
import { shortened, textWidth } from './text.js';
import { INKS, OTHER_COLOR, PALETTE } from './theme.js';

/** A piece of a Vega-Lite specification. */
export type Fragment = Record<string, unknown>;

export interface Plot {
  readonly rows: readonly AnyRow[];
  readonly denominations: Readonly<Record<string, Denomination>>;
  /** Of the whole chart, in pixels. */
  readonly width: number;
}

export interface Drawing {
  readonly view: Fragment;
  /** What the picture leaves out or distorts. */
  readonly remarks?: readonly string[];
}

/** Room for the labels of a vertical axis. */
export const AXIS_WIDTH = 48;

/** A column of numbers, in the unit that people read. A picture needs no more digits than a double has. */
export interface Measure {
  readonly name: string;
  /** The name with the unit. */
  readonly title: string;
  of(row: AnyRow): number | null;
}

export function measuresOf(measures: Measures, { denominations }: Plot): Measure[] {
  return Object.entries(measures).map(([column, name]) => {
    const denomination: Denomination | undefined = denominations[column];
    const scale = 10 ** (denomination?.decimals ?? 0);
    return {
      name,
      title: denomination ? `${name} (${denomination.symbol})` : name,
      of: (row) => (row[column] === null ? null : Number(row[column]) / scale),
    };
  });
}

/** Those that have a value in some row, or else the first. */
export function presentMeasures(measures: Measures, plot: Plot): Measure[] {
  const all = measuresOf(measures, plot);
  const present = all.filter((measure) => plot.rows.some((row) => measure.of(row) !== null));
  return present.length > 0 ? present : all.slice(0, 1);
}

export function axisTitle(measures: readonly Measure[], sharedAxis = ''): string {
  return measures.length > 1 ? sharedAxis : measures[0].title;
}

export const largest = (values: readonly (number | null)[]): number =>
  values.reduce<number>((most, value) => Math.max(most, value ?? 0), 0);

const MAGNITUDES: readonly [number, string][] = [
  [1e12, 'T'],
  [1e9, 'B'],
  [1e6, 'M'],
  [1e3, 'k'],
];

/** The encoding of `value` on an axis from zero, whose labels all share one magnitude. */
export function valueEncoding(
  title: string,
  values: readonly (number | null)[],
  tickCount: number,
): Fragment {
  const most = largest(values);
  const [divisor, suffix] = MAGNITUDES.find(([size]) => most >= Math.max(size, 10_000)) ?? [1, ''];
  const labelExpr = `datum.value === 0 ? '0' : format(datum.value / ${divisor}, ',~r') + '${suffix}'`;
  const isWhole = values.every((value) => value === null || Number.isInteger(value));
  const ticks = isWhole ? Math.min(tickCount, Math.max(1, most)) : tickCount;
  return {
    field: 'value',
    type: 'quantitative',
    stack: null,
    scale: most === 0 ? { domain: [0, 1] } : { nice: ticks },
    axis: { title, labelExpr, tickCount: ticks },
  };
}

/** The order of coloured marks. Without it, Vega-Lite would write the colours' names into an expression. */
export const RANK = { field: 'rank', type: 'quantitative' };

const LEGEND_SYMBOL_WIDTH = 32;

/** The encoding of `series`, with a legend that fits the width. */
export function colorEncoding(domain: readonly string[], range: readonly string[], width: number): Fragment {
  const entryWidth = largest(domain.map((name) => textWidth(name))) + LEGEND_SYMBOL_WIDTH;
  const columns = Math.max(1, Math.floor(width / entryWidth));
  return { field: 'series', type: 'nominal', scale: { domain, range }, legend: { columns } };
}

export function measureColors(measures: readonly Measure[], width: number, legendOffset?: number): Fragment {
  if (measures.length === 1) return { value: INKS.accent };
  const names = measures.map(({ name }) => name);
  const encoding = colorEncoding(names, [INKS.pale, ...PALETTE], width);
  return legendOffset ? { ...encoding, legend: { offset: legendOffset } } : encoding;
}

export interface Grouping {
  /** Largest first. */
  readonly names: readonly string[];
  nameOf(label: string): string;
}

const OTHERS = '(all others)';
const GROUP_NAME_WIDTH = 240;

/** Ranks labels by their summed weights. Beyond `most`, the smallest become one group. */
export function grouping(
  weighted: readonly (readonly [label: string, weight: number])[],
  most: number,
): Grouping {
  const totals = new Map<string, number>();
  for (const [label, weight] of weighted) totals.set(label, (totals.get(label) ?? 0) + weight);
  const ranked = [...totals].sort((a, b) => b[1] - a[1]).map(([label]) => label);
  const kept = ranked.length > most ? ranked.slice(0, most - 1) : ranked;
  const nameOf = (label: string): string =>
    kept.includes(label) ? shortened(label, GROUP_NAME_WIDTH) : OTHERS;
  return { names: [...new Set(ranked.map(nameOf))], nameOf };
}

export function groupColors({ names }: Grouping, width: number): Fragment {
  const range = names.map((name, index) => (name === OTHERS ? OTHER_COLOR : PALETTE[index]));
  return colorEncoding(names, range, width);
}
