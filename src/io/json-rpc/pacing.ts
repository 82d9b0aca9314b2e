// How many calls go in one request, and how soon the next may leave.
import { pause } from '../backoff.js';

const MAX_CALLS = 100;
const FIRST_CALLS = 10;
/** Past this a larger batch saves nothing, and providers start to refuse. */
const ANSWER_BYTES = 2 * 1024 * 1024;
/** Under a rate, a batch holds at most this share of a second's calls. */
const SHARE_OF_RATE = 0.1;

function mostCallsAt(rate: number): number {
  return Math.max(1, Math.min(MAX_CALLS, Math.floor(rate * SHARE_OF_RATE)));
}

/** Finds the size of batch that a node takes for one method. */
export class BatchSize {
  calls: number;
  private ceiling: number;

  constructor(rate = Number.POSITIVE_INFINITY) {
    this.ceiling = mostCallsAt(rate);
    this.calls = Math.min(FIRST_CALLS, this.ceiling);
  }

  answered(calls: number, bytes: number): void {
    const fitting = Math.ceil((ANSWER_BYTES * calls) / bytes);
    this.calls = Math.min(this.ceiling, fitting, Math.max(this.calls, calls * 2));
  }

  /** It may have been too large, or unlucky. */
  failed(calls: number): void {
    this.calls = Math.min(this.calls, Math.ceil(calls / 2));
  }

  /** No batch will be as large again. */
  refused(calls: number): void {
    this.ceiling = Math.min(this.ceiling, Math.ceil(calls / 2));
    this.failed(calls);
  }
}

/** Keeps the calls in any one second to `rate`. Each call in a batch counts, as providers count them. */
export class Pacer {
  private readonly msPerCall: number;
  private previous: Promise<void> = Promise.resolve();
  private freeAt: number;

  constructor(
    rate: number,
    private readonly signal: AbortSignal,
  ) {
    // A batch leaves all at once, so a second must have room for one more at its very end.
    this.msPerCall = 1000 / (rate - mostCallsAt(rate) + 1);
    // The node has just been probed.
    this.freeAt = performance.now() + this.msPerCall;
  }

  /** Turns are taken one after another, so that a late timer never lets two leave together. */
  turn(calls: number): Promise<void> {
    this.previous = this.previous.then(async () => {
      while (performance.now() < this.freeAt) await pause(this.freeAt - performance.now(), this.signal);
      this.freeAt = performance.now() + calls * this.msPerCall;
    });
    return this.previous;
  }
}
