// Looks through the whole input before anything is converted: only then is the branch with the most work known.

import { ChainarrowError } from '../../../../../core/error.js';
import type { InputFile, PlanContext } from '../../../../../core/format.js';
import { readHead, unpack } from '../../../../../io/input-file.js';
import { customSignet, magicsFor, NetworkFinder } from '../../../networks/finder.js';
import type { Network } from '../../../networks/networks.js';
import type { BlockRules } from '../../../networks/rules.js';
import type { BitcoinOptions } from '../../../options.js';
import { blockName, HEADER_BYTES } from '../../../parse/header.js';
import { type BlockFile, blankPattern, FRAME_BYTES, isMagicAt, unscramble, withKey } from '../block-file.js';
import { whyNoBlocks } from '../recognise.js';
import { UndoFiles } from '../undo/pairing.js';
import { separateUndoFiles, undoFileInTar } from '../undo/recognise.js';
import { branchTo, findTrees, type Tree } from './branches.js';
import { Catalogue } from './catalogue.js';
import { Connections } from './connected.js';
import { NONE } from './header-index.js';
import { firstHeight, NO_PARENT } from './heights.js';
import { warnOfLookalike } from './lookalikes.js';
import { chooseBranch, endAt, findTip } from './tips.js';

/** A whole chain under an unknown key or magic would take an hour to search, byte by byte. */
const FILES_SEARCHED_IN_VAIN = 4;
/** On test networks one hard block often beats a handful of easy ones. */
const MAX_USUAL_SHORTFALL = 10;

/** Blocks that follow one another, oldest first. */
export interface Branch {
  blocks: Int32Array;
  first: number | null;
}

export interface Survey {
  network: Network;
  /** Wider than the network's own, if others share its magic and none was named. */
  rules: BlockRules;
  catalogue: Catalogue;
  undoFiles: UndoFiles;
  /** What to keep, in order of height. Every other block is stale, or past the tip that was asked for. */
  branches: Branch[];
  pastTip: ReadonlySet<number>;
}

interface Prepared {
  files: BlockFile[];
  custom: Network[];
  /** Whether any file starts with a magic. */
  looksReadable: boolean;
}

/** Blocks are read out of file order, so a compressed file is unpacked first. */
async function unpacked(input: InputFile, context: PlanContext<BitcoinOptions>): Promise<InputFile> {
  if (!input.compression) return input;
  // If the run is aborted meanwhile, `unpack` says so itself.
  const onRead = (bytes: number): void => void context.scanned(bytes).catch(() => {});
  const onDamage = context.options.skipDamaged ? context.damaged : undefined;
  return unpack(input, await context.scratchPath(), { onRead, onDamage, signal: context.signal });
}

async function prepareFiles(
  inputs: readonly InputFile[],
  context: PlanContext<BitcoinOptions>,
): Promise<Prepared> {
  const magics = magicsFor(context.options);
  const prepared: Prepared = { files: [], custom: [], looksReadable: false };
  for (const input of inputs) {
    const plain = await unpacked(input, context);
    const member = await undoFileInTar(plain, magics);
    if (member !== undefined) {
      const reason = `this is a tar archive with undo data (${member}), which is not read from an archive. Unpack it, and name the folder.`;
      throw new ChainarrowError('UNRECOGNISED_INPUT', reason, { file: input.name });
    }
    const head = await readHead(plain, FRAME_BYTES + HEADER_BYTES);
    const { key } = await withKey(input, head, magics);
    unscramble(head, blankPattern({ key }), 0);
    const signet = customSignet(head);
    if (signet) prepared.custom.push(signet);
    if (signet || isMagicAt(head, 0, magics)) prepared.looksReadable = true;
    prepared.files.push({ ...plain, key });
    await context.scanned(0);
  }
  return prepared;
}

