// Hashes and addresses as people paste them.
import type { Chain } from '../core/chain.js';

/** How one dataset writes its hashes and addresses. */
export interface Notation {
  readonly hexPrefix: string;
  /** Set where addresses are stored as bytes. */
  readonly addressDigits?: number;
  /** The stored form of an address that is kept as text. */
  normalizeAddress(text: string): string;
}

export function notationOf({ hexPrefix, addresses }: Chain, network: string): Notation {
  return {
    hexPrefix,
    addressDigits: addresses?.byteLength && addresses.byteLength * 2,
    normalizeAddress: (text) => addresses?.normalize?.(text, network) ?? text,
  };
}

const HEX = /^(?:0x)?([0-9a-f]*)$/i;

/** The digits of hex text, in lower case and without `0x`. Undefined unless they make whole bytes. */
export function hexDigits(text: string): string | undefined {
  const digits = HEX.exec(text.trim())?.[1];
  return digits !== undefined && digits.length % 2 === 0 ? digits.toLowerCase() : undefined;
}
