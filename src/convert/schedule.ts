import type { Plan, Revision, Step, Task } from '../core/format.js';
import type { JobResult } from './job.js';

export type Finished = { kind: 'task'; task: Task; result: JobResult } | Revision;

async function* each(steps: Plan['steps']): AsyncGenerator<Step> {
  yield* steps;
}

/**
 * Keeps up to `ahead` tasks going, and yields them in the plan's order, so that what is committed does not depend on
 * which worker was quicker. Tasks before a revision, or before a failure of the plan, are yielded first.
 */
export async function* finishInOrder(
  steps: Plan['steps'],
  run: (task: Task) => Promise<JobResult>,
  ahead: number,
): AsyncGenerator<Finished> {
  const running: Promise<Finished>[] = [];
  const done = new WeakSet<Promise<Finished>>();
  /** Tasks that are done do not wait for a slow plan to bring more. */
  async function* drainTo(length: number): AsyncGenerator<Finished> {
    while (running.length > length || done.has(running[0])) yield await running.splice(0, 1)[0];
  }

  const plan = each(steps);
  try {
    for (;;) {
      const next = await plan.next().catch((error: unknown) => ({ error }));
      if ('error' in next || next.done) {
        yield* drainTo(0);
        if ('error' in next) throw next.error;
        return;
      }
      const step = next.value;
      if (step.kind === 'revision') {
        yield* drainTo(0);
        yield step;
        continue;
      }
      const finished = run(step).then((result): Finished => ({ kind: 'task', task: step, result }));
      // Its failure is met when its turn comes, or never if an earlier one ends the run.
      finished.then(
        () => done.add(finished),
        () => {},
      );
      running.push(finished);
      yield* drainTo(ahead - 1);
    }
  } finally {
    await plan.return(undefined);
  }
}
