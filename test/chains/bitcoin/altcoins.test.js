import { readFileSync } from 'node:fs';
import { address, script, Transaction } from 'bitcoinjs-lib';
import { describe, expect, test } from 'vitest';
import { convert, datasetInfo, namecoinOperation } from '../../../src/index.js';
import { flipped, GENESIS, mine, payment, record } from '../../support/bitcoin.js';
import { cli } from '../../support/cli.js';
import { corpusFiles, corpusPath, describeCorpus } from '../../support/corpus.js';
import { tempFolder, tempPath } from '../../support/folders.js';
import { readAll } from '../../support/rows.js';
import { madeUpCoin, mineSpending, spend } from '../../support/spending.js';

const hex = (text) => Buffer.from(text, 'hex');
const HASH = Buffer.alloc(20, 0x11);
const PAY_TO_KEY = hex(`76a914${HASH.toString('hex')}88ac`);
const SCRIPTS = [PAY_TO_KEY, hex(`a914${HASH.toString('hex')}87`), hex(`0014${HASH.toString('hex')}`)];
const ORPHAN = { height: 499_999, hash: '77'.repeat(32) };

const paying = (scripts, options) =>
  mineSpending(
    ORPHAN,
    [
      spend(
        [madeUpCoin(1, 9n)],
        scripts.map((script) => ({ script, value: 1n })),
      ),
    ],
    options,
  );
const read = (block, magic, options) => readAll(record(block, magic), { workers: 1, ...options });

test.each([
  ['litecoin', 'fbc0b6db', 48, 50, 'ltc'],
  ['litecoin-testnet4', 'fdd2c8f1', 111, 58, 'tltc'],
  ['dogecoin', 'c0c0c0c0', 30, 22],
  ['dogecoin-testnet3', 'fcc1b7dc', 113, 196],
  ['namecoin', 'f9beb4fe', 52, 13, 'nc'],
  ['namecoin-testnet3', 'fabfb5fe', 111, 196, 'tn'],
])(
  '%s is told by its magic, and has its own addresses',
  async (_, magic, keyVersion, scriptVersion, prefix) => {
    const { outputs, warnings } = await read(paying(SCRIPTS), magic);
    expect(outputs.slice(1).map((row) => row.address)).toEqual([
      address.toBase58Check(HASH, keyVersion),
      address.toBase58Check(HASH, scriptVersion),
      prefix ? address.toBech32(HASH, 0, prefix) : null,
    ]);
    expect(warnings).toEqual([]);
  },
);

describe('networks that share a magic', () => {
  const DOGECOIN_REGTEST = {
    height: 0,
    hash: '3d2160a3b5dc4a9d62e7e66a295f70313ac808440ef7400d6c0772171ce973a5',
  };

  test('are told by their genesis block, which --network cannot overrule', async () => {
    const input = record(mine(DOGECOIN_REGTEST));
    expect((await convert(input, tempPath(), { dryRun: true })).network).toBe('dogecoin-regtest');
    await expect(convert(input, tempPath(), { network: 'litecoin-regtest' })).rejects.toThrow(
      /genesis block of dogecoin-regtest/,
    );
  });

  function signedWith(hashType) {
    const transaction = payment(1);
    transaction.setInputScript(
      0,
      script.compile([Buffer.of(0x30, ...Buffer.alloc(69, 1), hashType), Buffer.alloc(33, 2)]),
    );
    return mine(ORPHAN, { transactions: [transaction] });
  }

  test.each([
    [0x41, undefined, [expect.stringMatching(/read as mainnet.*--network bitcoin-cash/)]],
    [0x41, 'bitcoin-cash', []],
    [0x01, undefined, []],
    [0x01, 'bitcoin-cash', [expect.stringMatching(/read as bitcoin-cash.*--network mainnet/)]],
  ])('are told by their signatures: hash type %i read as %s', async (hashType, network, warnings) => {
    expect((await read(signedWith(hashType), 'f9beb4d9', { network })).warnings).toEqual(warnings);
  });

  test("Bitcoin Cash has the CashAddr specification's address", async () => {
    const block = paying([hex('76a91476a04053bda0a88bda5177b86a15c3b29f55987388ac')]);
    const { outputs } = await read(block, 'f9beb4d9', { network: 'bitcoin-cash' });
    expect(outputs[1].address).toBe('bitcoincash:qpm2qsznhks23z7629mms6s4cwef74vcwvy22gdx6a');
  });
});

