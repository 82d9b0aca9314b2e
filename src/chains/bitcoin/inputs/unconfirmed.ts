import { ChainarrowError } from '../../../core/error.js';
import type { PlanContext } from '../../../core/format.js';

/** Counts the `blocks` that --confirmations leaves out. A follower takes them later, so it counts none. */
export function countUnconfirmed(blocks: number, convertsOthers: boolean, context: PlanContext): void {
  const { options, existing, leftOut } = context;
  if (blocks === 0 || options.follow) return;
  if (!convertsOthers && existing.segments.length === 0) {
    const reason = `--confirmations ${options.confirmations} leaves out every block that would be converted. Give a lower number, or wait for more blocks.`;
    throw new ChainarrowError('MISSING_DATA', reason);
  }
  leftOut('outOfRange', blocks);
}
