import type { MonthlyBars, StackedMonths } from './kinds.js';
import { MonthAxis } from './month-axis.js';
import {
  AXIS_WIDTH,
  axisTitle,
  type Drawing,
  type Fragment,
  groupColors,
  grouping,
  type Measure,
  measureColors,
  measuresOf,
  type Plot,
  presentMeasures,
  RANK,
  valueEncoding,
} from './plot.js';
import { labelOf, shortened } from './text.js';
import { PALETTE } from './theme.js';

const HEIGHT = 230;
const PANEL_HEIGHT = 130;
/** Clears the title of the vertical axis, which Vega leaves no room for in a single panel. */
const LEGEND_OFFSET = 32;
const TICKS = 4;
const MOST_PANELS = 6;

function axisOf({ rows, width }: Plot): MonthAxis {
  const months = rows.map(({ month }) => month as string | null);
  return new MonthAxis(months, width - AXIS_WIDTH);
}

/** The measures in one panel, each in front of the one before. */
function overlaidBars(measures: readonly Measure[], { rows, width }: Plot, sharedAxis?: string): Fragment {
  const values = measures.flatMap(({ name, of }, rank) =>
    rows.map((row) => ({ month: MonthAxis.key(row.month), series: name, rank, value: of(row) })),
  );
  const amounts = values.map(({ value }) => value);
  const y = valueEncoding(axisTitle(measures, sharedAxis), amounts, TICKS);
  return {
    data: { values },
    encoding: { y, color: measureColors(measures, width, LEGEND_OFFSET), order: RANK },
  };
}

export function drawMonthly({ y, sharedAxis }: MonthlyBars, plot: Plot): Drawing {
  const axis = axisOf(plot);
  const measures = presentMeasures(y, plot);
  if (sharedAxis || measures.length === 1) {
    return { view: axis.panel(overlaidBars(measures, plot, sharedAxis), HEIGHT) };
  }
  return { view: { vconcat: measures.map((each) => axis.panel(overlaidBars([each], plot), PANEL_HEIGHT)) } };
}

export function drawStacked(chart: StackedMonths, plot: Plot): Drawing {
  const axis = axisOf(plot);
  const [measure] = measuresOf(chart.y, plot);
  // Rows of zero would add only empty panels and unused colours, unless they are all there is.
  const rows = plot.rows.some(measure.of) ? plot.rows.filter(measure.of) : plot.rows;
  const weighted = (column: string): [string, number][] =>
    rows.map((row) => [labelOf(row[column]), measure.of(row) ?? 0]);
  const series = grouping(weighted(chart.color), PALETTE.length);
  const panels = grouping(weighted(chart.panel), MOST_PANELS);

  const vconcat = panels.names.map((panel) => {
    const values = rows
      .filter((row) => panels.nameOf(labelOf(row[chart.panel])) === panel)
      .map((row) => {
        const name = series.nameOf(labelOf(row[chart.color]));
        const rank = series.names.indexOf(name);
        return { month: MonthAxis.key(row.month), series: name, rank, value: measure.of(row) };
      });
    const title = `${shortened(panel, plot.width / 3)}: ${measure.title}`;
    const amounts = values.map(({ value }) => value);
    const encoding = {
      y: { ...valueEncoding(title, amounts, TICKS - 1), stack: 'zero' },
      color: groupColors(series, axis.width),
      order: RANK,
    };
    return axis.panel({ data: { values }, encoding }, panels.names.length > 1 ? PANEL_HEIGHT : HEIGHT);
  });
  return {
    view: { vconcat },
    remarks: vconcat.length > 1 ? [`Each ${chart.panel} has a scale of its own.`] : [],
  };
}
