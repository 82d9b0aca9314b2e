// Exports that share names with our tables and are something else. Read as transactions or blocks, they would
// overwrite the real ones. Names here are plain, as `plainName` gives them.
import { ChainarrowError, type Place } from '../../../../core/error.js';
import { type Cells, shown } from '../../../../io/cell.js';
import { type Columns, plainName, type TextTable } from './headers.js';

interface Lookalike {
  what: string;
  advice: string;
  /** Names that none of our tables has. */
  marks: RegExp;
  /** Names that only tell against transactions and receipts. */
  transactionMarks?: RegExp;
}

const anyOf = (names: string): RegExp => new RegExp(`^(${names.trim().split(/\s+/).join('|')})$`);

const NO_TABLE = 'chainarrow has no table for them.';
const UTXO = 'rows of Bitcoin or a chain like it';
const UTXO_ADVICE =
  "chainarrow reads those chains from a node's block files (blk*.dat), not from CSV or JSON.";
const TRANSFER_ADVICE =
  "Transfers are read only with token_address, from_address, to_address, and value in the token's smallest unit.";

const LOOKALIKES: Lookalike[] = [
  {
    what: UTXO,
    advice: UTXO_ADVICE,
    marks:
      anyOf(`merkleroot mrklroot strippedsize chainwork previousblockhash mediantime n?bits ntx coinbaseparam
      locktime v(irtual)?size is(from)?coinbase haswitness vin vout (in|out)putcount (in|out)put(total|value)
      script(hex|asm|sig|pubkey) pkscript spenttransactionhash (value|amount)?(sats?|satoshis?|btc|ltc|bch|doge)`),
    transactionMarks: anyOf('inputs outputs outputindex addresses'),
  },
  {
    what: 'traces (internal calls)',
    advice: NO_TABLE,
    marks:
      anyOf(`trace(type|address|id|index|status) typetraceaddress (action)?calltype subtraces transactiontraces
      action(from|to|value) parenttx(from|to|hash) parenttransactionhash`),
    transactionMarks: anyOf(
      'transferindex callindex (call)?depth childcallcount calls output(hex)? rewardtype',
    ),
  },
  { what: 'token approvals', advice: NO_TABLE, marks: anyOf('spender(address)?') },
  { what: 'tokens', advice: NO_TABLE, marks: anyOf('totalsupply') },
  {
    what: 'uncles',
    advice: 'chainarrow reads those from raw blocks or a node.',
    marks: anyOf('uncle(index|position) parentblockid nephew(hash|number)'),
  },
  { what: 'beacon chain blocks', advice: NO_TABLE, marks: anyOf('proposerindex randaoreveal') },
  {
    what: 'token transfers or other events',
    advice: TRANSFER_ADVICE,
    marks: anyOf('evttxhash'),
    transactionMarks:
      anyOf(`(log|event|evt)index eventname topics?\\d? token(address|contract|ids?|name|symbol|value|decimals?|standard)?
      erc(20|721|1155)(token(id)?)? rawcontract rawamount origin(from|to)address`),
  },
];

/** A transaction has these, and no transfer or call within it does. */
const TRANSACTION_COLUMNS = /^(nonce|gas_price|transaction_type|access_list|[vrs]|max_.*|receipt_.*)$/;
/** Beside a sender and a value, with none of the above, these point to a transfer or a call. */
const TRANSFER_NAMES = anyOf(`(transaction|tx)hash contract(address)? address symbol asset currency decimals
  quantity errcode`);
const TRANSFER_TYPE = /call|create|suicide|destruct|reward|trace|internal|token|erc/i;
const NOT_IN_BLOCKS = anyOf('(transaction|tx)(hash|id) (from|to)(address)? sender recipient gasprice');
/** Any chain has the others. */
const ETHEREUM_COLUMNS = /address$|gas|^(miner|sha3_uncles|logs_bloom|extra_data|withdrawals|input)$|_root$/;

function nameLike(header: readonly string[], pattern: RegExp | undefined): string | undefined {
  return pattern && header.find((name) => pattern.test(plainName(name)));
}

/** Why these names are of something else. `table` is the one that they would pass for. */
export function whyLookalike(header: readonly string[], table?: TextTable): string | undefined {
  const isOfTransactions = table === 'transactions' || table === 'receipts';
  for (const { what, advice, marks, transactionMarks } of LOOKALIKES) {
    const name = nameLike(header, marks) ?? nameLike(header, isOfTransactions ? transactionMarks : undefined);
    if (name) return `these are ${what}, judging by ${shown(name)}. ${advice}`;
  }
  return undefined;
}

export function describesTransactions(header: readonly string[]): boolean {
  return nameLike(header, NOT_IN_BLOCKS) !== undefined;
}

function mayBeTransfers({ table, names }: Columns): boolean {
  return table === 'transactions' && !names.some((name) => TRANSACTION_COLUMNS.test(name ?? ''));
}

export function whyMayBeTransfers(columns: Columns): string | undefined {
  const name = mayBeTransfers(columns) && nameLike(columns.header, TRANSFER_NAMES);
  if (!name) return undefined;
  const other = plainName(name).endsWith('hash') ? 'rename that column to hash' : 'remove that column';
  return (
    `this may be token transfers or internal calls: it has ${shown(name)}, and no column that only transactions ` +
    `have. If they are transactions, export them with nonce or gas_price, or ${other}.`
  );
}

export function hasEthereumColumn({ names }: Columns): boolean {
  return names.some((name) => ETHEREUM_COLUMNS.test(name ?? ''));
}

/** Throws where a row's values show what the names could not. Undefined if the names leave no doubt. */
export function rowCheckOf(columns: Columns): ((cells: Cells, place: Place) => void) | undefined {
  const { table, names, header } = columns;
  const placeOf = (name: string): number => header.findIndex((it) => plainName(it) === name);
  const isAnyChain = (table === 'blocks' || table === 'transactions') && !hasEthereumColumn(columns);
  const checks = [
    {
      at: isAnyChain ? names.findIndex((name) => name?.endsWith('hash')) : -1,
      pattern: /^[\da-f]{64}$/i,
      reason: `these seem to be ${UTXO}: their hashes have no 0x, and no column is Ethereum's alone. ${UTXO_ADVICE}`,
    },
    {
      at: mayBeTransfers(columns) ? placeOf('type') : -1,
      pattern: TRANSFER_TYPE,
      reason:
        'by its type, this is an internal call or a token transfer. If these are transactions, export them with ' +
        'nonce or gas_price.',
    },
    {
      at: table === 'blocks' ? placeOf('transactions') : -1,
      pattern: /\{/,
      reason:
        "this block has its transactions inside it, as in a node's saved answer, and chainarrow does not read " +
        "those. Give the node's URL, or save the blocks and the transactions as separate records, one a line.",
    },
  ].filter(({ at }) => at !== -1);
  if (checks.length === 0) return undefined;
  return (cells, place) => {
    for (const { at, pattern, reason } of checks) {
      if (pattern.test(cells.cell(at).text()))
        throw new ChainarrowError('UNRECOGNISED_INPUT', reason, { ...place, column: header[at] });
    }
  };
}