async function scanFiles(
  inputs: readonly InputFile[],
  looksReadable: boolean,
  catalogue: Catalogue,
  context: PlanContext<BitcoinOptions>,
): Promise<void> {
  for (const [file, { compression, size }] of inputs.entries()) {
    if (file === FILES_SEARCHED_IN_VAIN && !looksReadable && catalogue.found === 0) return;
    let reported = 0;
    await catalogue.addFile(file, (offset) => {
      // A compressed file was counted as it was unpacked. A plain one may have grown since it was listed.
      const bytes = compression ? 0 : Math.min(offset, size) - reported;
      reported += bytes;
      return context.scanned(bytes);
    });
  }
}

async function requireBlocks(
  catalogue: Catalogue,
  networks: NetworkFinder,
  context: PlanContext<BitcoinOptions>,
): Promise<void> {
  const others = networks.describeOthers();
  if (catalogue.found > 0) {
    if (others) context.warn(`Passed over ${others}.`);
    return;
  }
  const file = catalogue.files.reduce((a, b) => (b.size > a.size ? b : a));
  const { network, magic } = context.options;
  const [asked, option] = magic ? [`with the magic ${magic}`, '--magic'] : [`of ${network}`, '--network'];
  const reason = others
    ? `no blocks ${asked} found, only ${others}. Check ${option}.`
    : await whyNoBlocks(file);
  throw new ChainarrowError('UNRECOGNISED_INPUT', reason, { file: file.name });
}

/** Where branches compete their tips are decoded, so that a half-written block cannot beat an intact one. */
async function settleTrees(catalogue: Catalogue): Promise<Tree[]> {
  const { index } = catalogue;
  const isDamaged = (block: number): boolean =>
    !index.heldTables[block] && catalogue.knownDamage(block) !== undefined;
  const trees = findTrees(index, isDamaged);
  const contested = trees.flatMap(({ tips }) => (tips.length > 1 ? tips : []));
  for (const tip of contested) {
    const copy = index.copy(tip);
    if (copy && !index.heldTables[tip]) await catalogue.load(copy);
  }
  return contested.some(isDamaged) ? findTrees(index, isDamaged) : trees;
}

/** Nothing covers a header's target, so one altered bit there can outweigh all the rest of the chain. */
function warnOfShortWinner(
  { best, longest }: Tree,
  catalogue: Catalogue,
  context: PlanContext<BitcoinOptions>,
): void {
  const shortfall = longest - best.length;
  if (shortfall <= MAX_USUAL_SHORTFALL) return;
  const tip = best[best.length - 1];
  const copy = catalogue.index.copy(tip);
  context.warn(
    `${blockName(catalogue.index.hash(tip), null)} claims more work than a branch that is ${shortfall} blocks longer, which is left out as stale. If your node does not know this hash, the header is damaged: convert an intact copy of its file into a new folder.`,
    copy && catalogue.placeOf(copy),
  );
}

function checkGenesis(catalogue: Catalogue, network: Network, context: PlanContext<BitcoinOptions>): void {
  const { index } = catalogue;
  const noParent = Buffer.from(NO_PARENT, 'hex');
  let genesis = NONE;
  for (let block = 0; block < index.length; block++) {
    if (index.parentOf(block) !== NONE || !index.parentHash(block).equals(noParent)) continue;
    const copy = index.copy(block);
    // A damaged copy of genesis has another hash, and is no second chain.
    if (catalogue.knownDamage(block)) continue;
    const place = copy && catalogue.placeOf(copy);
    if (genesis !== NONE) {
      const reason = `${blockName(index.hash(block), 0)} starts another chain than ${blockName(index.hash(genesis), 0)} does. Convert each chain into a folder of its own.`;
      throw new ChainarrowError(
        index.heldTables[genesis] ? 'DATASET_MISMATCH' : 'MIXED_INPUT',
        reason,
        place,
      );
    }
    genesis = block;
    if (place && network.genesis && index.hash(block).toString('hex') !== network.genesis) {
      context.warn(
        `this is not the genesis block of ${network.name}. Addresses are still spelt as on ${network.name}.`,
        place,
      );
    }
  }
}

