// Bech32 (BIP 173), Bech32m (BIP 350) and CashAddr. All write five bits a letter, and end in a BCH checksum.

const ALPHABET = 'qpzry9x8gf2tvdw0s3jn54khce6mua7l';
const BECH32_SEPARATOR = 0x31;
const CASHADDR_SEPARATOR = 0x3a;
const BECH32_CONSTANT = 1;
const BECH32M_CONSTANT = 0x2bc830a3;
const CASHADDR_CONSTANT = 1;
const BECH32_CHECKSUM_BITS = 30;
const CASHADDR_CHECKSUM_BITS = 40;

const BECH32_FEEDBACK = memory.data(32 * 8, 8);
const CASHADDR_FEEDBACK = memory.data(32 * 8, 8);

/** For every five bits that can leave the checksum, the sum of the generators that they select. */
function tabulate(table: usize, generators: usize): void {
  for (let bits = 1; bits < 32; bits++) {
    const withoutLowest = load<u64>(table + (bits & (bits - 1)) * 8);
    store<u64>(table + bits * 8, withoutLowest ^ load<u64>(generators + ctz(bits) * 8));
  }
}
tabulate(BECH32_FEEDBACK, memory.data<u64>([0x3b6a57b2, 0x26508e6d, 0x1ea119fa, 0x3d4233dd, 0x2a1462b3]));
tabulate(
  CASHADDR_FEEDBACK,
  memory.data<u64>([0x98f2bc8e61, 0x79b76d99e2, 0xf33e5fb3c4, 0xae2eabe2a8, 0x1e4f43e470]),
);

/** Returns the checksum with one more symbol in it. What rises above its `width` in bits is never read. */
function feed(checksum: u64, symbol: u32, feedback: usize, width: i32): u64 {
  const leaving = u32(checksum >> (width - 5)) & 31;
  return (checksum << 5) ^ symbol ^ load<u64>(feedback + leaving * 8);
}

function letterFor(symbol: u32): u32 {
  return load<u16>(changetype<usize>(ALPHABET) + symbol * 2);
}

/** Writes the bytes, then the checksum of all that was fed, and returns the end of the text. */
function writeBody(
  bytes: usize,
  length: i32,
  text: usize,
  soFar: u64,
  feedback: usize,
  width: i32,
  constant: u64,
): usize {
  let checksum = soFar;
  let cursor = text;
  // The last symbol is filled up with zero bits.
  store<u8>(bytes + length, 0);
  for (let bit = 0; bit < length * 8; bit += 5) {
    const window = bswap<u32>(load<u32>(bytes + (bit >> 3)));
    const symbol = (window << (bit & 7)) >> 27;
    checksum = feed(checksum, symbol, feedback, width);
    store<u8>(cursor++, letterFor(symbol));
  }
  for (let bit = 0; bit < width; bit += 5) checksum = feed(checksum, 0, feedback, width);
  checksum ^= constant;
  for (let shift = width - 5; shift >= 0; shift -= 5)
    store<u8>(cursor++, letterFor(u32(checksum >> shift) & 31));
  return cursor;
}

function writePrefix(prefix: usize, length: i32, separator: i32, text: usize): usize {
  for (let at = 0; at < length; at++) store<u8>(text + at, load<u8>(prefix + at));
  store<u8>(text + length, separator);
  return text + length + 1;
}

function feedBech32(checksum: u64, symbol: u32): u64 {
  return feed(checksum, symbol, BECH32_FEEDBACK, BECH32_CHECKSUM_BITS);
}

function feedCashAddr(checksum: u64, symbol: u32): u64 {
  return feed(checksum, symbol, CASHADDR_FEEDBACK, CASHADDR_CHECKSUM_BITS);
}

/** `payload` is a witness version, its program and a spare byte. Returns the end of the text. */
export function writeBech32(
  prefix: usize,
  prefixLength: i32,
  payload: usize,
  length: i32,
  text: usize,
): usize {
  const version = load<u8>(payload);
  let checksum: u64 = 1;
  for (let at = 0; at < prefixLength; at++) checksum = feedBech32(checksum, load<u8>(prefix + at) >> 5);
  checksum = feedBech32(checksum, 0);
  for (let at = 0; at < prefixLength; at++) checksum = feedBech32(checksum, load<u8>(prefix + at) & 31);
  checksum = feedBech32(checksum, version);

  const body = writePrefix(prefix, prefixLength, BECH32_SEPARATOR, text);
  store<u8>(body, letterFor(version));
  const constant = version === 0 ? BECH32_CONSTANT : BECH32M_CONSTANT;
  return writeBody(
    payload + 1,
    length - 1,
    body + 1,
    checksum,
    BECH32_FEEDBACK,
    BECH32_CHECKSUM_BITS,
    constant,
  );
}

/** `payload` is a version byte, a hash and a spare byte. Returns the end of the text. */
export function writeCashAddr(
  prefix: usize,
  prefixLength: i32,
  payload: usize,
  length: i32,
  text: usize,
): usize {
  let checksum: u64 = 1;
  for (let at = 0; at < prefixLength; at++) checksum = feedCashAddr(checksum, load<u8>(prefix + at) & 31);
  checksum = feedCashAddr(checksum, 0);

  const body = writePrefix(prefix, prefixLength, CASHADDR_SEPARATOR, text);
  return writeBody(
    payload,
    length,
    body,
    checksum,
    CASHADDR_FEEDBACK,
    CASHADDR_CHECKSUM_BITS,
    CASHADDR_CONSTANT,
  );
}
