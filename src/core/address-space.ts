// Under `ulimit -v`, memory that is only reserved counts too. V8 reserves about 10 GiB for each WebAssembly memory, to
// catch stray accesses by page faults. Told to check bounds instead, it still reserves the most that the memory may hold.
import { readFileSync } from 'node:fs';
import { ChainarrowError } from './error.js';

const MIB = 2 ** 20;
export const PAGE_BYTES = 65_536;
/** From here on, V8's own reservations fit, for as many threads as we start by default. */
const AMPLE_BYTES = 2 ** 40;
/** Node's heap, stacks and allocator: for the main thread with DuckDB, and for each worker. */
const MAIN_THREAD_BYTES = 1536 * MIB;
const WORKER_BYTES = 512 * MIB;

export const NO_TRAP_HANDLER = '--disable-wasm-trap-handler';

function readLimit(): number {
  try {
    const limit = Number(/^Max address space +(\d+)/m.exec(readFileSync('/proc/self/limits', 'latin1'))?.[1]);
    return limit < AMPLE_BYTES ? limit : Infinity;
  } catch {
    // Only Linux has this file.
    return Infinity;
  }
}

let limit: number | undefined;

/** In bytes, or Infinity. */
export function addressSpaceLimit(): number {
  limit ??= readLimit();
  return limit;
}

/** The most that parquet-wasm may hold. */
export function largestMemory(): number {
  return Math.max(512 * MIB, addressSpaceLimit() / 64);
}

/** The most that one instance of our kernels may hold. */
export function kernelMemory(): number {
  return largestMemory() / 4;
}

/** A thread has parquet-wasm and up to four instances of the kernels. */
export function mostWorkers(): number {
  if (addressSpaceLimit() === Infinity) return Infinity;
  const memories = largestMemory() + 4 * kernelMemory();
  const free = addressSpaceLimit() - MAIN_THREAD_BYTES - memories;
  return Math.max(1, Math.floor(free / (WORKER_BYTES + memories)));
}

/** What Node must be started with, for WebAssembly to fit the limit. */
export function nodeFlags(): string[] {
  const pages = Math.min(65_536, Math.floor(largestMemory() / PAGE_BYTES));
  return [NO_TRAP_HANDLER, `--wasm-max-mem-pages=${pages}`];
}

export function describeLimit(): string {
  return `the address space is limited (ulimit -v ${Math.floor(addressSpaceLimit() / 1024)})`;
}

function advice(): string {
  if (!process.allowedNodeEnvironmentFlags.has(NO_TRAP_HANDLER)) {
    return 'Use Node 20.15, 22.2 or later, or lift the limit.';
  }
  if (process.execArgv.includes(NO_TRAP_HANDLER)) return 'Raise the limit, or use fewer workers.';
  return `Start Node as "node ${nodeFlags().join(' ')}", or raise the limit.`;
}

/** Runs `instantiate`, and explains V8's failure to reserve a WebAssembly memory. */
export function reserving<Instance>(instantiate: () => Instance): Instance {
  try {
    return instantiate();
  } catch (cause) {
    if (!(cause instanceof RangeError && /WebAssembly.*memory/i.test(cause.message))) throw cause;
    const why = addressSpaceLimit() === Infinity ? 'memory has run out.' : `${describeLimit()}. ${advice()}`;
    throw new ChainarrowError('LIMIT_EXCEEDED', `WebAssembly cannot reserve its memory, as ${why}`, {
      cause,
    });
  }
}
