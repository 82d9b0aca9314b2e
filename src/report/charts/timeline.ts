import type { Timeline } from './kinds.js';
import { colorEncoding, type Drawing, type Plot } from './plot.js';
import { labelOf, numberLabel, shortened } from './text.js';
import { PALETTE } from './theme.js';

const MOST_LINES = 40;
const LINE_HEIGHT = 18;
const NAME_SHARE = 0.45;
const PIXELS_PER_TICK = 90;

export function drawTimeline({ x, y, color }: Timeline, { rows, width }: Plot): Drawing {
  const all = [...new Set(rows.map((row) => row[y]).filter((name) => name !== null))];
  const lines = new Map(all.slice(0, MOST_LINES).map((name, at) => [name, at]));
  const nameWidth = Math.round(width * NAME_SHARE);
  const plotWidth = width - nameWidth;
  const labels = [...lines.keys()].map((name) => shortened(labelOf(name), nameWidth - 12));
  const timeOf = (row: (typeof rows)[number]): number => Number(row[x]);
  const values = rows.flatMap((row) => {
    const line = lines.get(row[y] as (typeof all)[number]);
    return line === undefined
      ? []
      : { time: timeOf(row), line, series: color.names[String(row[color.column])] };
  });
  const encoding = {
    x: {
      field: 'time',
      type: 'temporal',
      // Rows come in order of time. Those with no name draw nothing, but still stretch the axis.
      scale: { type: 'utc', domain: [timeOf(rows[0]), timeOf(rows[rows.length - 1])], padding: 10 },
      axis: {
        title: 'UTC',
        format: '%b %d %H:%M',
        tickCount: Math.floor(plotWidth / PIXELS_PER_TICK),
        labelOverlap: true,
      },
    },
    y: {
      field: 'line',
      type: 'ordinal',
      axis: { title: null, grid: true, labelLimit: 0, labelExpr: 'labels[datum.value]' },
    },
    color: colorEncoding(Object.values(color.names), PALETTE, width),
  };
  return {
    view: {
      data: { values },
      params: [{ name: 'labels', value: labels }],
      width: plotWidth,
      height: Math.max(lines.size, 1) * LINE_HEIGHT,
      mark: { type: 'square', size: 70, opacity: 1 },
      encoding,
    },
    remarks:
      all.length > MOST_LINES ? [`The first ${MOST_LINES} of ${numberLabel(all.length)} to appear.`] : [],
  };
}
