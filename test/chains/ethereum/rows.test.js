import { RLP } from '@ethereumjs/rlp';
import { generateAddress } from '@ethereumjs/util';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { keccak as kernelKeccak } from '../../../src/chains/ethereum/parse/keccak.js';
import { orderedTrieRoot } from '../../../src/chains/ethereum/parse/trie.js';
import {
  account,
  authorization,
  convertHere,
  era1Of,
  ereOf,
  exportOf,
  failureOf,
  hex,
  keccak,
  range,
  rlp,
  sealBlock,
  signTransaction,
  tablesOf,
  trieRoot,
  word,
} from '../../support/ethereum.js';

const [from, other] = [account('from'), account('other')];
const to = other.address;
const TRANSFER = keccak('Transfer(address,address,uint256)');
const MAX_WORD = 2n ** 256n - 1n;

async function rowsOf(contents, ...tables) {
  const block = await sealBlock(undefined, contents);
  return { block, ...(await tablesOf((await convertHere(ereOf([block]))).out, ...tables)) };
}

test('the Keccak kernel agrees with hash-wasm at every length around its blocks', () => {
  for (const length of [...range(0, 420), 65_536, 1_000_001]) {
    const bytes = Buffer.alloc(length, `message ${length}`);
    expect(hex(kernelKeccak(bytes))).toBe(hex(keccak(bytes)));
  }
});

test.each([0, 1, 2, 16, 17, 127, 128, 129, 130, 256, 257, 600])(
  'the root of %i values is that of @ethereumjs/mpt',
  async (count) => {
    for (const size of [2, 27, 29, 60]) {
      const values = range(1, count).map((at) => Buffer.alloc(size, at));
      expect(hex(orderedTrieRoot(values))).toBe(hex(await trieRoot(values)));
    }
  },
);

test('all five types give their sender, hash and effective price', async () => {
  const accessList = [
    [to, [word(1), word(2)]],
    [from.address, []],
  ];
  const blobHashes = [word(7)];
  const authorizations = [authorization(other, to, MAX_WORD, 2n ** 64n - 1n)];
  const sent = [
    { chainId: null, gasPrice: 150n },
    { gasPrice: 151n },
    { type: 1, gasPrice: 152n, accessList },
    { type: 2, maxFee: 500n, tip: 3n },
    { type: 3, maxFee: 101n, tip: 3n, maxBlobFee: 9n, blobHashes },
    { type: 4, maxFee: 10n ** 38n - 1n, tip: 2n ** 70n, authorizations },
  ].map((transaction) => ({ from, to, value: 2n ** 64n + 1n, ...transaction }));
  const { block, transactions } = await rowsOf({ baseFee: 100n, transactions: sent }, 'transactions');

  expect(transactions.map(({ hash }) => hash)).toEqual(block.encoded.map((bytes) => hex(keccak(bytes))));
  for (const row of transactions) {
    expect(row).toMatchObject({
      from_address: hex(from.address),
      to_address: hex(to),
      value: 2n ** 64n + 1n,
    });
  }
  expect(transactions).toMatchObject([
    { transaction_type: 0n, chain_id: null, gas_price: 150n, access_list: null, max_fee_per_gas: null },
    { transaction_type: 0n, chain_id: 1337n, gas_price: 151n },
    {
      transaction_type: 1n,
      gas_price: 152n,
      access_list: [{ address: hex(to), storage_keys: [hex(word(1)), hex(word(2))] }, { storage_keys: [] }],
    },
    {
      transaction_type: 2n,
      gas_price: 103n,
      access_list: [],
      blob_versioned_hashes: null,
      authorization_list: null,
    },
    {
      transaction_type: 3n,
      gas_price: 101n,
      max_fee_per_blob_gas: 9n,
      blob_versioned_hashes: [hex(word(7))],
    },
    {
      transaction_type: 4n,
      gas_price: 2n ** 70n + 100n,
      authorization_list: [{ chain_id: String(MAX_WORD), nonce: 2n ** 64n - 1n }],
    },
  ]);
});

