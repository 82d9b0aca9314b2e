import type { ChainDefinition } from '../../report/chain.js';
import type { Telemetry } from './analyses/during.js';
import { isAlgorandNetwork } from './network.js';
import { options } from './options.js';
import { schema } from './schema.js';

export const algorand = {
  ...schema,
  hexPrefix: '',
  options,
  hasNetwork: isAlgorandNetwork,
  // Places come last, so that they cover the addresses that the same run brings.
  loadFormats: async () => [
    (await import('./inputs/events/format.js')).telemetryFiles,
    (await import('./inputs/search/format.js')).searchIndex,
    (await import('./inputs/places/format.js')).placeDatabases,
  ],
  loadAnalyses: async () => (await import('./analyses/index.js')).analyses,
  reportSections: async (data: Telemetry, period) =>
    (await import('./report/sections.js')).networkSections(data, period),
} as const satisfies ChainDefinition;
