// Turns the requests of ../scripts/addresses.ts into text. The layout and the encodings must match that file's.

import { writeBech32, writeCashAddr } from './base32';
import { writeBase58 } from './base58';
import { append, flush, submit } from './queue';
import { HASH160_BYTES, ripemd160 } from './ripemd160';
import { DIGEST_BYTES, rehash } from './sha256';

const REQUEST_BYTES = 72;
const ENCODING_AT = 0;
const IS_KEY_AT = 1;
const DATA_LENGTH_AT = 2;
const VERSION_AT = 3;
const DATA_AT = 4;

const BASE58 = 1;
const BECH32 = 2;
const CASHADDR = 3;

/** Replaces each public key with its HASH160. */
function hashKeys(requests: usize, end: usize): void {
  for (let request = requests; request < end; request += REQUEST_BYTES) {
    if (!load<bool>(request, IS_KEY_AT)) continue;
    append(request + DATA_AT, load<u8>(request, DATA_LENGTH_AT));
    submit(request + DATA_AT);
  }
  flush();
  for (let request = requests; request < end; request += REQUEST_BYTES) {
    if (!load<bool>(request, IS_KEY_AT)) continue;
    ripemd160(request + DATA_AT);
    store<u8>(request, HASH160_BYTES, DATA_LENGTH_AT);
  }
}

/** Writes the double SHA-256 of each Base58 request, back to back. */
function hashForChecksums(requests: usize, end: usize, digests: usize): void {
  let count = 0;
  for (let request = requests; request < end; request += REQUEST_BYTES) {
    if (load<u8>(request, ENCODING_AT) !== BASE58) continue;
    append(request + VERSION_AT, 1 + HASH160_BYTES);
    submit(digests + count * DIGEST_BYTES);
    count++;
  }
  flush();
  rehash(digests, count);
}

/** Writes the addresses back to back at `text`, and the end of each in `ends`. `scratch` takes 32 bytes for each. */
export function encodeAddresses(
  requests: usize,
  count: i32,
  prefix: usize,
  prefixLength: i32,
  scratch: usize,
  ends: usize,
  text: usize,
): void {
  const end = requests + count * REQUEST_BYTES;
  hashKeys(requests, end);
  hashForChecksums(requests, end, scratch);

  let checksum = scratch;
  let cursor = text;
  for (let index = 0; index < count; index++) {
    const request = requests + index * REQUEST_BYTES;
    const encoding = load<u8>(request, ENCODING_AT);
    const payload = request + VERSION_AT;
    const length = 1 + i32(load<u8>(request, DATA_LENGTH_AT));
    if (encoding === BASE58) {
      store<u32>(payload + length, load<u32>(checksum));
      checksum += DIGEST_BYTES;
      cursor = writeBase58(payload, cursor);
    } else if (encoding === BECH32) {
      cursor = writeBech32(prefix, prefixLength, payload, length, cursor);
    } else if (encoding === CASHADDR) {
      cursor = writeCashAddr(prefix, prefixLength, payload, length, cursor);
    }
    store<i32>(ends + index * 4, i32(cursor - text));
  }
}
