import type { Options } from '../../../core/options.js';
import { periodOptions } from '../../../core/period.js';
import type { Needs } from '../../../core/view.js';
import type { Analysis } from '../../../report/analysis/declaration.js';
import type { schema } from '../schema.js';
import { NEEDS } from '../views.js';

type OnPeriod<Name extends string, Row, Own> = Analysis<Name, typeof schema, Row, typeof periodOptions & Own>;

/** Every analysis here reads the connections of a period, so `needs` and `options` name only what it adds to that. */
export function defineAnalysis<const Name extends string, Row, Own extends Options = Record<never, never>>(
  analysis: Omit<OnPeriod<Name, Row, NoInfer<Own>>, 'needs' | 'options'> & { needs?: Needs; options?: Own },
): OnPeriod<Name, Row, Own> {
  const options = { ...periodOptions, ...(analysis.options as Own) };
  return { ...analysis, needs: { ...NEEDS, ...analysis.needs }, options };
}