describe('merged mining', () => {
  const parentCoinbase = Transaction.fromBuffer(mine(GENESIS).transactions[0].toBuffer());
  parentCoinbase.setWitness(0, [Buffer.alloc(32)]);
  parentCoinbase.version = 2;
  const parentHeader = mine(GENESIS, { time: 1234 }).bytes.subarray(0, 80);
  const branches = hex(`02${'aa'.repeat(32)}${'bb'.repeat(32)}0000000001${'cc'.repeat(32)}05000000`);
  const proof = Buffer.concat([parentCoinbase.toBuffer(), Buffer.alloc(32, 0xdd), branches, parentHeader]);
  function merged(options) {
    const block = paying([PAY_TO_KEY], { version: 0x00620104, ...options });
    return { ...block, bytes: Buffer.concat([block.bytes.subarray(0, 80), proof, block.bytes.subarray(80)]) };
  }

  test('with a segwit parent coinbase fills both kinds of table, and finds undo data', async () => {
    const block = merged({ magic: 'c0c0c0c0' });
    const folder = tempFolder({ 'blk00000.dat': record(block, 'c0c0c0c0'), 'rev00000.dat': block.undo });
    const tables = await readAll(folder, {
      tables: ['blocks', 'transactions', 'hcl_blocks'],
      readAuxPow: true,
    });
    const size = BigInt(block.bytes.length);
    expect(tables.blocks).toMatchObject([
      { hash: block.hash, number: 500_000n, size, stripped_size: size - 36n },
    ]);
    expect(tables.transactions.map(({ fee }) => fee)).toEqual([null, 8n]);
    expect(tables.hcl_blocks[0].auxPOW).toMatchObject({
      version: 2,
      coinbaseTransaction: {
        version: 2,
        inCounter: '01',
        listOfOutputs: [{ value: 50_0000_0000n }],
        lockTime: 0,
      },
      parentBlockHeaderHash: 'dd'.repeat(32),
      coinbaseBranch: {
        numberOfLinks: '02',
        links: ['aa'.repeat(32), 'bb'.repeat(32)],
        branchSideBitmask: '00000000',
      },
      auxBlockChainBranch: { numberOfLinks: '01', links: ['cc'.repeat(32)], branchSideBitmask: '05000000' },
      parentBlockHeader: {
        version: 2,
        time: 1234,
        bits: 'ffff7f20',
        previousBlockHash: hex(GENESIS.hash).reverse().toString('hex'),
      },
    });
  });

  test('does not make a version 1 block promise its height', async () => {
    expect((await read(merged({ version: 0x00010101 }), 'f9beb4fe')).blocks[0].number).toBeNull();
  });

  test('is not read into the same version bit on Bitcoin, or on regtest', async () => {
    for (const magic of ['f9beb4d9', 'fabfb5da']) {
      expect((await read(paying([], { version: 0x20000100 }), magic)).blocks[0].number).toBe(500_000n);
    }
  });

  test('on regtest suggests the networks that have it', async () => {
    expect((await read(merged())).warnings).toEqual([
      expect.stringMatching(/dogecoin-regtest or namecoin-regtest/),
    ]);
  });

  test('is found on an unknown chain, which gets no addresses', async () => {
    const { outputs } = await read(merged(), '01020304', { magic: '01020304' });
    expect(outputs.map(({ type, address }) => [type, address])).toEqual(Array(2).fill(['pubkeyhash', null]));
  });
});

describe('MWEB', () => {
  const hogEx = spend([madeUpCoin(2, 9n)], [{ value: 1n, script: hex(`5820${'ee'.repeat(32)}`) }]);
  const plain = mine(ORPHAN, { transactions: [payment(1, { witness: [hex('01')] }), hogEx] });
  const last = Buffer.from(hogEx.toBuffer());
  const withExtension = (extension) => ({
    bytes: Buffer.concat([
      plain.bytes.subarray(0, 4 - last.length),
      hex('0008'),
      last.subarray(4, -4),
      hex('00'),
      last.subarray(-4),
      hex(extension),
    ]),
  });

  test('adds to sizes, and neither to weights nor to the witness commitment', async () => {
    const [before, after] = [
      await read(plain, 'fbc0b6db'),
      await read(withExtension('01abcdef'), 'fbc0b6db'),
    ];
    expect(after.warnings).toEqual([]);
    expect(after.blocks).toEqual([{ ...before.blocks[0], size: BigInt(plain.bytes.length + 7) }]);
    expect(after.transactions[2]).toMatchObject({
      hash: hogEx.getId(),
      size: BigInt(last.length + 3),
      weight: BigInt(hogEx.weight()),
    });
    expect(after.outputs.at(-1)).toMatchObject({ type: 'witness_mweb_hogaddr', address: null });
  });

  test('is damage on Bitcoin, and where it is not marked as present', async () => {
    await expect(read(withExtension('01abcdef'), 'f9beb4d9')).rejects.toThrow(/unknown flag 8/);
    await expect(read(withExtension('00abcdef'), 'fbc0b6db')).rejects.toThrow(/no MWEB data/);
    await expect(read({ bytes: flipped(withExtension('01ab').bytes, -12) }, 'fbc0b6db')).rejects.toThrow(
      /merkle root/,
    );
  });
});

