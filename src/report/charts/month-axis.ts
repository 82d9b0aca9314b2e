import { AXIS_WIDTH, type Fragment, type Plot } from './plot.js';
import { INKS } from './theme.js';

const MONTH_NAMES = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];
/** A longer run of empty months would squeeze out the others, so it is drawn short, with its length written on it. */
const MOST_EMPTY_MONTHS = 36;
const LABEL_STEPS = [1, 2, 3, 6, 12, 24, 60, 120];
const LABEL_WIDTH = 36;
const WIDEST_BAR = 64;
/** As a share of a slot. */
const BAR_GAP = 0.18;
const UNDATED = 'no date';

/** A place on the axis. */
interface Slot {
  readonly key: string;
  /** Months since the year 0. Absent in a break, and for rows with no date. */
  readonly serial?: number;
  /** At the middle of a break. */
  readonly skipped?: number;
}

const serialOf = (month: string): number => Number(month.slice(0, -3)) * 12 + Number(month.slice(-2)) - 1;
const yearOf = (serial: number): string => String(Math.floor(serial / 12)).padStart(4, '0');

function monthSlot(serial: number): Slot {
  return { key: `${yearOf(serial)}-${String((serial % 12) + 1).padStart(2, '0')}`, serial };
}

/** About a tenth of the axis, and odd so that it has a middle. */
function breakSlots(after: number, skipped: number, months: number): Slot[] {
  const middle = Math.round(months / 20);
  return Array.from({ length: 2 * middle + 1 }, (_, index) => ({
    key: `break ${index} after ${monthSlot(after).key}`,
    ...(index === middle && { skipped }),
  }));
}

function slotsFor(months: readonly (string | null)[]): Slot[] {
  const serials = [...new Set(months)].flatMap((month) => (month === null ? [] : serialOf(month)));
  serials.sort((a, b) => a - b);
  const slots = serials.flatMap((serial, index) => {
    const empty = (serials[index + 1] ?? serial + 1) - serial - 1;
    if (empty > MOST_EMPTY_MONTHS) return [monthSlot(serial), ...breakSlots(serial, empty, serials.length)];
    return Array.from({ length: empty + 1 }, (_, offset) => monthSlot(serial + offset));
  });
  return months.includes(null) ? [...slots, { key: UNDATED }] : slots;
}

/** The lines of each label, by slot. Round months come first, then the ends of breaks where there is room. */
function labelsFor(slots: readonly Slot[], slotWidth: number): Record<string, string[]> {
  const step = LABEL_STEPS.find((months) => months * slotWidth >= LABEL_WIDTH) ?? Infinity;
  const places = slots.map((_, place) => place);
  const isRound = (place: number): boolean => (slots[place].serial ?? Number.NaN) % step === 0;
  const startsRun = (place: number): boolean =>
    slots[place].serial !== undefined && slots[place - 1]?.serial === undefined;
  const candidates = [
    ...places.filter((place) => slots[place].key === UNDATED),
    ...places.filter(isRound),
    ...places.filter(startsRun),
  ];
  const chosen: number[] = [];
  for (const place of candidates) {
    if (chosen.every((other) => Math.abs(other - place) * slotWidth >= LABEL_WIDTH)) chosen.push(place);
  }

  let lastYear: string | undefined;
  const entries = chosen
    .sort((a, b) => a - b)
    .map((place): [string, string[]] => {
      const { key, serial } = slots[place];
      if (serial === undefined) return [key, UNDATED.split(' ')];
      const year = yearOf(serial);
      const lines = [MONTH_NAMES[serial % 12], ...(year === lastYear ? [] : [year])];
      lastYear = year;
      return [key, step >= 12 && isRound(place) ? [year] : lines];
    });
  return Object.fromEntries(entries);
}

/** The value of the field `month` for a row. */
export const monthKey = (month: unknown): string => (month === null ? UNDATED : String(month));

/**
 * A panel of bars over every month from the first to the last, with as many labels as fit. `content` is the bars'
 * data, and all encodings but x.
 */
export function monthPanel(plot: Plot, content: Fragment, height: number): Fragment {
  const width = plot.width - AXIS_WIDTH;
  const slots = slotsFor(plot.rows.map(({ month }) => month as string | null));
  const slotWidth = width / slots.length;
  const labels = labelsFor(slots, slotWidth);
  const labelExpr = `${JSON.stringify(labels)}[datum.value]`;
  const x = {
    field: 'month',
    type: 'ordinal',
    scale: { domain: slots.map(({ key }) => key), paddingInner: BAR_GAP, paddingOuter: BAR_GAP / 2 },
    axis: { title: null, labelAngle: 0, values: Object.keys(labels), labelExpr },
  };
  const isRoomy = slotWidth * (1 - BAR_GAP) > WIDEST_BAR;
  const bars = { ...content, mark: { type: 'bar', ...(isRoomy && { width: WIDEST_BAR }) } };
  const breaks = slots.flatMap(({ key, skipped }) =>
    skipped ? { month: key, text: `${skipped.toLocaleString('en-US')} empty months` } : [],
  );
  const breakLabels = {
    data: { values: breaks },
    mark: { type: 'text', angle: 270, color: INKS.muted, fontStyle: 'italic', fontSize: 11 },
    encoding: { text: { field: 'text' } },
  };
  return { width, height, encoding: { x }, layer: breaks.length > 0 ? [bars, breakLabels] : [bars] };
}
