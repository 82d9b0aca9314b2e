// The /Network/PeerConnections event, as go-algorand sends it to Elasticsearch.
import { z } from 'zod';
import { epochMicroseconds, parseSpelledTime } from '../../../../core/time.js';
import { isRecord, type JsonRecord } from '../../../../io/json-record.js';

export const MESSAGE = '/Network/PeerConnections';
export const NODE_LOG =
  "this is a node's own log, whose events do not say which host wrote them. Use the events from the telemetry index, which have a Host.";

const SHOWN_CHARACTERS = 60;
const TIME = 'a time such as 2024-03-01T12:00:00.5Z';

/** Undefined unless it is a time from 1970 on, as text or as a count. Digits past the microsecond are cut off. */
export function microsecondsOf(time: unknown): number | undefined {
  if (typeof time !== 'string' && typeof time !== 'number') return undefined;
  const text = String(time);
  const count = /^\d{10,19}$/.test(text) ? epochMicroseconds(BigInt(text)) : parseSpelledTime(text);
  return typeof count === 'number' && Number.isSafeInteger(count) && count >= 0 ? count : undefined;
}

const optionalText = z.string('text').nullish();

const peerShape = z
  .object(
    {
      Address: optionalText,
      HostName: optionalText,
      Endpoint: optionalText,
      ConnectionDuration: z.int('a whole number of seconds').nonnegative('a whole number of seconds'),
    },
    'a peer',
  )
  .refine((peer) => peer.HostName || peer.Address || peer.Endpoint, 'a peer with a HostName or an Address');

/** Go writes an empty list as null. */
const peersShape = z.array(peerShape, 'a list of peers').nullish();

const eventShape = z.object({
  Message: z.literal(MESSAGE, MESSAGE),
  Host: z.string("the reporter's id").min(1, "the reporter's id"),
  '@timestamp': z.unknown().transform(microsecondsOf).pipe(z.number(TIME)),
  Data: z.object(
    {
      instanceName: optionalText,
      details: z.object({ IncomingPeers: peersShape, OutgoingPeers: peersShape }, 'the lists of peers'),
    },
    'an object',
  ),
});

export type Peer = z.infer<typeof peerShape>;
export type PeerEvent = z.infer<typeof eventShape>;

/** What the logger adds to every message. It says nothing of the peers, so no warning names it. */
const LOGGER_KEYS = ['Level', 'session', 'v', 'file', 'function', 'line', 'name'];
const EVENT_KEYS = new Set([...Object.keys(eventShape.shape), ...LOGGER_KEYS]);
const DATA_KEYS = new Set([...Object.keys(eventShape.shape.Data.shape), ...LOGGER_KEYS]);
const DETAILS_KEYS = new Set(['IncomingPeers', 'OutgoingPeers']);
/** Every peer has an InstanceName, so the docs say that it is not read, and no warning does. */
const PEER_KEYS = new Set([...Object.keys(peerShape.shape), 'InstanceName']);

/** Adds the keys that have a value and are not read. `document` must have passed `readEvent`. */
export function addUnreadKeys(document: JsonRecord, unread: Set<string>): void {
  const add = (record: JsonRecord, known: Set<string>): void => {
    for (const key in record) if (!known.has(key) && (record[key] ?? '') !== '') unread.add(key);
  };
  const { Data } = document as PeerEvent;
  add(document, EVENT_KEYS);
  add(Data, DATA_KEYS);
  add(Data.details, DETAILS_KEYS);
  for (const peer of Data.details.IncomingPeers ?? []) add(peer, PEER_KEYS);
  for (const peer of Data.details.OutgoingPeers ?? []) add(peer, PEER_KEYS);
}

/** A search hit has its document under _source. */
export function documentOf(record: JsonRecord): JsonRecord {
  return isRecord(record._source) ? record._source : record;
}

function valueAt(document: JsonRecord, path: readonly PropertyKey[]): unknown {
  return path.reduce<unknown>(
    (value, key) => (value as Record<PropertyKey, unknown> | null)?.[key],
    document,
  );
}

/** Whether it is meant as a peer event, well-formed or not. */
export function isAboutPeers(document: JsonRecord): boolean {
  if (typeof document.Message === 'string') return document.Message === MESSAGE;
  const details = valueAt(document, ['Data', 'details']);
  return (
    Object.values(document).flat().includes(MESSAGE) || (isRecord(details) && 'IncomingPeers' in details)
  );
}

/** The hits of a search response, or the parts of any other wrapping that lead to events. Undefined if it is none. */
export function contentsOf(record: JsonRecord): JsonRecord[] | undefined {
  const hits = valueAt(record, ['hits', 'hits']);
  if (Array.isArray(hits) && hits.every(isRecord)) return hits;
  if (typeof documentOf(record).Message === 'string') return undefined;
  const leadsToEvents = (value: unknown): boolean => JSON.stringify(value).includes(`"${MESSAGE}"`);
  const contents = Object.values(record)
    .filter(leadsToEvents)
    .flat(Number.POSITIVE_INFINITY)
    .filter(isRecord);
  return contents.length > 0 ? contents : undefined;
}

/** The event, or what is wrong with it. */
export function readEvent(document: JsonRecord): PeerEvent | string {
  const parsed = eventShape.safeParse(document);
  if (parsed.success) return parsed.data;
  if (document.msg === MESSAGE) return NODE_LOG;
  const [{ path, message }] = parsed.error.issues;
  const found = JSON.stringify(valueAt(document, path)) ?? 'missing';
  const shown = found.length > SHOWN_CHARACTERS ? `${found.slice(0, SHOWN_CHARACTERS)}…` : found;
  return `${z.core.toDotPath(path)} is ${shown}, and must be ${message}.`;
}
