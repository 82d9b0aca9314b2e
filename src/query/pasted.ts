// Hashes and addresses as people paste them.

const HEX = /^(?:0x)?([0-9a-f]*)$/i;
const CASH_ADDRESS = /^[a-z]+:[02-9ac-hj-np-z]{42,}$/;
const BECH32 = /^([a-z]+)1([02-9ac-hj-np-z]{6,})$/;
const BECH32_LETTERS = 'qpzry9x8gf2tvdw0s3jn54khce6mua7l';
const BECH32_GENERATOR = [0x3b6a57b2, 0x26508e6d, 0x1ea119fa, 0x3d4233dd, 0x2a1462b3];
/** What the checksum leaves under BIP 173, and under BIP 350. */
const BECH32_RESIDUES = [1, 0x2bc830a3];

/** The digits of hex text, in lower case and without `0x`. Undefined unless they make whole bytes. */
export function hexDigits(text: string): string | undefined {
  const digits = HEX.exec(text.trim())?.[1];
  return digits !== undefined && digits.length % 2 === 0 ? digits.toLowerCase() : undefined;
}

function isBech32(text: string): boolean {
  const match = BECH32.exec(text);
  if (!match) return false;
  const prefix = [...Buffer.from(match[1])];
  const data = [...match[2]].map((letter) => BECH32_LETTERS.indexOf(letter));
  let residue = 1;
  for (const value of [...prefix.map((code) => code >> 5), 0, ...prefix.map((code) => code & 31), ...data]) {
    const top = residue >> 25;
    residue = ((residue & 0x1ffffff) << 5) ^ value;
    for (const [bit, term] of BECH32_GENERATOR.entries()) if ((top >> bit) & 1) residue ^= term;
  }
  return BECH32_RESIDUES.includes(residue);
}

/** Bech32 and CashAddr are stored in lower case. In Base58 case matters, and the checksum tells it from bech32. */
export function storedAddress(text: string): string {
  const lower = text.trim().toLowerCase();
  return lower !== text && (CASH_ADDRESS.test(lower) || isBech32(lower)) ? lower : text;
}
