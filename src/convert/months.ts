import { ChainarrowError } from '../core/error.js';

const SECONDS_A_DAY = 86_400;
/** The first second of the year 10000, which `YYYY-MM` cannot name. */
const END_OF_TIME = 253_402_300_800;

/** Names the UTC month of a time. It remembers the days that it has seen, as a Date for each row would be slow. */
export class MonthFinder {
  private readonly byDay = new Map<number, string>();

  monthOf(seconds: number): string {
    const day = Math.floor(seconds / SECONDS_A_DAY);
    const known = this.byDay.get(day);
    if (known !== undefined) return known;
    if (!(seconds >= 0 && seconds < END_OF_TIME)) {
      throw new ChainarrowError('VALUE_OUT_OF_RANGE', `its timestamp, ${seconds}, is past the year 9999.`);
    }
    const month = new Date(seconds * 1000).toISOString().slice(0, 'YYYY-MM'.length);
    this.byDay.set(day, month);
    return month;
  }
}
