import { TransientError } from '../../../../../core/error.js';

/** The node did not give a block whole, or gave blocks of two branches. It may do better in a moment. */
export class NotReady extends TransientError {
  constructor(
    reason: string,
    file: string,
    readonly number: number,
    readonly isNearHead: boolean,
  ) {
    super('REMOTE_FAILED', reason, { file });
  }
}
