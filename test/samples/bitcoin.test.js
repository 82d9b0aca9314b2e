import { readdirSync, readFileSync } from 'node:fs';
import { Block, crypto, script as scripts, Transaction } from 'bitcoinjs-lib';
import * as curve from 'tiny-secp256k1';
import { describe, expect, test } from 'vitest';
import { bitcoinSamples } from '../../scripts/samples/bitcoin.js';
import { encodeUndoRecord } from '../../scripts/samples/bitcoin-undo.js';
import { describeScripts, SCRIPT_TYPES } from '../../src/chains/bitcoin/scripts.js';

const SAMPLES = new URL('../../data-samples/', import.meta.url);
const REGTEST_GENESIS = '0f9188f13cb7b2c71f2a335e3a4fc328bf5beb436012afca590b1a11466e2206';
const MAGIC = Buffer.from('fabfb5da', 'hex');

const read = (name) => readFileSync(new URL(name, SAMPLES));
const hex = (bytes) => Buffer.from(bytes).toString('hex');
const totalValue = (outputs) => outputs.reduce((total, { value }) => total + value, 0n);
const typeOf = (script) => SCRIPT_TYPES[describeScripts(script, Int32Array.of(0, script.length), 1).types[0]];

function readBlocks(file) {
  const bytes = read(`bitcoin/blocks/blk0000${file}.dat`);
  const blocks = [];
  for (let at = 0; at < bytes.length; at += 8 + bytes.readUInt32LE(at + 4)) {
    blocks.push(
      Object.assign(Block.fromBuffer(bytes.subarray(at + 8, at + 8 + bytes.readUInt32LE(at + 4))), { file }),
    );
  }
  return blocks;
}

/** Runs the few opcodes that the samples use, and says whether the script succeeds. */
function run(script, items, digestFor) {
  const stack = [...items];
  const popList = () => stack.splice(-1 - stack.at(-1)[0]).slice(0, -1);
  const isSigned = (signature, key) => {
    const decoded = scripts.signature.decode(signature);
    return curve.verify(digestFor(script, decoded.hashType), key, decoded.signature, true);
  };
  const operations = {
    OP_DUP: () => stack.push(stack.at(-1)),
    OP_HASH160: () => stack.push(crypto.hash160(stack.pop())),
    OP_SHA256: () => stack.push(crypto.sha256(stack.pop())),
    OP_EQUAL: () => stack.push(Buffer.compare(...stack.splice(-2)) === 0),
    OP_EQUALVERIFY: () => expect(hex(stack.pop())).toBe(hex(stack.pop())),
    OP_CHECKSIG: () => stack.push(isSigned(...stack.splice(-2))),
    OP_CHECKMULTISIG() {
      const [keys, signatures] = [popList(), popList()];
      expect(stack.pop()).toHaveLength(0);
      stack.push(signatures.every((signature, index) => isSigned(signature, keys[index])));
    },
  };
  for (const chunk of scripts.decompile(script)) {
    if (scripts.isPushOnly([chunk])) stack.push(...scripts.toStack([chunk]));
    else operations[scripts.toASM([chunk])]();
  }
  return stack.length === 1 && stack[0] === true;
}

function isUnlocked(transaction, index, coins, script = coins[index].script) {
  const { witness } = transaction.ins[index];
  const items = scripts.toStack(transaction.ins[index].script);
  const legacyDigest = (code, hashType) => transaction.hashForSignature(index, code, hashType);
  const witnessDigest = (code, hashType) =>
    transaction.hashForWitnessV0(index, code, coins[index].value, hashType);
  const program = script.subarray(2);
  switch (typeOf(script)) {
    case 'scripthash':
      return run(script, items) && isUnlocked(transaction, index, coins, items[0]);
    case 'witness_v0_keyhash':
      return run(Buffer.from(`76a914${hex(program)}88ac`, 'hex'), witness, witnessDigest);
    case 'witness_v0_scripthash':
      return (
        hex(crypto.sha256(witness.at(-1))) === hex(program) &&
        run(witness.at(-1), witness.slice(0, -1), witnessDigest)
      );
    case 'witness_v1_taproot': {
      const [spentScripts, values] = [coins.map((coin) => coin.script), coins.map((coin) => coin.value)];
      const digest = transaction.hashForWitnessV1(index, spentScripts, values, Transaction.SIGHASH_DEFAULT);
      return curve.verifySchnorr(digest, program, witness[0]);
    }
    case 'anchor':
    case 'witness_unknown':
      return items.length === 0;
    default:
      return run(script, items, legacyDigest);
  }
}

