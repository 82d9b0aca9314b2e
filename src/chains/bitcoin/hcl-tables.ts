// The nested schemas of hadoopcryptoledger's Spark data source, release 1.2.0. Bytes stay in the order of the file.
import {
  bytes,
  decimal,
  int8,
  int32,
  int64,
  list,
  nullable,
  onlyWith,
  struct,
} from '../../core/columns/column.js';
import { defineTable } from '../../core/columns/table.js';

const compactSize = (what: string) => bytes(`${what}, as a CompactSize`);
const currentTransactionHash = bytes('The txid, in wire order');
const transactionVersion = int32('Transaction version, signed');
const lockTime = int32('Lock time, signed');
const headerVersion = int32('Header version, signed');
const time = int32('Unix seconds, signed');
const bits = bytes('Compact target, in wire order: ffff001d');
const nonce = int32('Header nonce, signed');
const parentHash = bytes('Hash of the block before, in wire order');
const merkleRoot = bytes('Root of the txids, in wire order');

export const transactionBody = {
  inCounter: compactSize('Number of inputs'),
  outCounter: compactSize('Number of outputs'),
  listOfInputs: list(
    struct({
      prevTransactionHash: bytes('The txid of the spent output, in wire order; zeros for a coinbase'),
      previousTxOutIndex: int64('Index of the spent output; 4294967295 for a coinbase'),
      txInScriptLength: compactSize('Length of the script'),
      txInScript: bytes('Unlocking script, or the coinbase data'),
      seqNo: int64('Sequence number, unsigned'),
    }),
    'The inputs',
  ),
  listOfOutputs: list(
    struct({
      value: decimal('Amount, unsigned', { unit: 'satoshi' }),
      txOutScriptLength: compactSize('Length of the script'),
      txOutScript: bytes('Locking script'),
    }),
    'The outputs',
  ),
};

export const transactionFields = {
  version: transactionVersion,
  marker: int8('0 where the transaction has a flag, as with segwit; else 1'),
  flag: int8("1 with witnesses, 8 for Litecoin's HogEx; else 0"),
  ...transactionBody,
  listOfScriptWitnessItem: list(
    struct({
      stackItemCounter: compactSize('Number of stack items'),
      scriptWitnessList: list(
        struct({ witnessScriptLength: compactSize('Length of the item'), witnessScript: bytes('The item') }),
        'The witness stack',
      ),
    }),
    'One for each input; empty without witnesses',
  ),
  lockTime,
};

export const branchFields = {
  numberOfLinks: compactSize('Number of links'),
  links: list(bytes(), 'Hashes, in wire order'),
  branchSideBitmask: bytes('The side of each link, in four little-endian bytes'),
};

export const auxPowFields = {
  version: int32("Version of the parent's coinbase, again"),
  coinbaseTransaction: struct(
    { version: transactionVersion, ...transactionBody, lockTime },
    'Coinbase of the parent block, without its witness',
  ),
  parentBlockHeaderHash: bytes('As stored; nodes ignore it, and it is often zeros'),
  coinbaseBranch: struct(branchFields, "From the coinbase to the parent's merkle root"),
  auxBlockChainBranch: struct(branchFields, 'From this block to the root in the coinbase'),
  parentBlockHeader: struct(
    { version: headerVersion, previousBlockHash: parentHash, merkleRoot, time, bits, nonce },
    'The header that has the proof of work',
  ),
};

export const hclBlocks = defineTable({
  name: 'hcl_blocks',
  about: "One nested row for each block, in hadoopcryptoledger's schema",
  byMonth: true,
  onRequest: true,
  columns: {
    blockSize: int32('Bytes, without the magic and the length before them'),
    magicNo: bytes('The magic, in file order', { values: 'few' }),
    version: headerVersion,
    time,
    bits,
    nonce,
    transactionCounter: int64('Transactions, with the coinbase'),
    hashPrevBlock: parentHash,
    hashMerkleRoot: merkleRoot,
    transactions: list(
      struct({ ...transactionFields, currentTransactionHash: onlyWith('enrich', currentTransactionHash) }),
      'The transactions',
    ),
    auxPOW: onlyWith(
      'readAuxPow',
      nullable(struct(auxPowFields, 'Merged-mining proof; null where there is none')),
    ),
  },
});

export const hclTransactions = defineTable({
  name: 'hcl_transactions',
  about: "One nested row for each transaction, in hadoopcryptoledger's schema",
  byMonth: true,
  onRequest: true,
  columns: { currentTransactionHash, ...transactionFields },
});
