// Readers know an object only by its location, which is text. So a location names the run that listed it, and each
// request looks up that run's signal. A worker thread finds none, and needs none: it is ended from outside.
import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';

const runs = new WeakMap<AbortSignal, string>();
const signals = new Map<string, AbortSignal>();
const pastRuns = new FinalizationRegistry<string>((run) => signals.delete(run));

/** The name under which `signalOf` finds this signal, for as long as the caller keeps it. */
export function runOf(signal: AbortSignal): string {
  const known = runs.get(signal);
  if (known) return known;
  // Each request listens, and more are open at once than the caller's own signal allows without a warning.
  const own = AbortSignal.any([signal]);
  setMaxListeners(0, own);
  const run = randomUUID();
  runs.set(signal, run);
  signals.set(run, own);
  pastRuns.register(signal, run);
  return run;
}

export function signalOf(run: string | undefined): AbortSignal | undefined {
  return run === undefined ? undefined : signals.get(run);
}
