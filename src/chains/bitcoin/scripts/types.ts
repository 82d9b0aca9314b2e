// Tells the type of an output script by the rules of Bitcoin Core's Solver.

/** Bitcoin Core's names. */
export const SCRIPT_TYPES = [
  'nonstandard',
  'pubkey',
  'pubkeyhash',
  'scripthash',
  'multisig',
  'nulldata',
  'anchor',
  'witness_v0_keyhash',
  'witness_v0_scripthash',
  'witness_v1_taproot',
  'witness_unknown',
] as const;

/** With Litecoin Core's names for the output that holds all of MWEB's coins, and for one that pays into it. */
export const ALL_SCRIPT_TYPES = [...SCRIPT_TYPES, 'witness_mweb_hogaddr', 'witness_mweb_pegin'] as const;

/** The index of each name in ALL_SCRIPT_TYPES. */
export const ScriptType = Object.fromEntries(
  ALL_SCRIPT_TYPES.map((name, index) => [name, index]),
) as Readonly<Record<(typeof ALL_SCRIPT_TYPES)[number], number>>;

const OP_0 = 0x00;
const OP_PUSHDATA1 = 0x4c;
export const OP_PUSHDATA4 = 0x4e;
const OP_1 = 0x51;
const OP_16 = 0x60;
const OP_RETURN = 0x6a;
const OP_DUP = 0x76;
const OP_EQUAL = 0x87;
const OP_EQUALVERIFY = 0x88;
const OP_HASH160 = 0xa9;
const OP_HASH256 = 0xaa;
const OP_CHECKSIG = 0xac;
const OP_CHECKMULTISIG = 0xae;

const HOGADDR_VERSION = 8;
const PEGIN_VERSION = 9;
const MAX_MULTISIG_KEYS = 20;
const ANCHOR_PROGRAM = [0x4e, 0x73];

/** The number that OP_0 or OP_1 to OP_16 pushes; -1 for any other opcode. */
export function smallNumber(opcode: number): number {
  if (opcode === OP_0) return 0;
  return opcode >= OP_1 && opcode <= OP_16 ? opcode - OP_1 + 1 : -1;
}

/** Where the data of the operation at `at` starts: after its opcode and its length, if it has one. */
export function dataStart(bytes: Uint8Array, at: number): number {
  const opcode = bytes[at];
  const hasLength = opcode >= OP_PUSHDATA1 && opcode <= OP_PUSHDATA4;
  return at + 1 + (hasLength ? 1 << (opcode - OP_PUSHDATA1) : 0);
}

/** Where the operation at `at` ends. That is past `end` when the script is cut short. */
export function operationEnd(bytes: Uint8Array, at: number, end: number): number {
  const opcode = bytes[at];
  if (opcode < OP_PUSHDATA1) return at + 1 + opcode;
  const data = dataStart(bytes, at);
  if (data > end) return data;
  let length = 0;
  for (let digit = data - 1; digit > at; digit--) length = length * 256 + bytes[digit];
  return data + length;
}

/** As in Core, OP_RESERVED counts as a push. */
function isPushOnly(bytes: Uint8Array, start: number, end: number): boolean {
  let at = start;
  while (at < end && bytes[at] <= OP_16) at = operationEnd(bytes, at, end);
  return at === end;
}

/** Only the length is checked against the first byte; the point need not be on the curve. */
function isKey(bytes: Uint8Array, start: number, end: number): boolean {
  const form = bytes[start];
  if (end - start === 33) return form === 2 || form === 3;
  return end - start === 65 && (form === 4 || form === 6 || form === 7);
}

/** The key count that one operation pushes in its shortest form; below 1 if it pushes none. */
function keyCount(bytes: Uint8Array, start: number, end: number): number {
  if (end - start === 1) return smallNumber(bytes[start]);
  if (end - start !== 2 || bytes[start] !== 1) return -1;
  const count = bytes[start + 1];
  return count > 16 && count <= MAX_MULTISIG_KEYS ? count : -1;
}

