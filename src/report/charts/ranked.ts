import type { AnyRow } from '../../query/results/result.js';
import type { RankedBars } from './kinds.js';
import {
  axisTitle,
  colorEncoding,
  type Drawing,
  type Fragment,
  groupColors,
  grouping,
  largest,
  type Measure,
  measureColors,
  type Plot,
  presentMeasures,
  RANK,
  valueEncoding,
} from './plot.js';
import { labelOf, numberLabel, shortened, type Typeface, textWidth } from './text.js';
import { FONT, INKS, MONOSPACE, PALETTE } from './theme.js';

const MOST_ROWS = 30;
const BAR_HEIGHT = 14;
const NAME_HEIGHT = 17;
const ROW_GAP = 9;
const TEXT_GAP = 6;
const PIXELS_PER_TICK = 110;
const ADDRESS = /^[\w:]{26,}$/;

function nameOf(row: AnyRow, { y, id }: RankedBars): string {
  if (id === undefined || row[id] === null) return labelOf(row[y]);
  return row[y] === null ? `#${labelOf(row[id])}` : `${labelOf(row[y])} (#${labelOf(row[id])})`;
}

/** Short names stand beside their bars. Long ones, such as addresses, get a line above them, to be read in full. */
class Rows {
  readonly left: number;
  readonly height: number;
  private readonly typeface: Typeface;
  private readonly above: number;
  private readonly pitch: number;

  constructor(
    private readonly names: readonly string[],
    barsEach: number,
    private readonly width: number,
  ) {
    this.typeface = { monospace: names.some((name) => ADDRESS.test(name)) };
    const widest = largest(names.map((name) => textWidth(name, this.typeface)));
    const beside = widest <= width * 0.42;
    this.left = beside ? Math.ceil(widest) + 2 * TEXT_GAP : 0;
    this.above = beside ? 0 : NAME_HEIGHT;
    this.pitch = this.above + barsEach * BAR_HEIGHT + ROW_GAP;
    this.height = names.length * this.pitch;
  }

  /** The middle of a bar, in pixels from the top. */
  middle(row: number, bar: number): number {
    return row * this.pitch + this.above + (bar + 0.5) * BAR_HEIGHT;
  }

  nameLayer(): Fragment {
    const offset = this.above > 0 ? this.above / 2 - 1 : (this.pitch - ROW_GAP) / 2;
    const values = this.names.map((name, row) => ({
      name: shortened(name, this.width, this.typeface),
      middle: row * this.pitch + offset,
    }));
    const place = this.left > 0 ? { x: this.left - TEXT_GAP, align: 'right' } : { x: 0, align: 'left' };
    return {
      data: { values },
      mark: { type: 'text', font: this.typeface.monospace ? MONOSPACE : FONT, ...place },
      encoding: { y: MIDDLE, text: { field: 'name' } },
    };
  }
}

const MIDDLE = { field: 'middle', type: 'quantitative', scale: null, axis: null };

interface Coloring {
  readonly encoding: Fragment;
  seriesOf(row: AnyRow, measure: Measure): string;
}

function coloringOf({ color }: RankedBars, measures: readonly Measure[], { rows, width }: Plot): Coloring {
  if (!color) return { encoding: measureColors(measures, width), seriesOf: (_, { name }) => name };
  const { column, names } = color;
  if (names) {
    const encoding = colorEncoding(Object.values(names), PALETTE, width);
    return { encoding, seriesOf: (row) => names[String(row[column])] };
  }
  const weights = rows.map((row) => [labelOf(row[column]), measures[0].of(row) ?? 0] as const);
  const groups = grouping(weights, PALETTE.length);
  return { encoding: groupColors(groups, width), seriesOf: (row) => groups.nameOf(labelOf(row[column])) };
}

/** The references make one more row of bars, on top. */
function referenceRow({ x, references }: RankedBars, [first]: readonly AnyRow[]): AnyRow[] {
  if (!references) return [];
  return [
    Object.fromEntries(Object.keys(x).map((column, index) => [column, first[references.columns[index]]])),
  ];
}

export function drawRanked(chart: RankedBars, plot: Plot): Drawing {
  const { references } = chart;
  const ranked = plot.rows.slice(0, MOST_ROWS);
  const rows = [...referenceRow(chart, ranked), ...ranked];
  const names = [...(references ? [references.name] : []), ...ranked.map((row) => nameOf(row, chart))];
  const measures = presentMeasures(chart.x, plot);
  const layout = new Rows(names, measures.length, plot.width);
  const coloring = coloringOf(chart, measures, { ...plot, rows });

  const most = largest(measures.flatMap((measure) => rows.map(measure.of)));
  const values = rows.flatMap((row, place) =>
    measures.map((measure, bar) => {
      const value = measure.of(row);
      return {
        name: names[place],
        series: coloring.seriesOf(row, measure),
        rank: place,
        value: value ?? 0,
        label: value === null ? 'unknown' : numberLabel(value, most),
        middle: layout.middle(place, bar),
      };
    }),
  );
  const right = plot.width - largest(values.map(({ label }) => textWidth(label))) - TEXT_GAP;
  const title = axisTitle(measures, chart.sharedAxis);
  const amounts = values.map(({ value }) => value);
  const x = valueEncoding(title, amounts, Math.max(2, Math.round((right - layout.left) / PIXELS_PER_TICK)));
  // Each bar has its number written at its end, so grid lines would only cross the names.
  const scale = { domain: [0, most || 1], nice: false, range: [layout.left, right] };
  const position = { x: { ...x, scale, axis: { ...(x.axis as Fragment), grid: false } }, y: MIDDLE };
  const layer = [
    {
      mark: { type: 'bar', orient: 'horizontal', height: BAR_HEIGHT - 1, baseline: 'middle' },
      encoding: { ...position, color: coloring.encoding, order: RANK },
    },
    {
      mark: { type: 'text', align: 'left', dx: TEXT_GAP, color: INKS.muted },
      encoding: { ...position, text: { field: 'label' } },
    },
    layout.nameLayer(),
  ];
  return {
    view: { data: { values }, width: plot.width, height: layout.height, layer },
    remarks:
      plot.rows.length > MOST_ROWS
        ? [`The first ${MOST_ROWS} of ${numberLabel(plot.rows.length)} rows.`]
        : [],
  };
}
