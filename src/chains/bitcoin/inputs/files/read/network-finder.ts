import { ChainarrowError } from '../../../../../core/error.js';
import type { PlanContext } from '../../../../../core/format.js';
import type { BlockRules, Network } from '../../../networks/network.js';
import {
  NETWORKS,
  networkNamed,
  parseMagics,
  rulesOfMagic,
  unknownNetwork,
} from '../../../networks/networks.js';
import type { BitcoinOptions } from '../../../options.js';
import { blockHash } from '../../../parse/hashing.js';
import { HEADER_BYTES } from '../../../parse/header.js';
import { FRAME_BYTES } from './block-file.js';

const KNOWN_MAGICS: ReadonlySet<number> = new Set(NETWORKS.map(({ magic }) => magic));

/** Every signet has the same genesis block, and a magic of its own that comes from its challenge. */
export function customSignet(head: Buffer): Network | undefined {
  if (head.length < FRAME_BYTES + HEADER_BYTES || KNOWN_MAGICS.has(head.readUInt32BE(0))) return undefined;
  const signet = networkNamed('signet');
  const hash = blockHash(head, FRAME_BYTES).toString('hex');
  return hash === signet.genesis ? { ...signet, magic: head.readUInt32BE(0) } : undefined;
}

/** The magics that mark a record: the known ones, and those that the options add. */
export function magicsFor({ magic }: BitcoinOptions): ReadonlySet<number> {
  return new Set([...KNOWN_MAGICS, ...parseMagics(magic)]);
}

function nameOf(magic: number, networks: readonly Network[]): string {
  return (networks.find((network) => network.magic === magic) ?? unknownNetwork(magic)).name;
}

/** "3 blocks of testnet3", from counts by magic. Undefined if there are none. */
export function describeCounts(counts: ReadonlyMap<number, number>, networks = NETWORKS): string | undefined {
  const phrases = Array.from(
    counts,
    ([magic, count]) => `${count} block${count === 1 ? '' : 's'} of ${nameOf(magic, networks)}`,
  );
  return phrases.join(' and ') || undefined;
}

/** With both options, the named network is read under the given magic. With `magic` alone, it may be an unknown one. */
function networksAskedFor({ network, magic }: BitcoinOptions, known: readonly Network[]): Network[] {
  const magics = parseMagics(magic);
  if (network === undefined) {
    return magics.flatMap((given) => {
      const sharing = known.filter((candidate) => candidate.magic === given);
      return sharing.length > 0 ? sharing : unknownNetwork(given);
    });
  }
  const named = networkNamed(network);
  if (magics.length > 0) return magics.map((given) => ({ ...named, magic: given }));
  return [known.find(({ name }) => name === named.name) ?? named];
}

/** Works out the input's network from the options, its magic and its genesis block. */
export class NetworkFinder {
  readonly magics: ReadonlySet<number>;
  private readonly known: Network[];
  /** What the options leave open. */
  private readonly possible: Network[];
  private readonly rules = new Map<number, BlockRules>();
  private magic?: number;
  /** Records of other networks than the one asked for, by magic. */
  private readonly others = new Map<number, number>();

  constructor(
    private readonly context: PlanContext<BitcoinOptions>,
    custom: Network[],
  ) {
    this.known = [...custom, ...NETWORKS];
    const asked = networksAskedFor(context.options, this.known);
    this.possible = asked.length > 0 ? asked : this.known;
    for (const networks of [this.known, asked]) {
      for (const { magic } of networks) this.rules.set(magic, rulesOfMagic(magic, networks));
    }
    this.magics = new Set(this.rules.keys());
  }

  /** Without `magic`, those of the records that were accepted. */
  rulesOf(magic = this.magic ?? 0): BlockRules {
    return this.rules.get(magic) ?? {};
  }

  /** Whether a record with this magic belongs to the input. */
  accepts(magic: number, file: string, offset: number): boolean {
    if (magic === this.magic) return true;
    if (!this.possible.some((network) => network.magic === magic)) {
      this.others.set(magic, (this.others.get(magic) ?? 0) + 1);
      return false;
    }
    this.magic ??= magic;
    if (magic === this.magic) return true;
    const option = this.context.options.magic === undefined ? '--network' : '--magic';
    const reason = `a block of ${nameOf(magic, this.known)} lies among blocks of ${nameOf(this.magic, this.known)}. Pick one network with ${option}.`;
    throw new ChainarrowError('MIXED_INPUT', reason, { file, offset });
  }

  /** "3 blocks of testnet3", if `accepts` turned any away. */
  describeOthers(): string | undefined {
    return describeCounts(this.others, this.known);
  }

  /** `mentions` tells whether the input or the dataset has the block with a given hash, or a child of it. */
  decide(mentions: (hash: string) => boolean): Network {
    const hasGenesis = ({ genesis }: Network): boolean => genesis !== undefined && mentions(genesis);
    const open = this.possible.filter(({ magic }) => magic === this.magic);
    const byGenesis = open.filter(hasGenesis);
    const other = this.known.find((network) => network.magic === this.magic && hasGenesis(network));
    if (other && byGenesis.length === 0) {
      const reason = `The input has the genesis block of ${other.name}, not of ${open[0].name}. Check --network.`;
      throw new ChainarrowError('MIXED_INPUT', reason);
    }
    const left = byGenesis.length > 0 ? byGenesis : open;
    return left.find(({ name }) => name === this.context.existing.network) ?? left[0];
  }

  /** The other networks that the input could be of, for all that its magic and its genesis block tell. */
  lookalikesOf(network: Network, mentions: (hash: string) => boolean): Network[] {
    const hasGenesis = network.genesis !== undefined && mentions(network.genesis);
    return NETWORKS.filter(
      ({ name, magic, genesis }) =>
        name !== network.name && magic === network.magic && (!hasGenesis || genesis === network.genesis),
    );
  }
}
