// A table's metadata is its user's, apart from the names and types of our columns.
import { isDeepStrictEqual } from 'node:util';
import type { MetaData, Protocol } from './actions.js';

interface Field {
  name: string;
  type: DeltaType;
}
type DeltaType = string | { fields?: Field[]; elementType?: DeltaType };

/** Keeps the order and comments of their fields, and the fields that they added. */
function mergeTypes(theirs: DeltaType, ours: DeltaType): DeltaType {
  if (typeof theirs === 'string' || typeof ours === 'string') return ours;
  if (theirs.elementType && ours.elementType) {
    return { ...theirs, elementType: mergeTypes(theirs.elementType, ours.elementType) };
  }
  if (!theirs.fields || !ours.fields) return ours;
  const fields = new Map(theirs.fields.map((field) => [field.name, field]));
  for (const field of ours.fields) {
    const known = fields.get(field.name);
    fields.set(field.name, known ? { ...known, type: mergeTypes(known.type, field.type) } : field);
  }
  return { ...theirs, fields: [...fields.values()] };
}

/** `current`, with the columns and properties of `ours` that it lacks. */
export function mergeMetaData(current: MetaData, ours: MetaData): MetaData {
  const schema = JSON.parse(current.schemaString);
  const merged = mergeTypes(schema, JSON.parse(ours.schemaString));
  return {
    ...current,
    schemaString: isDeepStrictEqual(merged, schema) ? current.schemaString : JSON.stringify(merged),
    partitionColumns: ours.partitionColumns,
    configuration: { ...ours.configuration, ...current.configuration },
  };
}

/** Whether the user has said how long the log is kept. Cleaning it up is then left to them. */
export function keepsOwnHistory(metaData?: MetaData): boolean {
  const properties = metaData?.configuration ?? {};
  return (
    'delta.logRetentionDuration' in properties ||
    properties['delta.enableExpiredLogCleanup']?.toLowerCase() === 'false'
  );
}

/** The versions between checkpoints, if the user has chosen a number. */
export function checkpointInterval(metaData?: MetaData): number | undefined {
  const interval = Number(metaData?.configuration?.['delta.checkpointInterval']);
  return interval >= 1 ? interval : undefined;
}

/** From this writer version on, a protocol lists its features. */
const TABLE_FEATURES_VERSION = 7;
/**
 * Of PROTOCOL.md's "Valid Feature Names", those that ask nothing of a writer that adds and removes whole files, unless
 * `unmetRule` finds them in use.
 */
const KNOWN_FEATURES = new Set([
  'appendOnly',
  'invariants',
  'checkConstraints',
  'changeDataFeed',
  'generatedColumns',
  'columnMapping',
  'identityColumns',
  'allowColumnDefaults',
  'domainMetadata',
  'timestampNtz',
  'vacuumProtocolCheck',
]);
const COLUMN_RULE =
  /"nullable":\s*false|"(?:delta\.(?:invariants|generationExpression|identity\.\w+)|CURRENT_DEFAULT)":/;
const NEW_LOG = 'move this folder out of the dataset (a new log starts, without your properties and history)';

function unmetProtocol({
  minWriterVersion: version,
  writerFeatures: features,
}: Protocol): string | undefined {
  if (version < TABLE_FEATURES_VERSION) return undefined;
  if (version > TABLE_FEATURES_VERSION || !features) {
    return `writer version ${version}, which chainarrow does not write. To go on, ${NEW_LOG}`;
  }
  const unknown = features.filter((feature) => !KNOWN_FEATURES.has(feature));
  if (unknown.length === 0) return undefined;
  return `${unknown.join(', ')}, which chainarrow does not write. Drop that table feature, or ${NEW_LOG}`;
}

/** What the table asks of its writers that we cannot do, and the way out. */
export function unmetRule(protocol?: Protocol, metaData?: MetaData): string | undefined {
  const properties = metaData?.configuration ?? {};
  if (properties['delta.appendOnly']?.toLowerCase() === 'true') {
    return 'delta.appendOnly, but a reorg or a merge removes parts. Set that property to false';
  }
  const constraint = Object.keys(properties).find((name) => name.startsWith('delta.constraints.'));
  if (constraint) return `${constraint}, which chainarrow cannot check. Drop that constraint`;
  if ((properties['delta.columnMapping.mode'] ?? 'none').toLowerCase() !== 'none') {
    return `column mapping, which chainarrow does not write. Set delta.columnMapping.mode to none, or ${NEW_LOG}`;
  }
  const rule = COLUMN_RULE.exec(metaData?.schemaString ?? '')?.[0];
  if (rule)
    return `a rule on a column (${rule}), which chainarrow cannot check. Drop that rule, or ${NEW_LOG}`;
  return protocol && unmetProtocol(protocol);
}
