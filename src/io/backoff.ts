import { setTimeout as sleep } from 'node:timers/promises';
import { throwIfAborted } from '../core/error.js';

/** How long to retry a service that fails. */
export interface RetryLimits {
  /** The first one included. */
  tries: number;
  /** Doubles with each failure. */
  firstWaitMs: number;
  /** How long a connection may stay silent. */
  timeoutMs: number;
}

/** For a service that has been seen to work: waits add up to half a minute or so. */
export const LONG_RETRY: RetryLimits = { tries: 10, firstWaitMs: 100, timeoutMs: 30_000 };
/** For first contact, where the URL may be mistyped: waits add up to a few seconds. */
export const SHORT_RETRY: RetryLimits = { tries: 7, firstWaitMs: 50, timeoutMs: 10_000 };
/** For a follower, whose own loop does the waiting: waits add up to under a second. */
export const FOLLOW_RETRY: RetryLimits = { ...LONG_RETRY, tries: 5, firstWaitMs: 50 };

const MAX_WAIT_MS = 20_000;

export async function pause(milliseconds: number, signal?: AbortSignal): Promise<void> {
  await sleep(milliseconds, undefined, { signal }).catch(() => throwIfAborted(signal));
}

/** Counts the failures of one request, and waits longer after each. */
export class Backoff {
  failures = 0;

  constructor(
    private readonly retryLimits: RetryLimits,
    private readonly signal?: AbortSignal,
  ) {}

  /** Returns false, at once, if that was the last try. */
  async wait(): Promise<boolean> {
    if (++this.failures >= this.retryLimits.tries) return false;
    const longest = Math.min(this.retryLimits.firstWaitMs * 2 ** (this.failures - 1), MAX_WAIT_MS);
    // Requests that failed together should not come back together.
    await pause(longest * (1 - Math.random() / 2), this.signal);
    return true;
  }
}
