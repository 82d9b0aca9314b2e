// The Bitcoin targets of fuzzing.js.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { address } from 'bitcoinjs-lib';
import { NETWORKS } from '../../dist/chains/bitcoin/networks/networks.js';
import { damageIn } from '../../dist/chains/bitcoin/parse/block.js';
import { SpentCoins } from '../../dist/chains/bitcoin/parse/spent-coins.js';
import { describeScripts } from '../../dist/chains/bitcoin/scripts.js';
import { bitcoinScriptPattern, namecoinOperation, readBitcoinBlocks, readTables } from '../../dist/index.js';
import { blockFile, chainTo, GENESIS, MAGIC, mine, payment, record, scrambled } from './bitcoin.js';
import { folder, fuzz, mutator, unlessRefused } from './fuzzing.js';
import { madeUpCoin, mineSpending, payTo, spend } from './spending.js';

const hex = (text) => Buffer.from(text, 'hex');
const DOGECOIN = 'c0c0c0c0';
/** Counts and lengths at their edges, magics, and opcodes that take a length. */
const TOKENS = [
  '00',
  '4c',
  '4e',
  'fdffff',
  'feffffff0f',
  'ff'.repeat(9),
  '80'.repeat(11),
  '0008',
  '0001',
].concat(MAGIC.regtest, `${MAGIC.regtest}ffffff0f`, DOGECOIN.repeat(30));

const mutate = mutator(TOKENS);

async function transactionsIn(files, options) {
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  const rows = [];
  for await (const { table, batch } of readTables(folder, { onWarning() {}, ...options })) {
    if (table === 'transactions') rows.push(...batch);
  }
  return rows.map(({ hash, fee }) => ({ txid: Buffer.from(hash).toString('hex'), fee }));
}

async function nestedBlocksIn(bytes, options) {
  const rows = [];
  for await (const batch of readBitcoinBlocks(bytes, { onWarning() {}, ...options })) rows.push(...batch);
  return rows;
}

const txidsOf = (blocks) => blocks.flatMap(({ transactions }) => transactions.map((tx) => tx.getId()));

function blk() {
  const blocks = chainTo(6, (height) => ({
    transactions: [payment(height, { witness: [hex('0102')] })],
  })).slice(1);
  const [file, txids] = [blockFile(blocks), txidsOf(blocks)];
  return async (random) => {
    const [bytes, key] = [mutate(file, random), random.bytes(8)];
    const files = { 'blk00000.dat': scrambled(bytes, key), 'xor.dat': key };
    const rows = await unlessRefused(() => transactionsIn(files, { skipDamaged: random.chance(0.5) }));
    for (const { txid } of rows ?? []) assert(txids.includes(txid), 'a transaction was made up');

    const options = { magic: MAGIC.regtest, enrich: true, skipDamaged: true };
    const found = (await unlessRefused(() => nestedBlocksIn(bytes, options))) ?? [];
    for (const block of blocks.filter((candidate) => bytes.includes(record(candidate)))) {
      const root = block.bytes.subarray(36, 68);
      assert(
        found.some(({ hashMerkleRoot }) => root.equals(hashMerkleRoot)),
        `block ${block.height} is intact and was lost`,
      );
    }
    return rows !== undefined;
  };
}

function undo() {
  const scripts = [payTo(1), hex(`a914${'11'.repeat(20)}87`), hex(`2102${'22'.repeat(32)}ac`), hex('6a0100')];
  const blocks = [GENESIS];
  for (const [at, script] of scripts.entries()) {
    blocks.push(mineSpending(blocks.at(-1), [spend([madeUpCoin(at, 1001n + BigInt(at), script)], [1000n])]));
  }
  const spending = blocks.slice(1);
  const fees = new Map(spending.map(({ transactions, height }) => [transactions[1].getId(), BigInt(height)]));
  const [file, coins] = [Buffer.concat(spending.map((block) => block.undo)), new SpentCoins()];
  return async (random) => {
    // A checksum keeps altered coins from their decoder, so that gets its own.
    for (const block of spending) damageIn(() => coins.load(mutate(block.undo.subarray(8, -32), random)));

    const bytes = mutate(file, random);
    const rows = await transactionsIn({ 'blk00000.dat': blockFile(blocks), 'rev00000.dat': bytes });
    const paying = rows.filter(({ txid }) => fees.has(txid));
    assert.equal(paying.length, spending.length);
    for (const { txid, fee } of paying) assert([null, fees.get(txid)].includes(fee), 'a fee is wrong');
    return paying.some(({ fee }, at) => fee !== null && at === 0);
  };
}

function auxpow() {
  const block = mine({ height: 499_999, hash: '77'.repeat(32) }, { version: 0x00620104 });
  const parent = mine(GENESIS, { transactions: [payment(1, { witness: [hex('01')] })] });
  const branches = hex(`02${'aa'.repeat(64)}0000000001${'cc'.repeat(32)}05000000`);
  const proof = Buffer.concat([
    parent.transactions[0].toBuffer(),
    Buffer.alloc(32),
    branches,
    parent.bytes.subarray(0, 80),
  ]);
  return async (random) => {
    const bytes = Buffer.concat([
      block.bytes.subarray(0, 80),
      mutate(proof, random),
      block.bytes.subarray(80),
    ]);
    const magic = random.pick([DOGECOIN, '01020304']);
    const options = { magic, readAuxPOW: true, enrich: true };
    const rows = await unlessRefused(() => nestedBlocksIn(record({ bytes }, magic), options));
    const txidOf = (tx) => Buffer.from(tx.currentTransactionHash).reverse().toString('hex');
    if (rows) assert.deepEqual(Array.from(rows[0].transactions, txidOf), txidsOf([block]));
    return rows !== undefined;
  };
}

function script() {
  const key = `21${'02'.repeat(33)}`;
  const locks = [
    payTo(1).toString('hex'),
    `a914${'11'.repeat(20)}87`,
    `0014${'22'.repeat(20)}`,
    `5120${'33'.repeat(32)}`,
  ];
  const bodies = [...locks, `${key}ac`, `51${key}${key}52ae`, '6a4c020102', `aa20${'44'.repeat(32)}87`];
  const prefixes = ['', '', '5303642f6101626d75', `ef${'55'.repeat(32)}7001aa05`];
  function describe(bytes, start, end, format) {
    const { types, addressBytes } = describeScripts(bytes, Int32Array.of(start, end), 1, format);
    return { type: types[0], text: Buffer.from(addressBytes).toString() };
  }
  return (random) => {
    const bytes = mutate(hex(random.pick(prefixes) + random.pick(bodies)), random);
    const { addresses } = random.pick(NETWORKS);
    const alone = describe(bytes, 0, bytes.length, addresses);
    const surrounded = Buffer.concat([random.bytes(9), bytes, random.bytes(80)]);
    assert.deepEqual(describe(surrounded, 9, 9 + bytes.length, addresses), alone, 'it read past the script');
    namecoinOperation(bytes);
    bitcoinScriptPattern(bytes);
    if (alone.text === '' || addresses.cashAddrPrefix) return alone.text !== '';
    // Both throw on a wrong checksum.
    if (!alone.text.startsWith(`${addresses.bech32Prefix}1`)) address.fromBase58Check(alone.text);
    else assert(bytes.includes(address.fromBech32(alone.text).data), 'the address is of another program');
    return true;
  };
}

await fuzz({ blk, undo, auxpow, script });