test('the sender is right at every kind of RLP length, and with any chain id', async () => {
  const lengths = [0, 1, 20, 55, 56, 255, 256, 512, 0x7fff, 0x8000, 0xffff, 0x10000];
  const chainIds = fc.sample(fc.bigInt(1n, 2n ** 61n), { numRuns: lengths.length, seed: 3 });
  const sent = lengths.map((length, at) => ({
    from,
    to,
    input: Buffer.alloc(length, 1),
    chainId: chainIds[at],
  }));
  const { transactions } = await rowsOf({ transactions: sent }, 'transactions');
  expect(transactions.map((row) => [row.from_address, row.chain_id])).toEqual(
    chainIds.map((id) => [hex(from.address), id]),
  );
});

test('a header with further fields converts, with its right hash', async () => {
  const later = [1, 2, word(3), word(4), word(5), [1, [2]]];
  const withdrawals = [
    [0, 0, to, 0],
    [1, 9, to, 2n ** 64n - 1n],
  ];
  const rows = await rowsOf({ baseFee: 7n, withdrawals, later }, 'blocks', 'withdrawals');
  expect(rows.blocks).toMatchObject([
    {
      hash: hex(rows.block.hash),
      size: BigInt(rows.block.bytes.length),
      excess_blob_gas: 2n,
      requests_hash: hex(word(4)),
    },
  ]);
  expect(rows.withdrawals).toMatchObject([
    { amount: 0n, amount_wei: 0n },
    { validator_index: 9n, amount: 18446744073709551615n, amount_wei: 18446744073709551615000000000n },
  ]);
});

