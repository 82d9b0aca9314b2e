// What an analysis wants drawn. How it looks is up to src/report.

/** Columns of numbers, each with the words that a chart shows for it. */
export type Measures = Readonly<Record<string, string>>;

export interface MonthlyBars {
  readonly kind: 'monthly';
  /** Each gets a panel of its own. */
  readonly y: Measures;
  /** Draws the measures in one panel instead, each in front of the one before, on an axis of this title. */
  readonly sharedAxis?: string;
}

export interface StackedMonths {
  readonly kind: 'stacked';
  readonly y: Measures;
  /** The column whose values are stacked in a bar. */
  readonly color: string;
  /** The column whose values each get a panel. */
  readonly panel: string;
}

export interface RankedBars {
  readonly kind: 'ranked';
  /** The column that names each bar. */
  readonly y: string;
  /** A column that tells apart the bars of one name, and stands in for a name that is missing. */
  readonly id?: string;
  readonly x: Measures;
  /** The title of the axis, where several measures stand side by side. */
  readonly sharedAxis?: string;
  /** Colours the bars by a column. With `names`, its values go by those. */
  readonly color?: { readonly column: string; readonly names?: Readonly<Record<string, string>> };
  /** Which rows get a bar. Default: all. */
  readonly shows?: (row: Readonly<Record<string, unknown>>) => boolean;
  /** Bars to compare with: for each measure in `x`, a column that has the same value in every row. */
  readonly references?: { readonly name: string; readonly columns: readonly string[] };
}

export interface LogScatter {
  readonly kind: 'log';
  readonly x: Measures;
  readonly y: Measures;
}

export interface Figures {
  readonly kind: 'figures';
  /** Of the result's one row. */
  readonly values: Measures;
  /** Those that are fractions of one, to be shown in percent. */
  readonly shares?: readonly string[];
}

export interface CountedBars {
  readonly kind: 'counted';
  /** Each value of this column gets a bar, as long as the number of its rows. */
  readonly by: string;
  /** What the rows are. */
  readonly title: string;
  /** Makes it a histogram: the name of each bar, and the number that its values stay under. */
  readonly bins?: Readonly<Record<string, number>>;
}

export interface Timeline {
  readonly kind: 'timeline';
  /** A column of times, by which the rows are ordered. */
  readonly x: string;
  /** Each value of this column gets a line, with a mark for each of its rows. */
  readonly y: string;
  readonly color: { readonly column: string; readonly names: Readonly<Record<string, string>> };
}

export type Chart = MonthlyBars | StackedMonths | RankedBars | LogScatter | Figures | CountedBars | Timeline;

function chartOf<Kind extends Chart>(kind: Kind['kind']): (settings: Omit<Kind, 'kind'>) => Kind {
  return (settings) => ({ kind, ...settings }) as Kind;
}

/** Bars over the `month` column. */
export const monthlyBars = chartOf<MonthlyBars>('monthly');
export const stackedMonths = chartOf<StackedMonths>('stacked');
/** One bar for each row, in the order of the rows. */
export const rankedBars = chartOf<RankedBars>('ranked');
export const logScatter = chartOf<LogScatter>('log');
export const countedBars = chartOf<CountedBars>('counted');
export const timeline = chartOf<Timeline>('timeline');
export const figures = chartOf<Figures>('figures');
