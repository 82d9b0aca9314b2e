// Undo files put input values in the tables. Where they were absent, these views look the values up in `outputs`.

import { boolean, bytes, int64, nullable, text } from '../../core/columns/column.js';
import type { ViewDeclaration } from '../../query/view.js';
import { blocks, inputs, outputs, transactions } from './tables.js';

/** Scripts compare as bytes, so those that start with OP_RETURN lie from the first of these up to the second. */
const OP_RETURN = { from: '6a', until: '6b' };
const MAX_SCRIPT_BYTES = 10_000;
const SPENT_OUTPUT = {
  spent_transaction_hash: 'transaction_hash',
  spent_output_index: 'output_index',
} as const;
const SPENDING_INPUT = {
  transaction_hash: 'spent_transaction_hash',
  output_index: 'spent_output_index',
} as const;
const month = text('YYYY-MM of the block, in UTC');
const UNKNOWN = 'null if neither undo files nor the dataset have that output';

const SPEND_KEYS = [
  'transaction_hash',
  'block_number',
  'block_timestamp',
  'input_index',
  'spent_transaction_hash',
  'spent_output_index',
  'month',
] as const;

export const spends = {
  name: 'spends',
  about: 'One row for each input that spends an output, with its value and address',
  columns: {
    transaction_hash: inputs.columns.transaction_hash,
    block_number: inputs.columns.block_number,
    block_timestamp: inputs.columns.block_timestamp,
    input_index: inputs.columns.input_index,
    spent_transaction_hash: bytes('The txid of the spent output'),
    spent_output_index: int64('Index of the spent output'),
    value: nullable(int64(`Value of the spent output; ${UNKNOWN}`, { unit: 'satoshi' })),
    type: nullable(text('Script type of the spent output')),
    address: nullable(text('Address of the spent output', { role: 'address' })),
    month,
    spent_block_number: nullable(int64(`Height of the block that made the spent output; ${UNKNOWN}`)),
  },
  needs: { inputs: [] },
  history: {
    columns: ['value', 'type', 'address', 'spent_block_number'],
    tables: ['outputs'],
    otherwise: 'spends knows the value, type and address of a missing output only if undo files gave them',
  },
  define({ table, col, coalesce, count, max, min, when }) {
    const columns = [...SPEND_KEYS, 'value', 'type', 'address', 'spent_block_number'] as const;
    const spending = table(inputs)
      .where(col('spent_transaction_hash').isNotNull())
      .select(...columns);
    // Rows of format 1 may have a value and lack the height.
    const unknown = spending.where(col('spent_block_number').isNull());
    // Before BIP 30 a coinbase could be mined twice. Its outputs are then the same twice, and count once.
    const spent = table(outputs)
      .join(unknown, SPENDING_INPUT, 'semi')
      .withColumns({ made_value: 'value', made_type: 'type', made_address: 'address' })
      .groupBy('transaction_hash', 'output_index', 'made_value', 'made_type', 'made_address')
      .aggregate({
        copies: count(),
        placed: count('block_number'),
        first: min('block_number'),
        last: max('block_number'),
      });
    // An input spends the last copy before it.
    const isLast = col('copies')
      .eq(1n)
      .or(
        col('placed')
          .eq(col('copies'))
          .and(col('last').lte(col('block_number'))),
      );
    const isFirst = col('copies')
      .eq(2n)
      .and(col('placed').eq(2n))
      .and(col('last').gt(col('block_number')));
    const lookedUp = unknown.join(spent, SPENT_OUTPUT, 'left').withColumns({
      value: coalesce(col('value'), col('made_value')),
      type: coalesce(col('type'), col('made_type')),
      address: coalesce(col('address'), col('made_address')),
      spent_block_number: coalesce(when(isLast, col('last')), when(isFirst, col('first'))),
    });
    return spending.where(col('spent_block_number').isNotNull()).union(lookedUp.select(...columns));
  },
} as const satisfies ViewDeclaration;

export const fees = {
  name: 'fees',
  about: 'One row for each transaction but the coinbases, with its fee',
  columns: {
    hash: transactions.columns.hash,
    fee: nullable(
      int64('Spent less paid out; null if the value of any input is unknown', { unit: 'satoshi' }),
    ),
  },
  needs: { transactions: [] },
  history: {
    columns: ['fee'],
    tables: ['inputs', 'outputs'],
    otherwise: 'a fee may be null unless undo files gave it',
  },
  define({ table, col, count, sum, when }) {
    const paying = table(transactions).where(col('is_coinbase').not());
    const unknown = paying.where(col('fee').isNull());
    const spent = table(spends)
      .select({ hash: 'transaction_hash', input_index: 'input_index', value: 'value' })
      .join(unknown, 'hash', 'semi')
      .distinct()
      .groupBy('hash')
      .aggregate({ spent: sum('value'), valued: count('value') });
    const fee = when(col('valued').eq(col('input_count')), col('spent').minus(col('output_value')));
    return paying
      .where(col('fee').isNotNull())
      .select('hash', 'fee')
      .union(unknown.join(spent, 'hash', 'left').select({ hash: 'hash', fee }));
  },
} as const satisfies ViewDeclaration;

