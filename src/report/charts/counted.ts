import type { CountedBars } from './kinds.js';
import type { Drawing, Plot } from './plot.js';
import { drawRanked } from './ranked.js';
import { labelOf } from './text.js';

export function drawCounted({ by, title, bins }: CountedBars, plot: Plot): Drawing {
  const limits = Object.entries(bins ?? {});
  const nameOf = (value: unknown): string =>
    limits.find(([, limit]) => Number(value) < limit)?.[0] ?? `${by} ${labelOf(value)}`;
  const counts = new Map(limits.map(([name]) => [name, 0]));
  for (const row of plot.rows) {
    const name = nameOf(row[by]);
    counts.set(name, (counts.get(name) ?? 0) + 1);
  }
  const rows = [...counts].map(([name, count]) => ({ name, count }));
  return drawRanked({ kind: 'ranked', y: 'name', x: { count: title } }, { ...plot, rows });
}
