// For vi.mock('…/backoff.js'): the same number of tries, with waits of a few milliseconds.
export function withShortWaits(original) {
  class Backoff extends original.Backoff {
    constructor(retryLimits, signal) {
      super({ ...retryLimits, firstWaitMs: 0.1 }, signal);
    }
  }
  return { ...original, Backoff };
}
