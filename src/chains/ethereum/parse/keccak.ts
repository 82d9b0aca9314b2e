// Keccak-256 over messages that are put together in the kernel's own memory. A transaction takes four hashes, and
// with a library's buffers and copies around each, they came to a third of the time of recovering its sender.
import { Kernels } from '../../../core/kernels.js';
import { HASH_BYTES } from './fields.js';
import { LIST, MAX_PREFIX_BYTES, prefixOf } from './rlp.js';

interface Functions {
  keccak(start: number, end: number, digest: number): void;
}

/** A stack of bytes, whose top part can be replaced with its hash. */
class HashStack {
  private readonly kernels = new Kernels<Functions>('chains/ethereum');
  top = this.kernels.run.FREE_MEMORY.value;

  pushByte(byte: number): void {
    const at = this.reserve(1);
    this.kernels.bytes[at] = byte;
  }

  push(piece: Uint8Array): void {
    const at = this.reserve(piece.length);
    this.kernels.bytes.set(piece, at);
  }

  /** Quicker than `push` for a few bytes. */
  pushEach(piece: readonly number[]): void {
    for (const byte of piece) this.pushByte(byte);
  }

  /** Leaves room for the prefix of an RLP list, and returns where its items start. */
  beginList(): number {
    return this.reserve(MAX_PREFIX_BYTES) + MAX_PREFIX_BYTES;
  }

  /** Puts the prefix before the items, and returns where the list starts. */
  endList(items: number): number {
    const prefix = prefixOf(LIST, this.top - items);
    const start = items - prefix.length;
    for (let at = 0; at < prefix.length; at++) this.kernels.bytes[start + at] = prefix[at];
    return start;
  }

  /** Moves the bytes from `start` on down to `to`. */
  lower(start: number, to: number): void {
    this.kernels.bytes.copyWithin(to, start, this.top);
    this.top -= start - to;
  }

  /** Puts `prefix` at `to`, and after it the hash of the bytes from `start` on, in their place. */
  collapse(start: number, to: number, prefix: number): void {
    this.kernels.run.keccak(start, this.top, to + 1);
    this.kernels.bytes[to] = prefix;
    this.top = to + 1 + HASH_BYTES;
  }

  /** The hash of the bytes from `start` on. The stack goes back to `base`. */
  popHash(start: number, base = start): Uint8Array {
    this.kernels.run.keccak(start, this.top, base);
    this.top = base;
    return this.kernels.bytes.slice(base, base + HASH_BYTES);
  }

  /** There is always room for a hash beyond the top. */
  private reserve(length: number): number {
    const at = this.top;
    this.top += length;
    this.kernels.reach(this.top + HASH_BYTES);
    return at;
  }
}

let shared: HashStack | undefined;

/** Whoever uses it leaves it as it was. */
export function hashStack(): HashStack {
  shared ??= new HashStack();
  return shared;
}

/** Of `prefix`, `bytes` and `suffix`, joined. */
export function keccak(
  bytes: Uint8Array,
  prefix: readonly number[] = [],
  suffix: readonly number[] = [],
): Uint8Array {
  const stack = hashStack();
  const start = stack.top;
  stack.pushEach(prefix);
  stack.push(bytes);
  stack.pushEach(suffix);
  return stack.popHash(start);
}
