// The counterparts of hadoopcryptoledger's Hive functions for Bitcoin and Namecoin.
import { sha256d } from '../chains/bitcoin/parse/hashing.js';
import { WITNESS_FLAG } from '../chains/bitcoin/parse/layout.js';
import { readNamePrefix } from '../chains/bitcoin/scripts/names.js';
import { classifyScript, ScriptType } from '../chains/bitcoin/scripts/types.js';
import { ChainarrowError } from '../core/error.js';

/** As a record batch holds them, or as hex, as a query's rows do. */
type Bytes = Uint8Array | string;

/** A transaction of the nested schemas, from a record batch or from a query. */
export interface NestedTransaction {
  version: number;
  flag: number;
  inCounter: Bytes;
  outCounter: Bytes;
  listOfInputs: Iterable<{
    prevTransactionHash: Bytes;
    previousTxOutIndex: bigint;
    txInScriptLength: Bytes;
    txInScript: Bytes;
    seqNo: bigint;
  }>;
  listOfOutputs: Iterable<{ value: bigint | Uint32Array; txOutScriptLength: Bytes; txOutScript: Bytes }>;
  listOfScriptWitnessItem: Iterable<{
    stackItemCounter: Bytes;
    scriptWitnessList: Iterable<{ witnessScriptLength: Bytes; witnessScript: Bytes }>;
  }>;
  lockTime: number;
}

function bytesOf(value: Bytes): Uint8Array {
  if (value instanceof Uint8Array) return value;
  if (typeof value === 'string' && value.length % 2 === 0 && !/[^\da-f]/i.test(value))
    return Buffer.from(value, 'hex');
  const reason = `Expected bytes or hex text, and got ${String(value).slice(0, 40)}.`;
  throw new ChainarrowError('INVALID_OPTION', reason);
}

function word(value: number | bigint): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeInt32LE(Number(value) | 0);
  return bytes;
}

/** apache-arrow gives a decimal as 32-bit limbs, lowest first. */
function amount(value: bigint | Uint32Array): Buffer[] {
  const limbs = typeof value === 'bigint' ? [BigInt.asUintN(32, value), value >> 32n] : [value[0], value[1]];
  return limbs.map(word);
}

function* serialise(transaction: NestedTransaction, withWitnesses: boolean): Generator<Bytes> {
  yield word(transaction.version);
  if (withWitnesses) yield Uint8Array.of(0, WITNESS_FLAG);
  yield transaction.inCounter;
  for (const input of transaction.listOfInputs) {
    yield* [input.prevTransactionHash, word(input.previousTxOutIndex)];
    yield* [input.txInScriptLength, input.txInScript, word(input.seqNo)];
  }
  yield transaction.outCounter;
  for (const output of transaction.listOfOutputs) {
    yield* [...amount(output.value), output.txOutScriptLength, output.txOutScript];
  }
  for (const stack of withWitnesses ? transaction.listOfScriptWitnessItem : []) {
    yield stack.stackItemCounter;
    for (const item of stack.scriptWitnessList) yield* [item.witnessScriptLength, item.witnessScript];
  }
  yield word(transaction.lockTime);
}

/**
 * The txid of a nested row, or with `witness` its wtxid. It is in wire order, the reverse of what explorers print.
 *
 * @example
 * const wtxid = bitcoinTransactionHash(batch.get(0), { witness: true });
 */
export function bitcoinTransactionHash(transaction: NestedTransaction, { witness = false } = {}): Uint8Array {
  if (!transaction?.listOfInputs || !transaction.listOfOutputs) {
    const reason = 'Expected a transaction as readBitcoinTransactions gives it.';
    throw new ChainarrowError('INVALID_OPTION', reason);
  }
  const pieces = serialise(transaction, witness && (transaction.flag & WITNESS_FLAG) !== 0);
  return sha256d(Buffer.concat(Array.from(pieces, bytesOf)));
}

const OP_RETURN = 0x6a;
const OP_EQUAL = 0x87;
const OP_HASH256 = 0xaa;
const OP_CHECKSIG = 0xac;

/**
 * hadoopcryptoledger's label for an output script, such as `bitcoinaddress_` and the hash in hex. Null where it has
 * none. For real addresses, see the table `outputs`.
 *
 * @example
 * bitcoinScriptPattern('6a0474657374'); // 'unspendable'
 */
export function bitcoinScriptPattern(script: Uint8Array | string): string | null {
  const bytes = bytesOf(script);
  const hex = (start: number, end?: number): string =>
    Buffer.from(bytes.subarray(start, end)).toString('hex').toUpperCase();
  if (bytes.length === 0) return 'anyone';
  if (bytes[0] === OP_RETURN) return 'unspendable';
  switch (classifyScript(bytes, 0, bytes.length, { segwit: true })) {
    case ScriptType.scripthash:
      return `P2WPKHP2SH_${hex(2, -1)}`;
    case ScriptType.witness_v0_scripthash:
      return `P2WSH_${hex(2)}`;
    case ScriptType.witness_v0_keyhash:
      return `P2WPKH_${hex(2)}`;
    case ScriptType.pubkeyhash:
      return `bitcoinaddress_${hex(3, -2)}`;
    // The last byte of a witness program is data, whatever opcode it looks like.
    case ScriptType.witness_v1_taproot:
    case ScriptType.witness_unknown:
      return null;
  }
  if (bytes.at(-1) === OP_CHECKSIG) return `bitcoinpubkey_${hex(0, -1)}`;
  return bytes[0] === OP_HASH256 && bytes.at(-1) === OP_EQUAL ? `puzzle_${hex(1, -2)}` : null;
}

/** `name_new` commits to a name that it does not show, so its four fields are null. */
export interface NameOperation {
  operation: 'name_new' | 'name_firstupdate' | 'name_update';
  /** Read as UTF-8. Namecoin allows any bytes, which the last two fields keep. */
  name: string | null;
  value: string | null;
  nameBytes: Uint8Array | null;
  valueBytes: Uint8Array | null;
}

/**
 * The name operation in a Namecoin output script, or null if it has none.
 *
 * @example
 * const { operation, name, value } = namecoinOperation(output.txOutScript) ?? {};
 */
export function namecoinOperation(script: Uint8Array | string): NameOperation | null {
  const bytes = bytesOf(script);
  const prefix = readNamePrefix(bytes, 0, bytes.length);
  if (!prefix) return null;
  const { operation, arguments: pushed } = prefix;
  if (operation === 'name_new')
    return { operation, name: null, value: null, nameBytes: null, valueBytes: null };
  const [nameBytes, valueBytes] = [pushed[0], pushed[pushed.length - 1]].map((data) => Uint8Array.from(data));
  const [name, value] = [nameBytes, valueBytes].map((data) => Buffer.from(data).toString());
  return { operation, name, value, nameBytes, valueBytes };
}