describe('the header of another chain', () => {
  async function withHeader(change) {
    const transactions = [{ from, to, type: 2, maxFee: 50n, tip: 1n }];
    const block = await sealBlock(undefined, { baseFee: 7n, transactions });
    const header = change(block.header);
    return { hash: hex(keccak(rlp(header))), input: rlp([header, ...block.body]) };
  }

  test.each([
    ['a number after the base fee', (header) => [...header, 5, word(1)], { withdrawals_root: null }],
    ['a list after the base fee', (header) => [...header, [1, 2]], { withdrawals_root: null }],
    [
      'an AuRa seal',
      (header) =>
        header
          .with(7, 2n ** 128n - 2n)
          .with(13, 307_000_000)
          .with(14, Buffer.alloc(65, 9)),
      { difficulty: null, mix_hash: null, nonce: null },
    ],
  ])('converts with %s', async (_, change, columns) => {
    const { hash, input } = await withHeader(change);
    expect(await tablesOf((await convertHere(input)).out, 'blocks', 'transactions')).toMatchObject({
      blocks: [{ hash, base_fee_per_gas: 7n, ...columns }],
      transactions: [{ gas_price: 8n }],
    });
  });

  test('gives no prices with a hash before the base fee', async () => {
    const { input } = await withHeader((header) => header.toSpliced(15, 0, keccak('more data')));
    const error = await failureOf(convertHere(input, { tables: ['transactions'] }));
    expect(error.message).toMatch(/32 bytes where base_fee_per_gas belongs.*a node's URL/);
  });
});

test('an uncle has its own number and hash beside those of its block', async () => {
  const uncle = await sealBlock(undefined, { number: 5, miner: to, difficulty: 3n });
  const { block, uncles } = await rowsOf({ number: 7, uncles: [uncle.header] }, 'uncles');
  expect(uncles).toMatchObject([
    { number: 5n, block_number: 7n, hash: hex(uncle.hash), block_hash: hex(block.hash), miner: hex(to) },
  ]);
});

test('contracts leave out the creations that receipts show to have failed', async () => {
  const nonces = [0, 127, 128, 70_000];
  const sent = [...nonces.map((nonce) => ({ from, nonce })), { from, nonce: 5, status: 0 }];
  const addressAt = (nonce) => hex(generateAddress(from.address, RLP.decode(rlp(nonce))));
  const { contracts, receipts, transactions } = await rowsOf(
    { transactions: sent },
    'contracts',
    'receipts',
    'transactions',
  );
  expect(contracts.map(({ address }) => address)).toEqual(nonces.map(addressAt).sort());
  expect(receipts[4]).toMatchObject({
    status: 0n,
    contract_address: addressAt(5),
    gas_used: 21_000n,
    cumulative_gas_used: 105_000n,
  });
  expect(transactions[0].to_address).toBeNull();
});

test('ERC-20 amounts and ERC-721 ids are kept apart, and other events are no transfers', async () => {
  const [a, b, none] = [word(from.address), word(to), Buffer.alloc(0)];
  const logs = [
    [to, [TRANSFER, a, b], word(MAX_WORD)],
    [to, [TRANSFER, a, b, word(42)], none],
    [to, [TRANSFER], Buffer.concat([a, b, word(0)])],
    [to, [keccak('Approval(address,address,uint256)'), a, b], word(1)],
    [to, [TRANSFER, a, b], none],
    [to, [TRANSFER, a, b, word(1)], word(1)],
    [to, [], Buffer.concat([TRANSFER, a, b, a])],
  ];
  const sent = [
    { from, to, logs: logs.slice(0, 1) },
    { from, to, logs: logs.slice(1) },
  ];
  const rows = await rowsOf({ transactions: sent }, 'logs', 'token_transfers');
  expect(rows.logs.map((row) => [row.log_index, row.transaction_index])).toEqual(
    range(0, 6).map((at) => [BigInt(at), at ? 1n : 0n]),
  );
  const parties = { from_address: hex(from.address), to_address: hex(to) };
  expect(rows.token_transfers).toMatchObject([
    { ...parties, value: String(MAX_WORD), token_id: null },
    { ...parties, value: null, token_id: '42' },
    { ...parties, value: '0', token_id: null },
  ]);
});

test('a receipt from before Byzantium has a root and no status', async () => {
  const block = await sealBlock(undefined, { difficulty: 9n, transactions: [{ from, status: word(0) }] });
  for (const archive of [era1Of([block]), ereOf([block])]) {
    const rows = await tablesOf((await convertHere(archive)).out, 'receipts', 'contracts', 'blocks');
    expect(rows).toMatchObject({
      receipts: [{ root: hex(word(0)), status: null }],
      contracts: [{}],
      blocks: [{ total_difficulty: 9n }],
    });
  }
});

const badSignature = () => rlp(RLP.decode(signTransaction({ from, to })).with(7, Buffer.alloc(0)));

test.each([
  [{ gas: 2n ** 63n }, 'VALUE_OUT_OF_RANGE', 'transactions.gas is 9223372036854775808'],
  [{ nonce: 2n ** 64n - 1n }, 'VALUE_OUT_OF_RANGE', 'transactions.nonce is 18446744073709551615'],
  [{ type: 2, maxFee: 10n ** 38n }, 'VALUE_OUT_OF_RANGE', `transactions.max_fee_per_gas is ${10n ** 38n}`],
  [
    { encoded: Buffer.from('7ec20102', 'hex') },
    'UNRECOGNISED_INPUT',
    'transaction 1 has the unknown type 126 (0x7e)',
  ],
  [{ encoded: badSignature() }, 'DAMAGED_INPUT', 'the signature of transaction 1 fits no sender'],
])(
  'an odd transaction (%#) is an error that names the block, and can be skipped',
  async (odd, code, words) => {
    const first = await sealBlock(undefined, {
      number: 8,
      transactions: [
        { from, to },
        { from, to, ...odd },
      ],
    });
    const input = exportOf([first, await sealBlock(first, { transactions: [{ from, to }] })]);
    const error = await failureOf(convertHere(input));
    expect(error).toMatchObject({ code, offset: 0 });
    expect(error.message).toContain(`block 8 (${hex(first.hash)})`);
    expect(error.message).toContain(words);
    expect(await convertHere(input, { skipDamaged: true })).toMatchObject({
      rows: { blocks: 1, transactions: 1 },
      skipped: [{ code }],
    });
  },
);

test('tables that need no sender recover none', async () => {
  const block = await sealBlock(undefined, { transactions: [{ encoded: badSignature() }] });
  const { rows } = await convertHere(ereOf([block]), {
    tables: ['blocks', 'contracts', 'receipts', 'logs', 'hcl_blocks'],
  });
  expect(rows).toEqual({ blocks: 1, contracts: 0, receipts: 1, logs: 0, hcl_blocks: 1 });
});
