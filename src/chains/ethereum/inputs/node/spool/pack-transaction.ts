// A transaction as nodes print it, put back into the form in which it was signed.

import { isRecord } from '../../../../../io/json-record.js';
import { ADDRESS_BYTES, HASH_BYTES, type RlpField } from '../../../parse/fields.js';
import { LAYOUTS, LEGACY, PROTECTED_V, TX, UNPROTECTED_V } from '../../../parse/transaction.js';
import { isGiven, type Json, listOf, objectOf, quantityOf, toQuantity } from '../read/values.js';
import { TRANSACTION_FACTS } from './layout.js';
import type { Packer } from './packer.js';

type Pack = (out: Packer, value: unknown, name: string) => void;

const quantity: Pack = (out, value, name) => out.quantity(value, name);
const bytes: Pack = (out, value, name) => out.bytes(value, name);
const hashes: Pack = (out, value, name) => out.hashes(value, name);
const recipient: Pack = (out, value, name) => out.bytes(value, name, value === '0x' ? 0 : ADDRESS_BYTES);

const accessList: Pack = (out, value, name) =>
  out.each(listOf(value, name), (item) => {
    const { address, storageKeys } = objectOf(item, `an entry of ${name}`);
    out.list(() => {
      out.bytes(address, 'address', ADDRESS_BYTES);
      out.hashes(storageKeys ?? [], 'storageKeys');
    });
  });

const authorizations: Pack = (out, value, name) =>
  out.each(listOf(value, name), (item) => {
    const entry = objectOf(item, `an entry of ${name}`);
    // Frontier, the EVM of Substrate chains, has the signature apart, and names in snake case.
    const { yParity, v, odd_y_parity: isOdd, r, s } = isRecord(entry.signature) ? entry.signature : entry;
    const { chainId = entry.chain_id, address, nonce } = entry;
    out.list(() => {
      out.quantity(chainId, 'chainId');
      out.bytes(address, 'address', ADDRESS_BYTES);
      out.quantity(nonce, 'nonce');
      out.quantity(yParity ?? v ?? (typeof isOdd === 'boolean' ? Number(isOdd) : undefined), 'yParity');
      out.quantity(r, 'r');
      out.quantity(s, 's');
    });
  });

/** In the order of TX. Without `read`, the value is the one under `key`. */
const SOURCES: { field: RlpField; key: string; pack: Pack; read?(json: Json, type: number): unknown }[] = [
  { field: TX.chainId, key: 'chainId', pack: quantity },
  { field: TX.nonce, key: 'nonce', pack: quantity },
  { field: TX.gasPrice, key: 'gasPrice', pack: quantity, read: paidPrice },
  { field: TX.maxPriorityFee, key: 'maxPriorityFeePerGas', pack: quantity },
  { field: TX.maxFee, key: 'maxFeePerGas', pack: quantity },
  { field: TX.gas, key: 'gas', pack: quantity },
  { field: TX.to, key: 'to', pack: recipient, read: ({ to }) => to ?? '0x' },
  { field: TX.value, key: 'value', pack: quantity },
  { field: TX.input, key: 'input', pack: bytes, read: ({ input, data }) => input ?? data },
  { field: TX.accessList, key: 'accessList', pack: accessList },
  { field: TX.maxBlobFee, key: 'maxFeePerBlobGas', pack: quantity },
  { field: TX.blobHashes, key: 'blobVersionedHashes', pack: hashes },
  { field: TX.authorizations, key: 'authorizationList', pack: authorizations },
  { field: TX.v, key: 'v', pack: quantity, read: signedV },
  { field: TX.r, key: 'r', pack: quantity },
  { field: TX.s, key: 's', pack: quantity },
];

/** Some nodes fill in fields that a type does not have. Of a type that is not Ethereum's, all that is there is kept. */
const SOURCES_BY_TYPE = LAYOUTS.map((layout) =>
  SOURCES.filter(({ field }) => field === TX.gasPrice || layout.includes(field)),
);