/** One branch of each tree, with its heights. */
async function chooseBranches(
  trees: readonly Tree[],
  { catalogue, network, undoFiles }: Pick<Survey, 'catalogue' | 'network' | 'undoFiles'>,
  context: PlanContext<BitcoinOptions>,
): Promise<Pick<Survey, 'branches' | 'pastTip'>> {
  const { index } = catalogue;
  const { tip } = context.options;
  const named = tip === undefined ? undefined : branchTo(findTip(tip, index), index);
  const branches: Branch[] = [];
  const firsts: (number | null)[] = [];
  for (const { best } of trees) firsts.push(await firstHeight(best, catalogue, network, context.warn));
  const highest = firsts.reduce((most: number, first) => Math.max(most, first ?? 0), 0);
  for (const [at, tree] of trees.entries()) {
    const first = firsts[at];
    if (named && index.parentHash(named[0]).equals(index.parentHash(tree.best[0]))) {
      branches.push({ blocks: named, first });
      continue;
    }
    warnOfShortWinner(tree, catalogue, context);
    const heightOf = (block: number): number | null =>
      first === null ? null : first + tree.lengths[block] - 1;
    const connections = new Connections(catalogue, undoFiles, network, heightOf);
    const isBelowGap = first !== null && first + tree.longest < highest;
    branches.push({ blocks: await chooseBranch(tree, index, connections, isBelowGap, context), first });
  }
  branches.sort((a, b) => (a.first ?? Number.MAX_VALUE) - (b.first ?? Number.MAX_VALUE));
  const chosen = branches.find(({ blocks }) => blocks === named);
  return { branches, pastTip: chosen ? endAt(chosen, branches, index) : new Set() };
}

/** `isNeeded` tells, from a block's `heldTables`, whether it may have to be decoded. */
export async function survey(
  blockAndUndoFiles: readonly InputFile[],
  context: PlanContext<BitcoinOptions>,
  isNeeded: (heldTables: number) => boolean,
): Promise<Survey> {
  const { blocks: inputs, undo } = await separateUndoFiles(blockAndUndoFiles, magicsFor(context.options));
  for (const { size } of undo) await context.scanned(size);
  const { files, custom, looksReadable } = await prepareFiles(inputs, context);
  const networks = new NetworkFinder(context, custom);
  const catalogue = new Catalogue(files, networks, context);
  const { index } = catalogue;
  try {
    await catalogue.addHeldBlocks(context.tables);
    await scanFiles(inputs, looksReadable, catalogue, context);
    await requireBlocks(catalogue, networks, context);
    await catalogue.chooseCopies((block) => isNeeded(index.heldTables[block]));
    await catalogue.markOutdated();
    const trees = await settleTrees(catalogue);

    const missingParents = new Set(trees.map(({ best }) => index.parentHash(best[0]).toString('hex')));
    const mentions = (hash: string): boolean =>
      missingParents.has(hash) || index.find(Buffer.from(hash, 'hex')) !== NONE;
    const network = networks.decide(mentions);
    context.useNetwork(network.name);
    checkGenesis(catalogue, network, context);

    const undoFiles = new UndoFiles(inputs, undo, catalogue, network.magic, context);
    const { branches, pastTip } = await chooseBranches(trees, { catalogue, network, undoFiles }, context);
    const lookalikes = networks.lookalikesOf(network, mentions);
    for (const { blocks } of branches) {
      const fresh = blocks.filter((block) => !index.heldTables[block]);
      await warnOfLookalike(fresh, catalogue, network, lookalikes, context.warn);
    }
    return { network, rules: networks.rulesOf(), catalogue, undoFiles, branches, pastTip };
  } finally {
    await catalogue.close();
  }
}
