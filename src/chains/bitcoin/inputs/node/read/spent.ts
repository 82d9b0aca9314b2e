// The outputs that a block spends, from getblock at verbosity 3.
import { isRecord } from '../../../../../io/json-record.js';
import type { Coin } from '../../../parse/spent-coins.js';

const DECIMALS = 8;
const MAX_SATOSHIS = 2n ** 63n - 1n;
const MAX_HEIGHT = 2 ** 31 - 1;

/** Exact, from the text of a number of coins. A proxy may have respelt Core's 0.00000546 as 5.46e-06. */
export function satoshisOf(coins: unknown): bigint | undefined {
  const match = typeof coins === 'string' && /^(\d{1,20})(?:\.(\d{1,30}))?(?:e([+-]?\d\d?))?$/i.exec(coins);
  if (!match) return undefined;
  const [, whole, fraction = '', exponent = '0'] = match;
  const shift = DECIMALS + Number(exponent) - fraction.length;
  const [digits, scale] = [BigInt(whole + fraction), 10n ** BigInt(Math.abs(shift))];
  if (shift < 0 && digits % scale !== 0n) return undefined;
  const satoshis = shift < 0 ? digits / scale : digits * scale;
  return satoshis <= MAX_SATOSHIS ? satoshis : undefined;
}

function coinOf(prevout: unknown): Coin | undefined {
  if (!isRecord(prevout) || !isRecord(prevout.scriptPubKey)) return undefined;
  const { height } = prevout;
  const { hex } = prevout.scriptPubKey;
  const satoshis = satoshisOf(prevout.value);
  const isHeight =
    typeof height === 'number' && Number.isInteger(height) && height >= 0 && height <= MAX_HEIGHT;
  const isScript = typeof hex === 'string' && hex.length % 2 === 0 && /^[\da-f]*$/i.test(hex);
  return isHeight && isScript && satoshis !== undefined ? [height, String(satoshis), hex] : undefined;
}

/** For each transaction after the coinbase. A node from before Core 23 answers as at verbosity 2, so they are `absent`. */
export function spentIn(answer: unknown, hash: string): Coin[][] | 'absent' | 'malformed' {
  if (!isRecord(answer) || answer.hash !== hash || !Array.isArray(answer.tx)) return 'malformed';
  const prevouts = answer.tx.slice(1).map((transaction: unknown): unknown[] => {
    const inputs = isRecord(transaction) && Array.isArray(transaction.vin) ? transaction.vin : [];
    return inputs.map((input) => input?.prevout);
  });
  if (!prevouts.some((group) => group.some(Boolean))) return 'absent';
  const coins = prevouts.map((group) => group.map(coinOf));
  return coins.every((group): group is Coin[] => group.every(Boolean)) ? coins : 'malformed';
}
