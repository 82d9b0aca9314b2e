// Small blocks are copied into their columns row by row, and large ones by a kernel.
import { Transaction } from 'bitcoinjs-lib';
import { expect, test } from 'vitest';
import { Random } from '../../../scripts/samples/random.js';
import { blockFile, GENESIS, mine } from '../../support/bitcoin.js';
import { readAll } from '../../support/rows.js';

const hex = (bytes) => Buffer.from(bytes).toString('hex');

/** With scripts and witness items of every length around the kernel's stride, and transactions that pay nobody. */
function variedTransaction(random, at) {
  const transaction = new Transaction();
  for (let input = 0; input <= at % 3; input++) {
    transaction.addInput(random.bytes(32), 0xfffffff0 + input, 0xfffffffe, random.bytes((at + input) % 50));
    transaction.setWitness(
      input,
      Array.from({ length: at % 4 }, (_, item) => random.bytes((at * item) % 70)),
    );
  }
  for (let output = 0; output < at % 5; output++) transaction.addOutput(random.bytes((at + output) % 35), 1n);
  return transaction;
}

test('hashes, scripts and witnesses are those that bitcoinjs-lib put in, in blocks of any size', async () => {
  const random = new Random(1);
  const blocks = [];
  for (const count of [3, 400, 20, 150]) {
    const transactions = Array.from({ length: count }, (_, at) => variedTransaction(random, at));
    blocks.push(mine(blocks.at(-1) ?? GENESIS, { transactions }));
  }
  const made = blocks.flatMap((block) => block.transactions);
  const { transactions, inputs, outputs, warnings } = await readAll(blockFile(GENESIS, ...blocks), {
    blocks: { from: 1 },
  });

  expect(warnings).toEqual([]);
  expect(transactions.map(({ hash }) => hash)).toEqual(made.map((transaction) => transaction.getId()));
  expect(inputs).toMatchObject(
    made.flatMap((transaction) =>
      transaction.ins.map(({ hash, index, sequence, script, witness }) => ({
        transaction_hash: transaction.getId(),
        spent_transaction_hash: transaction.isCoinbase() ? null : hex(hash.toReversed()),
        spent_output_index: transaction.isCoinbase() ? null : BigInt(index),
        sequence: BigInt(sequence),
        script: hex(script),
        witness: witness.map(hex),
      })),
    ),
  );
  expect(outputs).toMatchObject(
    made.flatMap((transaction) =>
      transaction.outs.map(({ script }) => ({ transaction_hash: transaction.getId(), script: hex(script) })),
    ),
  );
});
