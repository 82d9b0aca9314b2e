import type { RowFormat } from '../../../../core/format.js';
import type { HttpClient } from '../../../../io/http.js';
import type { EventWork } from '../events/decode.js';
import { telemetryFiles } from '../events/format.js';

export const searchIndex: RowFormat<EventWork> = {
  name: 'an Elasticsearch or OpenSearch index of Algorand telemetry',
  probe: async (service: HttpClient) => (await import('./client.js')).probeIndex(service),
  plan: async (indexes, context) => (await import('./plan.js')).planIndexes(indexes, context),
  decodeRows: telemetryFiles.decodeRows,
};
