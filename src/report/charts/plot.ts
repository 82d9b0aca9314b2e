// What every kind of chart is made from. Text from the data goes only into values, never into a field's name or an
// expression, so Vega cannot take it for anything but text.

import type { Denomination } from '../../core/chain.js';
import type { AnyRow } from '../../query/results/result.js';
import { INKS } from './theme.js';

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

/** How an analysis wants its rows drawn. There is always at least one row. */
export type Chart = (plot: Plot) => Drawing;

/** Room for the labels of a vertical axis. */
export const AXIS_WIDTH = 48;

export function drawNothing({ width }: Plot): Drawing {
  const mark = { type: 'text', text: 'Nothing to draw', x: 0, align: 'left', color: INKS.muted };
  return { view: { data: { values: [{}] }, width, height: 24, mark } };
}
