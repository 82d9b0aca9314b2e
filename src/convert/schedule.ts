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
  async function* drainTo(length: number): AsyncGenerator<Finished> {
    while (running.length > length) yield await running.splice(0, 1)[0];
  }

  const plan = each(steps);
  try {
    for (;;) {
      const planning = plan.next().catch((error: unknown) => ({ error }));
      // A task that is done does not wait for a slow plan to bring more.
      while (running.length > 0 && 'kind' in (await Promise.race([running[0], planning])))
        yield await running.splice(0, 1)[0];
      const next = await planning;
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
      finished.catch(() => {});
      running.push(finished);
      yield* drainTo(ahead - 1);
    }
  } finally {
    await plan.return(undefined);
  }
}
