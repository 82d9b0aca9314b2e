// The network as the snapshots of a period show it. The views are defined once, and are built here on fewer rows.

import { type PeriodOptions, periodOf } from '../../../core/period.js';
import type { Query } from '../../../query/builder/query.js';
import type { Dataset } from '../../../query/dataset.js';
import type { RunOptions } from '../../../query/options.js';
import type { Declaration, ViewTools } from '../../../query/view.js';
import type { schema } from '../schema.js';

export type Telemetry = Dataset<typeof schema>;
export type PeriodRun = PeriodOptions & RunOptions;

export function during(data: Telemetry, options: PeriodOptions): ViewTools {
  const { since, until } = periodOf(options);
  const tools = data.viewTools;
  const time = tools.col('timestamp');
  function table(declaration: Declaration): Query {
    let rows = tools.table(declaration) as Query;
    if (!('timestamp' in declaration.columns)) return rows;
    if (since !== undefined) rows = rows.where(time.gte(new Date(since)));
    if (until !== undefined) rows = rows.where(time.lt(new Date(until)));
    return rows;
  }
  return { ...tools, table } as ViewTools;
}
