// A node's JSON, put back into the bytes that a header commits to.
import { ChainarrowError } from '../../../../../../core/error.js';
import { ADDRESS_BYTES, HASH_BYTES, toHex } from '../../../../parse/fields.js';
import { keccak } from '../../../../parse/keccak.js';
import { bloomOf } from '../../../../parse/receipts.js';
import { attempt } from '../../../../parse/rlp.js';
import { LAYOUTS, LEGACY } from '../../../../parse/transaction.js';
import { HEADER_SOURCES, headerValue, packLog, packWithdrawal } from '../../spool/pack.js';
import { packSigned, typeOf } from '../../spool/pack-transaction.js';
import { Packer } from '../../spool/packer.js';
import { hashOf, hasStateRoot, isGiven, type Json, listOf, logsOf } from '../values.js';

const OP_DEPOSIT = 0x7e;
const ARBITRUM_INTERNAL = 0x6a;

const out = new Packer();

export function hashesTo(bytes: Uint8Array | undefined, hash: unknown): boolean {
  return bytes !== undefined && toHex(keccak(bytes)) === hashOf(hash, 'hash');
}

/** Undefined if a value is missing or malformed. EIP-2718 puts the type before the list. */
function tryEncoding(type: number, writeItems: () => void): Uint8Array | undefined {
  const encoded = attempt(() => out.pack(writeItems, type === LEGACY ? undefined : type));
  return encoded instanceof ChainarrowError ? undefined : encoded;
}

function writeHeader(json: Json): void {
  for (const [field, key] of HEADER_SOURCES) {
    const value = headerValue(json, key);
    if (isGiven(value)) out.value(field, value, key);
  }
}

/** Only then do its roots mean what they do on Ethereum. Some chains make up a header around other data. */
export function hashesAsOnEthereum(header: Json): boolean {
  const encoded = attempt(() => encodeHeader(header));
  return !(encoded instanceof ChainarrowError) && hashesTo(encoded, header.hash);
}

export function encodeHeader(header: Json): Uint8Array {
  return out.pack(() => writeHeader(header));
}

export function encodeUncles(uncles: Json[]): Uint8Array {
  return out.pack(() => {
    for (const uncle of uncles) out.list(() => writeHeader(uncle));
  });
}

export function encodeWithdrawal(item: unknown): Uint8Array {
  return out.pack(() => packWithdrawal(out, item));
}

function writeDeposit(json: Json): void {
  out.bytes(json.sourceHash, 'sourceHash', HASH_BYTES);
  out.bytes(json.from, 'from', ADDRESS_BYTES);
  out.bytes(json.to ?? '0x', 'to');
  out.quantity(json.mint ?? 0, 'mint');
  out.quantity(json.value, 'value');
  out.quantity(json.gas, 'gas');
  out.quantity(json.isSystemTx === true ? 1 : 0, 'isSystemTx');
  out.bytes(json.input, 'input');
}

function writeArbitrumInternal(json: Json): void {
  out.quantity(json.chainId, 'chainId');
  out.bytes(json.input, 'input');
}

/** Of other chains' types, the two that begin every block of the OP Stack and of Arbitrum are known. */
export function encodeTransaction(json: Json): Uint8Array | undefined {
  const type = typeOf(json);
  if (type < LAYOUTS.length) return tryEncoding(type, () => packSigned(out, json, type));
  if (type === OP_DEPOSIT) return tryEncoding(type, () => writeDeposit(json));
  return type === ARBITRUM_INTERNAL ? tryEncoding(type, () => writeArbitrumInternal(json)) : undefined;
}

/** The filter that a receipt's logs make. */
export function bloomOfLogs(receipt: Json): Uint8Array {
  const items = logsOf(receipt).flatMap(({ address, topics }) => [address, ...listOf(topics, 'topics')]);
  return bloomOf(items.map((item) => Buffer.from(String(item).slice(2), 'hex')));
}

/**
 * `trustsNode` takes the node's word for the filter, which saves most of the hashing, and for the receipt's form.
 * Without it the filter is made again, a state root goes before a status, and a deposit is as from Canyon on.
 */
export function encodeReceipt(json: Json, transaction: Json | undefined, trustsNode: boolean): Uint8Array {
  const type = typeOf(transaction ?? json);
  const bloom = trustsNode && isGiven(json.logsBloom) ? json.logsBloom : `0x${toHex(bloomOfLogs(json))}`;
  const version = json.depositReceiptVersion ?? (trustsNode ? undefined : 1);
  function writeItems(): void {
    if (hasStateRoot(json) && !(trustsNode && isGiven(json.status))) out.bytes(json.root, 'root');
    else out.quantity(json.status ?? 0, 'status');
    out.quantity(json.cumulativeGasUsed, 'cumulativeGasUsed');
    out.bytes(bloom, 'logsBloom');
    out.each(logsOf(json), (log) => packLog(out, log));
    if (type !== OP_DEPOSIT || !isGiven(version)) return;
    out.quantity(json.depositNonce ?? transaction?.nonce ?? 0, 'depositNonce');
    out.quantity(version, 'depositReceiptVersion');
  }
  return out.pack(writeItems, type === LEGACY ? undefined : type);
}
