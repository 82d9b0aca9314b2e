// hadoopcryptoledger's Ethereum schema, with its names and order. Bytes are RLP payloads, so a raw zero is empty.
import { bytes, decimal, int64, list, nullable, onlyWith, struct } from '../../core/columns/column.js';
import { defineTable } from '../../core/columns/table.js';

const raw = bytes('The same, big-endian');
const address = (about: string) => bytes(about, { role: 'address' });
const wei = (about: string) => decimal(about, { unit: 'wei' });

const header = {
  parentHash: bytes('Hash of the block before'),
  uncleHash: bytes('Hash of the list of uncles'),
  coinBase: address('The miner'),
  stateRoot: bytes('Root of the state trie'),
  txTrieRoot: bytes('Root of the transactions trie'),
  receiptTrieRoot: bytes('Root of the receipts trie'),
  logsBloom: bytes('Bloom filter of the logs'),
  difficulty: bytes('Big-endian; empty since the Merge'),
  timestamp: int64('Seconds since 1970'),
  number: decimal('Number of the block'),
  numberRaw: raw,
  gasLimit: decimal('Most gas that the block may use'),
  gasLimitRaw: raw,
  gasUsed: decimal('Gas used by all its transactions'),
  gasUsedRaw: raw,
  mixHash: bytes('Proof-of-work digest; since the Merge, the RANDAO value'),
  extraData: bytes('Free bytes, chosen by the miner'),
  nonce: bytes('Proof-of-work nonce, 8 bytes'),
};

const transaction = struct({
  nonce: bytes('Big-endian'),
  value: wei('Amount sent'),
  valueRaw: raw,
  receiveAddress: address('Recipient; empty when it creates a contract'),
  gasPrice: wei('Price of a unit of gas; for types 2 to 4, the effective price'),
  gasPriceRaw: raw,
  gasLimit: decimal('Most gas that it may use'),
  gasLimitRaw: raw,
  data: bytes('Call data, or the code that creates a contract'),
  sig_v: nullable(bytes('Big-endian v; for a typed transaction the y parity, so empty or 01')),
  sig_r: nullable(bytes('Signature, with no leading zeros')),
  sig_s: nullable(bytes('Signature, with no leading zeros')),
  sendAddress: onlyWith('enrich', address('Sender, recovered from the signature')),
  hash: onlyWith('enrich', bytes('Hash of the transaction')),
});

export const hclBlocks = defineTable({
  name: 'hcl_blocks',
  about: "One nested row for each block, in hadoopcryptoledger's schema",
  byMonth: true,
  onRequest: true,
  columns: {
    ethereumBlockHeader: struct(header, 'The header'),
    ethereumTransactions: list(transaction, 'The transactions'),
    uncleHeaders: list(struct(header), 'The uncles'),
  },
});
