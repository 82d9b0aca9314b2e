import type { Place } from '../../../../../core/error.js';

/** Counts blocks that are stored without their witnesses, to warn once. */
export class StrippedBlocks {
  private count = 0;
  private first?: { name: string; place: Place };

  add(name: string, place: Place): void {
    this.first ??= { name, place };
    this.count++;
  }

  /** `consequence` follows "so". */
  report(warn: (message: string, place: Place) => void, consequence: string): void {
    if (!this.first) return;
    const { name, place } = this.first;
    const blocks = this.count === 1 ? `${name} is` : `${this.count} blocks from ${name} on are`;
    warn(`${blocks} stored without witnesses, so ${consequence}`, place);
  }
}
