// The root of a Merkle Patricia trie whose keys are 0, 1, 2, ...: how a header commits to transactions, receipts and
// withdrawals. All keys are known at once, so each node is built once and no trie is kept.
import { HASH_BYTES } from './fields.js';
import { hashStack, keccak } from './keccak.js';
import { encodeNumber, prefixOf, STRING } from './rlp.js';

const BRANCHES = 16;
const LEAF_FLAG = 2;
const ODD_FLAG = 1;

interface Entry {
  /** The index as RLP. */
  key: number[];
  value: Uint8Array;
}

function nibbleOf({ key }: Entry, depth: number): number {
  return depth % 2 === 0 ? key[depth >> 1] >> 4 : key[depth >> 1] & 15;
}

/** The Yellow Paper's hex-prefix encoding of some nibbles of a key, as an RLP string. */
function pushPath(entry: Entry, from: number, to: number, flag: number): void {
  const stack = hashStack();
  const odd = (to - from) % 2;
  const pairs = (to - from) >> 1;
  if (pairs > 0) stack.pushByte(STRING + 1 + pairs);
  stack.pushByte(odd ? ((flag | ODD_FLAG) << 4) | nibbleOf(entry, from) : flag << 4);
  for (let at = from + odd; at < to; at += 2)
    stack.pushByte((nibbleOf(entry, at) << 4) | nibbleOf(entry, at + 1));
}

/** A node stands in its parent as its hash, or as it is if that is shorter. */
function pushChild(entries: Entry[], start: number, end: number, depth: number): void {
  const stack = hashStack();
  const base = stack.top;
  const node = pushNode(entries, start, end, depth);
  if (stack.top - node < HASH_BYTES) stack.lower(node, base);
  else stack.collapse(node, base, STRING + HASH_BYTES);
}

/**
 * Returns where the node starts. The entries are in key order, and from `start` to `end` they agree in their first
 * `depth` nibbles. No key is the start of another, so no branch holds a value.
 */
function pushNode(entries: Entry[], start: number, end: number, depth: number): number {
  const stack = hashStack();
  const items = stack.beginList();
  const first = entries[start];
  if (end - start === 1) {
    pushPath(first, depth, first.key.length * 2, LEAF_FLAG);
    stack.pushEach(prefixOf(STRING, first.value.length));
    stack.push(first.value);
    return stack.endList(items);
  }
  let shared = depth;
  while (nibbleOf(first, shared) === nibbleOf(entries[end - 1], shared)) shared++;
  if (shared > depth) {
    pushPath(first, depth, shared, 0);
    pushChild(entries, start, end, shared);
    return stack.endList(items);
  }
  for (let branch = 0, from = start, to = start; branch < BRANCHES; branch++, from = to) {
    while (to < end && nibbleOf(entries[to], depth) === branch) to++;
    if (to === from) stack.pushByte(STRING);
    else pushChild(entries, from, to, depth + 1);
  }
  stack.pushByte(STRING);
  return stack.endList(items);
}

let emptyRoot: Uint8Array | undefined;

/** Each value must be longer than one byte. */
export function orderedTrieRoot(values: readonly Uint8Array[]): Uint8Array {
  emptyRoot ??= keccak(Uint8Array.of(STRING));
  if (values.length === 0) return emptyRoot;
  const entries = values.map((value, index) => ({ key: encodeNumber(index), value }));
  // Index 0 is encoded as 0x80, so it sorts after 1 to 127.
  entries.splice(STRING - 1, 0, ...entries.splice(0, 1));
  const stack = hashStack();
  const base = stack.top;
  return stack.popHash(pushNode(entries, 0, entries.length, 0), base);
}