/** Checks a block against the unspent coins, updates them, and returns those that each payment spent. */
function connect(block, height, unspent) {
  expect(block.checkProofOfWork()).toBe(true);
  expect(block.checkTxRoots()).toBe(true);
  const [coinbase] = block.transactions;
  expect(scripts.number.decode(scripts.toStack(coinbase.ins[0].script)[0])).toBe(height);
  let fees = 0n;
  const spent = [];
  for (const transaction of block.transactions) {
    const isCoinbase = transaction === coinbase;
    if (!isCoinbase) {
      const coins = transaction.ins.map(({ hash, index }) => {
        const coin = unspent.get(`${hex(hash)}:${index}`);
        expect(unspent.delete(`${hex(hash)}:${index}`)).toBe(true);
        expect(height - coin.height).toBeGreaterThanOrEqual(coin.isCoinbase ? 100 : 0);
        return coin;
      });
      expect(coins.every((_, index) => isUnlocked(transaction, index, coins))).toBe(true);
      expect(transaction.locktime).toBeLessThan(height);
      expect(totalValue(coins)).toBeGreaterThan(totalValue(transaction.outs));
      fees += totalValue(coins) - totalValue(transaction.outs);
      spent.push(coins);
    }
    for (const [index, output] of transaction.outs.entries()) {
      expect(output.value).toBeGreaterThanOrEqual(0n);
      unspent.set(`${hex(transaction.getHash())}:${index}`, { ...output, height, isCoinbase });
    }
  }
  expect(totalValue(coinbase.outs)).toBe(5_000_000_000n / 2n ** BigInt(Math.floor(height / 150)) + fees);
  return spent;
}

describe('the synthetic Bitcoin chain', () => {
  const stored = [0, 1].flatMap(readBlocks);
  const byHash = new Map(stored.map((block) => [hex(block.getHash()), block]));
  const chain = [];
  for (let block = stored.at(-1); block; block = byHash.get(hex(block.prevHash))) chain.unshift(block);
  const stale = stored.filter((block) => !chain.includes(block));

  test('is what its script makes, in under 900 KB', () => {
    const files = Object.entries(bitcoinSamples());
    const committed = readdirSync(new URL('bitcoin/blocks', SAMPLES)).map((name) => `bitcoin/blocks/${name}`);
    expect(files.map(([name]) => name).sort()).toEqual(committed.sort());
    for (const [name, bytes] of files) expect(bytes.equals(read(name)), name).toBe(true);
    expect(Buffer.concat(files.map(([, bytes]) => bytes)).length).toBeLessThan(900_000);
  });

  test("starts at regtest's genesis, with one stale block and some out of order", () => {
    expect(chain[0].getId()).toBe(REGTEST_GENESIS);
    expect(stale).toHaveLength(1);
    expect(chain.some((block, height) => stored.indexOf(block) < stored.indexOf(chain[height - 1]))).toBe(
      true,
    );
  });

  test('is valid, spends every type of script that can be spent, and has undo data to match', () => {
    const unspent = new Map();
    const undo = [[], []];
    const spentTypes = new Set();
    for (let height = 1; height < chain.length; height++) {
      expect(chain[height].timestamp).toBeGreaterThan(chain[height - 1].timestamp);
      const rivals = stale.filter(({ prevHash }) => hex(prevHash) === hex(chain[height].prevHash));
      for (const block of [...rivals, chain[height]]) {
        const spent = connect(block, height, rivals.includes(block) ? new Map(unspent) : unspent);
        undo[block.file].push(encodeUndoRecord(MAGIC, block.prevHash, spent));
        for (const { script } of spent.flat()) spentTypes.add(typeOf(script));
      }
    }
    expect(SCRIPT_TYPES.filter((type) => !spentTypes.has(type))).toEqual(['nulldata']);
    for (const [file, records] of undo.entries()) {
      expect(Buffer.concat(records).equals(read(`bitcoin/blocks/rev0000${file}.dat`))).toBe(true);
    }
  });
});