/** Nodes differ on whether v is the y parity or has a chain id in it. As signed, only a legacy v has. */
function signedV({ v, yParity, chainId, r }: Json, type: number): unknown {
  if (type !== LEGACY && isGiven(yParity)) return yParity;
  if (!isGiven(v) || type >= LAYOUTS.length) return v;
  const given = quantityOf(v, 'v');
  if (type !== LEGACY) return given < UNPROTECTED_V ? v : Number((given - UNPROTECTED_V) % 2n);
  const isBareParity = given <= 1n && quantityOf(r ?? 0, 'r') !== 0n;
  if (!isBareParity) return v;
  const id = quantityOf(chainId ?? 0, 'chainId');
  return toQuantity(given + (id === 0n ? UNPROTECTED_V : PROTECTED_V + 2n * id));
}

/** Older nodes give the fee cap as the price. Left out, the price is worked out, and is the cap only if it really was. */
function paidPrice({ gasPrice, maxFeePerGas, maxPriorityFeePerGas }: Json, type: number): unknown {
  const hasFeeCap = LAYOUTS[type]?.includes(TX.maxFee) && isGiven(maxPriorityFeePerGas);
  return hasFeeCap && gasPrice === maxFeePerGas ? undefined : gasPrice;
}

export function typeOf({ type }: Json): number {
  return Number(quantityOf(type ?? LEGACY, 'type'));
}

/** No real signature has an r or an s this short. */
const MADE_UP_SIGNATURE = 2n ** BigInt(8 * ADDRESS_BYTES);

/** System calls and a development node's impersonated senders have one, and a hash that follows other rules. */
export function hasMadeUpSignature({ r, s }: Json): boolean {
  return quantityOf(r ?? 0, 'r') < MADE_UP_SIGNATURE || quantityOf(s ?? 0, 's') < MADE_UP_SIGNATURE;
}

const SIGNED_SOURCES = LAYOUTS.map((layout) => SOURCES.filter(({ field }) => layout.includes(field)));

/** The items of a transaction of one of Ethereum's types, as they are hashed. Some nodes leave out an empty list. */
export function packSigned(out: Packer, json: Json, type: number): void {
  for (const { field, key, pack, read } of SIGNED_SOURCES[type]) {
    const value = read ? read(json, type) : json[key];
    pack(out, field.kind === 'list' ? (value ?? []) : value, key);
  }
}

/** The items of its list. `listed` is a hash alone if the block was fetched without its transactions. */
export function packTransaction(
  out: Packer,
  listed: unknown,
  receipt: Json | undefined,
  keepsIndex: boolean,
): void {
  if (typeof listed === 'string') {
    out.record(() => out.field(TRANSACTION_FACTS.hash).bytes(listed, 'hash', HASH_BYTES));
    out.record(() => {});
    return;
  }
  const json = objectOf(listed, 'a transaction');
  const type = typeOf(json);
  out.record(() => {
    out.field(TRANSACTION_FACTS.hash).bytes(json.hash, 'hash', HASH_BYTES);
    out.field(TRANSACTION_FACTS.sender).bytes(json.from, 'from', ADDRESS_BYTES);
    out.field(TRANSACTION_FACTS.type).quantity(type, 'type');
    const created = receipt?.contractAddress;
    if (isGiven(created))
      out.field(TRANSACTION_FACTS.contractAddress).bytes(created, 'contractAddress', ADDRESS_BYTES);
    if (keepsIndex) out.optional(TRANSACTION_FACTS.index, json.transactionIndex, 'transactionIndex');
  });
  out.record(() => {
    for (const { field, key, pack, read } of SOURCES_BY_TYPE[type] ?? SOURCES) {
      const value = read ? read(json, type) : json[key];
      if (isGiven(value)) pack(out.field(field), value, key);
    }
  });
}