function isMultisig(bytes: Uint8Array, start: number, end: number): boolean {
  const last = end - 1;
  if (bytes[last] !== OP_CHECKMULTISIG) return false;
  let at = operationEnd(bytes, start, last);
  const required = keyCount(bytes, start, at);
  if (required < 1) return false;
  for (let keys = 0; at < last; keys++) {
    const next = operationEnd(bytes, at, last);
    if (next === last) return keys >= required && keyCount(bytes, at, next) === keys;
    if (!isKey(bytes, dataStart(bytes, at), next)) return false;
    at = next;
  }
  return false;
}

/** BIP 141: a version, then one direct push of 2 to 40 bytes. */
function isWitnessProgram(bytes: Uint8Array, start: number, end: number): boolean {
  const size = end - start - 2;
  return size >= 2 && size <= 40 && bytes[start + 1] === size && smallNumber(bytes[start]) >= 0;
}

function witnessType(bytes: Uint8Array, start: number, { mweb }: ScriptRules): number {
  const size = bytes[start + 1];
  if (mweb && size === 32) {
    if (smallNumber(bytes[start]) === HOGADDR_VERSION) return ScriptType.witness_mweb_hogaddr;
    if (smallNumber(bytes[start]) === PEGIN_VERSION) return ScriptType.witness_mweb_pegin;
  }
  if (bytes[start] === OP_0) {
    if (size === 20) return ScriptType.witness_v0_keyhash;
    return size === 32 ? ScriptType.witness_v0_scripthash : ScriptType.nonstandard;
  }
  if (bytes[start] !== OP_1) return ScriptType.witness_unknown;
  if (size === 32) return ScriptType.witness_v1_taproot;
  const isAnchor =
    size === 2 && bytes[start + 2] === ANCHOR_PROGRAM[0] && bytes[start + 3] === ANCHOR_PROGRAM[1];
  return isAnchor ? ScriptType.anchor : ScriptType.witness_unknown;
}

function isScriptHash(bytes: Uint8Array, start: number, end: number, opcode: number, size: number): boolean {
  return (
    end - start === size + 3 &&
    bytes[start] === opcode &&
    bytes[start + 1] === size &&
    bytes[end - 1] === OP_EQUAL
  );
}

function isPubkeyHash(bytes: Uint8Array, start: number, end: number): boolean {
  return (
    end - start === 25 &&
    bytes[start] === OP_DUP &&
    bytes[start + 1] === OP_HASH160 &&
    bytes[start + 2] === 20 &&
    bytes[end - 2] === OP_EQUALVERIFY &&
    bytes[end - 1] === OP_CHECKSIG
  );
}

function isPubkey(bytes: Uint8Array, start: number, end: number): boolean {
  return (
    bytes[start] === end - start - 2 && bytes[end - 1] === OP_CHECKSIG && isKey(bytes, start + 1, end - 1)
  );
}

/** The kinds of script that only some chains have. */
interface ScriptRules {
  segwit: boolean;
  /** Bitcoin Cash's pay to script hash with a 32-byte hash. */
  scriptHash32?: boolean;
  mweb?: boolean;
}

/** The index in ALL_SCRIPT_TYPES of the script from `start` to `end`. */
export function classifyScript(bytes: Uint8Array, start: number, end: number, rules: ScriptRules): number {
  if (start === end) return ScriptType.nonstandard;
  if (isPubkeyHash(bytes, start, end)) return ScriptType.pubkeyhash;
  if (isScriptHash(bytes, start, end, OP_HASH160, 20)) return ScriptType.scripthash;
  if (rules.segwit && isWitnessProgram(bytes, start, end)) return witnessType(bytes, start, rules);
  if (bytes[start] === OP_RETURN && isPushOnly(bytes, start + 1, end)) return ScriptType.nulldata;
  if (isPubkey(bytes, start, end)) return ScriptType.pubkey;
  if (isMultisig(bytes, start, end)) return ScriptType.multisig;
  if (rules.scriptHash32 && isScriptHash(bytes, start, end, OP_HASH256, 32)) return ScriptType.scripthash;
  return ScriptType.nonstandard;
}