export const unspentOutputs = {
  name: 'unspent_outputs',
  about: "The outputs that no input of the dataset spends, less those that a node's UTXO set leaves out",
  columns: { ...outputs.columns, month },
  needs: { inputs: [], outputs: [] },
  history: {
    otherwise:
      'unspent_outputs is not the UTXO set: it knows nothing of what the missing blocks pay or spend',
  },
  define({ table, col, coalesce, count, max }) {
    const isData = col('script').gte(OP_RETURN.from).and(col('script').lt(OP_RETURN.until));
    const spendable = table(outputs)
      .where(coalesce(col('block_number'), 1n).gt(0n))
      .where(isData.or(col('type').eq('nulldata')).not())
      .where(col('script').byteLength().lte(MAX_SCRIPT_BYTES));
    // A block of unknown height comes after all that link to genesis, and any time is above any height.
    const place = coalesce(col('block_number'), col('block_timestamp').epochSeconds());
    const placed = table(inputs).withColumns({ place });

    // A coinbase that is mined again takes the place of the earlier one, whether or not that was spent.
    const repeated = placed
      .where(col('spent_transaction_hash').isNull())
      .groupBy('transaction_hash')
      .aggregate({ copies: count(), last: max('place') })
      .where(col('copies').gt(1n));
    const spentSince = placed
      .join(repeated, { spent_transaction_hash: 'transaction_hash' })
      .where(col('place').gte(col('last')));
    const lastCopies = spendable
      .withColumns({ place })
      .join(repeated, { transaction_hash: 'transaction_hash', place: 'last' }, 'semi')
      .join(spentSince, SPENDING_INPUT, 'anti')
      .distinct();
    const others = spendable
      .withColumns({ place })
      .join(repeated, 'transaction_hash', 'anti')
      .join(table(inputs), SPENDING_INPUT, 'anti');
    return others.union(lastCopies);
  },
} as const satisfies ViewDeclaration;

export const reducedBlocks = {
  name: 'reduced_blocks',
  about: 'Blocks in the reduced form of Hadoop pipelines',
  columns: {
    hash: blocks.columns.hash,
    prevHash: blocks.columns.parent_hash,
    merkleRoot: blocks.columns.merkle_root,
    time: int64('Unix seconds'),
    work: blocks.columns.work,
    version: blocks.columns.version,
    transactionCount: blocks.columns.transaction_count,
  },
  needs: { blocks: [] },
  define: ({ table, col }) =>
    table(blocks).withColumns({
      prevHash: 'parent_hash',
      merkleRoot: 'merkle_root',
      time: col('timestamp').epochSeconds(),
      transactionCount: 'transaction_count',
    }),
} as const satisfies ViewDeclaration;

export const reducedTransactions = {
  name: 'reduced_transactions',
  about: 'Transactions in the reduced form of Hadoop pipelines, with lists joined by ":"',
  columns: {
    blockHash: transactions.columns.block_hash,
    hash: transactions.columns.hash,
    value: transactions.columns.output_value,
    size: transactions.columns.size,
    isCoinBase: boolean('Whether it makes the block reward'),
    inputs: text('Address of each input; "null" for a coinbase, or where there is none or it is unknown'),
    outputs: text('Address of each output; "null" where there is none'),
    outputValues: text('Satoshis of each output'),
  },
  needs: { transactions: [], inputs: [], outputs: [] },
  history: {
    columns: ['inputs'],
    otherwise: 'an input that spends a missing output has the address "null" unless undo files gave it',
  },
  define({ table, col, coalesce, joinText }) {
    const address = coalesce(col('address'), 'null');
    // A txid that was mined twice has its inputs and outputs twice.
    const spent = table(spends)
      .select({ hash: 'transaction_hash', input_index: 'input_index', address: 'address' })
      .distinct()
      .groupBy('hash')
      .aggregate({ inputs: joinText(address, ':', 'input_index') });
    const paid = table(outputs)
      .select({ hash: 'transaction_hash', output_index: 'output_index', address: 'address', value: 'value' })
      .distinct()
      .groupBy('hash')
      .aggregate({
        outputs: joinText(address, ':', 'output_index'),
        outputValues: joinText('value', ':', 'output_index'),
      });
    return table(transactions)
      .join(spent, 'hash', 'left')
      .join(paid, 'hash', 'left')
      .withColumns({
        blockHash: 'block_hash',
        value: 'output_value',
        isCoinBase: 'is_coinbase',
        inputs: coalesce(col('inputs'), 'null'),
        outputs: coalesce(col('outputs'), ''),
        outputValues: coalesce(col('outputValues'), ''),
      });
  },
} as const satisfies ViewDeclaration;
