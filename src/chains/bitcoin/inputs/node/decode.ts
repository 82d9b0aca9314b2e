// What a worker does with a task.
import { readFile } from 'node:fs/promises';
import { ChainarrowError } from '../../../../core/error.js';
import type { BlockSink } from '../../../../core/format.js';
import { BitcoinBlock, damageIn } from '../../parse/block.js';
import { blockHash } from '../../parse/hashing.js';
import { blockName, HEADER, reversedHash } from '../../parse/header.js';
import { type Coin, SpentCoins } from '../../parse/spent-coins.js';
import { addBlock, isStripped, unfilledOf } from '../../rows/add-block.js';
import type { NodeWork } from './spool.js';

const STRIPPED =
  'the node gives blocks without witnesses, so sizes and weights are too low and inputs.witness is empty. Convert the files of a segwit node into the same dataset to replace these rows.';
const NOT_REFILLED =
  'the node gives some blocks with missing or damaged witnesses, so their rows are not filled from it.';

function loadCoins(coins: SpentCoins, json: Buffer): SpentCoins {
  coins.clear();
  for (const group of JSON.parse(json.toString('latin1')) as Coin[][]) coins.addGroup(group);
  return coins;
}

export async function decodeSpool(
  { node, network, spool, blocks, isRefill }: NodeWork,
  sink: BlockSink,
): Promise<void> {
  const content = await readFile(spool);
  const [block, coins, place] = [new BitcoinBlock(), new SpentCoins(), { file: node }];
  let [end, hasWarned] = [0, false];
  for (const { number, size, spentSize, isUnfilled } of blocks) {
    const bytes = content.subarray(end, end + size);
    end += size + spentSize;
    const hash = blockHash(bytes);
    const spent = spentSize > 0 ? loadCoins(coins, content.subarray(end - spentSize, end)) : undefined;
    let damage = damageIn(() => block.load(bytes, network.rules))?.message;
    if (!damage && spent && !spent.couldFund(block))
      damage = 'the spent outputs that the node gave do not fit its transactions';
    if (damage) {
      sink.damaged(
        new ChainarrowError('DAMAGED_INPUT', `${blockName(hash, number)} is damaged: ${damage}.`, place),
      );
      continue;
    }

    const parentHash = reversedHash(bytes, HEADER.parent);
    const [seconds, bits] = [bytes.readUInt32LE(HEADER.time), bytes.readUInt32LE(HEADER.bits)];
    const partialSize = isStripped(block, number, network) ? size : undefined;
    const isPoorer = isRefill && (partialSize !== undefined || !block.matchesWitnessCommitment());
    if (partialSize || isPoorer) {
      if (!hasWarned) sink.warn(isPoorer ? NOT_REFILLED : STRIPPED, place);
      hasWarned = true;
    }
    if (isPoorer) continue;
    const placed = { hash, parentHash, number, bits, partialSize, seconds, block, network, spent };
    addBlock(sink, placed, place, unfilledOf(!isUnfilled, !partialSize));
  }
}
