// Finds where a JSON file has its records, and what each record is.
import type { InputFile } from '../../../../core/format.js';
import { firstRecords, type JsonShape, jsonShapesOf } from '../../../../io/json.js';
import { isRecord, type JsonRecord } from '../../../../io/json-record.js';
import { columnsAs, type FileColumns } from './headers.js';
import { whyLookalike } from './lookalikes.js';
import { recogniseHeader } from './recognise.js';
import { ADDRESS_LIST, isAddress, refusal, type TextRefusal } from './refusal.js';

const SAVED_ANSWER =
  'this seems to be a saved answer of a node or an explorer, which chainarrow does not unwrap. ' +
  'Give the URL of a node, or save the records under "result" by themselves, one a line.';

/** EtherScamDB's API answers with {"success": true, "result": ...}. */
const SCAM_LIST = ['result'];

/** Plain JSON. */
export interface JsonLayout {
  kind: 'json';
  shape: JsonShape;
  /** Those of its first records. Later ones may be of other tables: ethereum-etl streams them all into one file. */
  kinds: FileColumns[];
}

/**
 * The columns of records with these keys, or undefined if they are like nothing that we know. `kinds` are those of the
 * file that they stand in, if that is known.
 */
export function columnsOfKeys(
  keys: readonly string[],
  kinds: readonly FileColumns[] = [],
): FileColumns | TextRefusal | undefined {
  const columns = recogniseHeader(keys);
  if (columns && !('table' in columns)) return columns;
  // The list of scams leaves out whatever it does not know, so an entry may have no more than an id and a name.
  const isScam = (columns ?? kinds[0])?.table === 'scams';
  if (!isScam) return columns;
  const scam = columnsAs('scams', keys);
  // An entry with no addresses gets no row, as with an empty list.
  return scam.names.includes('address') ? scam : columnsAs('scams', [...keys, 'address']);
}

function whyUnknown(record: JsonRecord): string {
  const keys = Object.keys(record);
  const found = recogniseHeader(keys);
  if (found && 'reason' in found && found.reason) return found.reason;
  const { result } = isRecord(record.response) ? record.response : record;
  if (typeof result === 'object') {
    const [inner] = [result].flat();
    return (isRecord(inner) && whyLookalike(Object.keys(inner))) || SAVED_ANSWER;
  }
  const values = Object.values(record);
  const isListed = values.filter(isAddress).length === 1 && !keys.some((key) => /hash|block/i.test(key));
  if (isListed || keys.some(isAddress)) return ADDRESS_LIST;
  return `this JSON has records of no table that chainarrow reads. Their fields are: ${keys.join(', ').slice(0, 100)}.`;
}

/** Undefined if the file does not start as JSON does. */
export async function findJsonLayout(
  file: InputFile,
  start: string,
): Promise<JsonLayout | TextRefusal | undefined> {
  let why: TextRefusal | undefined;
  for (const shape of jsonShapesOf(start, [SCAM_LIST])) {
    const { records, damage } = await firstRecords(file, shape);
    const keySets = new Map(records.map((record) => [Object.keys(record).join(), Object.keys(record)]));
    const kinds = [...keySets.values()]
      .map((keys) => columnsOfKeys(keys))
      .filter((columns) => columns !== undefined && 'table' in columns)
      .filter(({ table }) => shape !== SCAM_LIST || table === 'scams');
    if (kinds.length > 0) return { kind: 'json', shape, kinds };
    if (records.length > 0) why = refusal(whyUnknown(records[0]));
    else if (/^\s*\[\s*"0x[\da-f]{40}"/i.test(start)) why = refusal(ADDRESS_LIST);
    else why = refusal(damage ? `line ${damage.line}: ${damage.reason}` : 'this JSON has no records.');
  }
  return why;
}
