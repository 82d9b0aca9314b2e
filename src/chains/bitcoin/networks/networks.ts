import { ChainarrowError } from '../../../core/error.js';
import { altcoins } from './altcoins.js';
import { ANY_RULES, type BlockRules, type Network } from './network.js';

const TEST_ADDRESSES = { pubkeyHashVersion: 0x6f, scriptHashVersion: 0xc4, bech32Prefix: 'tb' };

const BITCOIN_NETWORKS: readonly Network[] = [
  {
    name: 'mainnet',
    magic: 0xf9beb4d9,
    genesis: '000000000019d6689c085ae165831e934ff763ae46a2a6c172b3f1b60a8ce26f',
    addresses: { pubkeyHashVersion: 0x00, scriptHashVersion: 0x05, bech32Prefix: 'bc' },
    halvingInterval: 210_000,
    bip34: { height: 227_931, notBefore: Date.UTC(2013, 2, 24) / 1000 },
    segwitHeight: 481_824,
    folder: '',
  },
  {
    name: 'testnet3',
    magic: 0x0b110907,
    genesis: '000000000933ea01ad0ee984209779baaec3ced90fa3f408719526f8d77f4943',
    addresses: TEST_ADDRESSES,
    halvingInterval: 210_000,
    segwitHeight: 834_624,
    folder: 'testnet3',
  },
  {
    name: 'testnet4',
    magic: 0x1c163f28,
    genesis: '00000000da84f2bafbbc53dee25a72ae507ff4914b867c565be350b0da8bf043',
    addresses: TEST_ADDRESSES,
    halvingInterval: 210_000,
    segwitHeight: 1,
    folder: 'testnet4',
  },
  {
    name: 'signet',
    magic: 0x0a03cf40,
    genesis: '00000008819873e925422c1ff0f99f7cc9bbb232af63a077a480a3633bee1ef6',
    addresses: TEST_ADDRESSES,
    halvingInterval: 210_000,
    segwitHeight: 1,
    folder: 'signet',
  },
  {
    name: 'regtest',
    magic: 0xfabfb5da,
    genesis: '0f9188f13cb7b2c71f2a335e3a4fc328bf5beb436012afca590b1a11466e2206',
    addresses: { ...TEST_ADDRESSES, bech32Prefix: 'bcrt' },
    halvingInterval: 150,
    folder: 'regtest',
  },
];

const [mainnet, testnet3, , , regtest] = BITCOIN_NETWORKS;

/** Where networks share a magic and no genesis block tells them apart, the earlier one is taken. */
export const NETWORKS: readonly Network[] = [
  ...BITCOIN_NETWORKS,
  ...altcoins({ mainnet, testnet3, regtest }),
];

const ALIASES = new Map([
  ['bitcoin', 'mainnet'],
  ['main', 'mainnet'],
  ['testnet', 'testnet3'],
  ['litecoin-testnet', 'litecoin-testnet4'],
  ['dogecoin-testnet', 'dogecoin-testnet3'],
  ['namecoin-testnet', 'namecoin-testnet3'],
  ['bitcoin-cash-testnet', 'bitcoin-cash-testnet3'],
]);

export function magicText(magic: number): string {
  return magic.toString(16).toUpperCase().padStart(8, '0');
}

/** Takes the option `magic`, once it has been checked. */
export function parseMagics(list: string | undefined): number[] {
  return list?.split(',').map((magic) => Number.parseInt(magic, 16)) ?? [];
}

export function unknownNetwork(magic: number): Network {
  return { name: `magic-${magicText(magic)}`, magic, rules: ANY_RULES, folder: '' };
}

/** Rules that read the blocks of every network with this magic. */
export function rulesOfMagic(magic: number, networks: readonly Network[] = NETWORKS): BlockRules {
  const rules = new Set(
    networks.filter((network) => network.magic === magic).map((network) => network.rules),
  );
  return rules.size === 1 ? ([...rules][0] ?? {}) : ANY_RULES;
}

export function findNetwork(name: string): Network | undefined {
  if (/^magic-[\dA-F]{8}$/.test(name)) return unknownNetwork(Number.parseInt(name.slice(-8), 16));
  return NETWORKS.find((network) => network.name === (ALIASES.get(name) ?? name));
}

export function networkNamed(name: string): Network {
  const network = findNetwork(name);
  if (network) return network;
  const known = NETWORKS.map((candidate) => candidate.name).join(', ');
  throw new ChainarrowError(
    'INVALID_OPTION',
    `There is no Bitcoin network "${name}". The networks are ${known}.`,
  );
}
