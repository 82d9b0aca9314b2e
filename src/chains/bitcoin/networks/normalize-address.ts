// From an address as people paste it to the form that the tables store.
import { findNetwork } from './networks.js';

const CASH_ADDRESS = /^([a-z]+:)?[qp][02-9ac-hj-np-z]{41,}$/;
const BECH32_DATA = /^[02-9ac-hj-np-z]{6,}$/;
/** Base58 addresses have at most this many characters. */
const LONGEST_BASE58 = 35;

/** Bech32 and CashAddr are stored in lower case, and CashAddr with its prefix. In Base58, case matters. */
export function normalizeAddress(text: string, network: string): string {
  const { bech32Prefix, cashAddrPrefix } = findNetwork(network)?.addresses ?? {};
  const lower = text.trim().toLowerCase();
  if (cashAddrPrefix && CASH_ADDRESS.test(lower))
    return lower.includes(':') ? lower : `${cashAddrPrefix}:${lower}`;
  const separator = lower.lastIndexOf('1');
  if (separator < 1 || !BECH32_DATA.test(lower.slice(separator + 1))) return text;
  // A Litecoin address in Base58 can start with `LTC1` too, but then it mixes cases.
  const isOneCase = [lower, lower.toUpperCase()].includes(text.trim());
  const isOwn = isOneCase && lower.slice(0, separator) === bech32Prefix;
  return isOwn || lower.length > LONGEST_BASE58 ? lower : text;
}
