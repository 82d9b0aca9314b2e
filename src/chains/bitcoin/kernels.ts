import { Kernels } from '../../core/kernels.js';

/** What assembly/index.ts exports. */
interface Functions {
  hashBytes(bytes: number, length: number, digest: number): void;
  hashSpans(bytes: number, spans: number, spansPerMessage: number, count: number, digests: number): void;
  merkleRoot(nodes: number, count: number): number;
  gatherSpans(bytes: number, spans: number, count: number, ends: number, out: number): void;
  gatherHashes(bytes: number, positions: number, count: number, ends: number, out: number): void;
  encodeAddresses(
    requests: number,
    count: number,
    prefix: number,
    prefixLength: number,
    scratch: number,
    ends: number,
    text: number,
  ): void;
}

export class BitcoinKernels extends Kernels<Functions> {
  constructor() {
    super('chains/bitcoin');
  }
}

/** The kernels check no bounds, so a span outside its bytes would yield a wrong answer instead of an error. */
export function checkSpan(bytes: Uint8Array, start: number, end: number): void {
  if (!(start >= 0 && start <= end && end <= bytes.length)) {
    throw new RangeError(`The span from ${start} to ${end} does not lie within ${bytes.length} bytes.`);
  }
}