describe('a Namecoin name script', () => {
  const { OP_1, OP_2, OP_3, OP_2DROP, OP_DROP } = script.OPS;
  const [name, value] = ['d/münchen', 'v'.repeat(300)];
  const [nameBytes, valueBytes] = [name, value].map((text) => Buffer.from(text));
  const prefixed = (...chunks) => Buffer.concat([script.compile(chunks), PAY_TO_KEY]);
  const scripts = [
    prefixed(OP_1, HASH, OP_2DROP),
    prefixed(OP_2, nameBytes, HASH, valueBytes, OP_2DROP, OP_2DROP),
    prefixed(OP_3, nameBytes, valueBytes, OP_2DROP, OP_DROP),
  ];

  test('has the address of the script behind it, on Namecoin alone', async () => {
    const addresses = async (magic) =>
      (await read(paying(scripts), magic)).outputs.slice(1).map((row) => row.address);
    expect(await addresses('f9beb4fe')).toEqual(Array(3).fill(address.toBase58Check(HASH, 52)));
    expect(await addresses('f9beb4d9')).toEqual([null, null, null]);
  });

  test('gives its operation, name and value', () => {
    expect(scripts.map(namecoinOperation)).toMatchObject([
      { operation: 'name_new', name: null, value: null },
      { operation: 'name_firstupdate', name, value },
      { operation: 'name_update', name, value },
    ]);
    const others = [
      PAY_TO_KEY,
      '',
      `5120${'75'.repeat(32)}`,
      scripts[2].subarray(0, 100),
      prefixed(OP_3, nameBytes, OP_2DROP),
    ];
    expect(others.map(namecoinOperation)).toEqual(Array(5).fill(null));
  });
});

describe('--magic', () => {
  const first = paying(SCRIPTS);
  const fileOf = (...blocks) =>
    `${tempFolder({ chain: Buffer.concat(blocks.map((block) => record(block, 'aabbccdd'))) })}/chain`;

  test('is suggested, and then remembered', async () => {
    const out = tempPath();
    expect((await cli('convert', fileOf(first), '--out', out)).stderr).toMatch(/--magic AABBCCDD/);
    expect((await cli('convert', fileOf(first), '--out', out, '--magic', 'aabbccdd')).code).toBe(0);
    expect((await convert(fileOf(first, mine(first)), out)).blocks).toMatchObject({
      converted: 1,
      alreadyHeld: 1,
    });
    expect(await datasetInfo(out)).toMatchObject({
      network: 'magic-AABBCCDD',
      options: { magic: 'AABBCCDD' },
    });
    await expect(convert(record(first, '01020304'), out, { magic: '01020304' })).rejects.toMatchObject({
      code: 'DATASET_MISMATCH',
    });
  });

  test("with --network reads that network's blocks under another magic", async () => {
    const out = tempPath();
    await convert(fileOf(first), out, { magic: 'aabbccdd', network: 'litecoin' });
    expect(await convert(fileOf(first, mine(first)), out)).toMatchObject({
      network: 'litecoin',
      blocks: { converted: 1 },
    });
  });
});

describeCorpus('real altcoin blocks', () => {
  const expected = (name) => JSON.parse(readFileSync(corpusPath('bitcoin/expected', name)));

  test.each(['litecoin', 'litecoin-testnet4', 'dogecoin', 'namecoin', 'bitcoin-cash'])(
    'of %s pass their hashes',
    async (network) => {
      const folder = `bitcoin/altcoins/${network}`;
      const { blocks, warnings } = await convert(corpusPath(folder), tempPath(), { network });
      expect(blocks.converted + blocks.stale).toBe(corpusFiles(folder).length);
      expect(warnings.filter((warning) => !warning.includes('unknown height'))).toEqual([]);
    },
  );

  test.each([
    ['litecoin', 900000],
    ['litecoin', 2265985],
    ['dogecoin', 371337],
    ['namecoin', 19200],
    ['namecoin', 19204],
  ])("%s %i has its node's txids and size", async (coin, height) => {
    const node = expected(`txids/${coin}_mainnet_${height}.json`);
    const { blocks, transactions } = await readAll(
      corpusPath(`bitcoin/altcoins/${coin}/blk-${String(height).padStart(7, '0')}.dat`),
    );
    expect(blocks).toMatchObject([{ hash: node.hash, size: BigInt(node.size), bits: node.bits }]);
    expect(transactions.map(({ hash }) => hash)).toEqual(node.tx);
  });

  test("have dcrdex's hashes", async () => {
    for (const [path, { hash, txCount, lastTxid }] of Object.entries(
      expected('txids/dcrdex-doge-ltc.json'),
    )) {
      const { blocks, transactions } = await readAll(corpusPath('bitcoin', path), { workers: 1 });
      expect([blocks[0].hash, transactions.length, transactions.at(-1).hash]).toEqual([
        hash,
        txCount,
        lastTxid,
      ]);
    }
  });

  test("Dogecoin's block 2 has bitcoin-etl's address", async () => {
    const { outputs } = expected(
      'bitcoin-etl/dogecoin/block_without_transactions/expected_transactions.json',
    );
    const rows = (await readAll(corpusPath('bitcoin/altcoins/dogecoin/blk-0000002.dat'))).outputs;
    expect(rows).toMatchObject([{ address: outputs[0].addresses[0], value: BigInt(outputs[0].value) }]);
  });

  test('Bitcoin Cash is noticed without --network', async () => {
    const { warnings } = await convert(corpusPath('bitcoin/altcoins/bitcoin-cash'), tempPath(), {
      dryRun: true,
    });
    expect(warnings).toEqual([expect.stringMatching(/--network bitcoin-cash/)]);
  });
});
