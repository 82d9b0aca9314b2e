import type { AnalysisOutput } from '../analysis/run.js';
import { drawCounted } from './counted.js';
import { drawFigures } from './figures.js';
import type { Chart } from './kinds.js';
import { drawLogScatter } from './log-scatter.js';
import { drawMonthly, drawStacked } from './monthly.js';
import type { Drawing, Plot } from './plot.js';
import { drawRanked } from './ranked.js';
import { labelOf, wrapped } from './text.js';
import { CONFIG, INKS, TITLE_SIZE } from './theme.js';
import { drawTimeline } from './timeline.js';

/** A Vega-Lite specification, with its data inside. It is plain JSON. */
export type ChartSpec = Record<string, unknown>;

const PADDING = 16;

function drawNothing({ width }: Plot): Drawing {
  const mark = { type: 'text', text: 'Nothing to draw', x: 0, align: 'left', color: INKS.muted };
  return { view: { data: { values: [{}] }, width, height: 24, mark } };
}

function draw(chart: Chart, plot: Plot): Drawing {
  if (plot.rows.length === 0) return drawNothing(plot);
  switch (chart.kind) {
    case 'monthly':
      return drawMonthly(chart, plot);
    case 'stacked':
      return drawStacked(chart, plot);
    case 'ranked':
      return drawRanked(chart, plot);
    case 'log':
      return drawLogScatter(chart, plot);
    case 'counted':
      return drawCounted(chart, plot);
    case 'timeline':
      return drawTimeline(chart, plot);
    case 'figures':
      return drawFigures(chart, plot);
  }
}

/** The picture alone, for a page that gives it a heading and a background, and what to say under it. */
export function bareChart(
  output: AnalysisOutput,
  width: number,
): { spec: ChartSpec; remarks: readonly string[] } {
  const { analysis, result, denominations } = output;
  const { chart } = analysis;
  const rows = result.rows().filter((row) => chart.kind !== 'ranked' || (chart.shows?.(row) ?? true));
  const { view, remarks = [] } = draw(chart, { rows, denominations, width });
  const spec = {
    $schema: 'https://vega.github.io/schema/vega-lite/v6.json',
    description: analysis.title,
    ...view,
    background: 'transparent',
    padding: 2,
    config: structuredClone(CONFIG),
  };
  return { spec, remarks };
}

/** A chart that stands on its own: with title, method and notes, on white. */
export function titledChart(output: AnalysisOutput, width: number, title = output.analysis.title): ChartSpec {
  const inner = width - 2 * PADDING;
  const { spec, remarks } = bareChart(output, inner);
  const subtitle = [output.analysis.method, ...output.notes, ...output.coverageNotes, ...remarks].flatMap(
    (line) => wrapped(labelOf(line), inner),
  );
  const text = wrapped(labelOf(title), inner, { size: TITLE_SIZE, bold: true });
  return { ...spec, title: { text, subtitle }, background: 'white', padding: PADDING };
}
