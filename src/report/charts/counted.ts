import type { Chart } from './plot.js';
import { rankedBars } from './ranked.js';
import { labelOf } from './text.js';

interface CountedBars {
  /** Each value of this column gets a bar, as long as the number of its rows. */
  readonly by: string;
  /** What the rows are. */
  readonly title: string;
  /** Makes it a histogram: the name of each bar, and the number that its values stay under. */
  readonly bins?: Readonly<Record<string, number>>;
}

export const countedBars =
  ({ by, title, bins }: CountedBars): Chart =>
  (plot) => {
    const limits = Object.entries(bins ?? {});
    const nameOf = (value: unknown): string =>
      limits.find(([, limit]) => Number(value) < limit)?.[0] ?? `${by} ${labelOf(value)}`;
    const counts = new Map(limits.map(([name]) => [name, 0]));
    for (const row of plot.rows) {
      const name = nameOf(row[by]);
      counts.set(name, (counts.get(name) ?? 0) + 1);
    }
    const rows = [...counts].map(([name, count]) => ({ name, count }));
    return rankedBars({ y: 'name', x: { count: title } })({ ...plot, rows });
  };
