// Tells a file of telemetry by its first records, and finds where it has them.
import type { InputFile } from '../../../../core/format.js';
import { firstRecords, type JsonShape, jsonShapesOf } from '../../../../io/json.js';
import type { JsonRecord } from '../../../../io/json-record.js';
import { networkOfIndex } from '../../network.js';
import { documentOf, MESSAGE } from './event.js';

const HITS = ['hits', 'hits'];
const FIRST_INDEX = /"_index"\s*:\s*"([^"]*)"/;
const NO_HITS = /"hits"\s*:\s*\{.*?"hits"\s*:\s*\[\s*\]/s;

export interface EventLayout {
  shape: JsonShape;
  network?: string;
  isNodeLog?: boolean;
  /** What a saved search response says of itself. */
  response?: { total?: number; isPartial: boolean };
}

const isTelemetry = (document: JsonRecord): boolean =>
  typeof document.Message === 'string' && ('Host' in document || 'Data' in document);
const isNodeLogLine = (record: JsonRecord): boolean =>
  'msg' in record && 'level' in record && 'time' in record;

/** A server writes these before the hits. Before Elasticsearch 7 the total is a bare number. */
function responseOf(start: string): EventLayout['response'] {
  const total = /"hits"\s*:\s*\{\s*"total"\s*:\s*(?:\{\s*"value"\s*:\s*)?(\d+)/.exec(start)?.[1];
  return {
    total: total === undefined ? undefined : Number(total),
    isPartial: /"timed_out"\s*:\s*true|"_shards"\s*:\s*\{[^}]*"failed"\s*:\s*[1-9]/.test(start),
  };
}

/** Undefined if the file is not telemetry. */
export async function findLayout(file: InputFile, start: string): Promise<EventLayout | undefined> {
  for (const shape of jsonShapesOf(start, [HITS])) {
    const { records } = await firstRecords(file, shape);
    const response = shape === HITS ? responseOf(start) : undefined;
    const layout = { shape, response, network: networkOfIndex(FIRST_INDEX.exec(start)?.[1]) };
    if (records.map(documentOf).some(isTelemetry)) return layout;
    const mentionsEvent = start.includes(`"${MESSAGE}"`);
    if (records.some(isNodeLogLine) && (mentionsEvent || start.includes('go-algorand'))) {
      return { shape, isNodeLog: true };
    }
    // Its events are wrapped in something else, or the first ones are all damaged, and then the damage gets its line.
    if (response ? records.length === 0 && NO_HITS.test(start) : mentionsEvent) return layout;
  }
  return undefined;
}
