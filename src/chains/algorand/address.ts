// A peer's address comes in many spellings. One spelling for each keeps a peer from counting as several.
import { BlockList, isIP, isIPv6, SocketAddress } from 'node:net';

const MULTIADDR = /^\/(?:ip4|ip6|dns|dns4|dns6|dnsaddr)\/([^/]+)/;
const IN_BRACKETS = /^\[([^\]]+)\](?::\d+)?$/;
const WITH_PORT = /^([^:/]+):\d+$/;

/** RFC 1918, 6598, 3927 and 4193, with loopback and link-local addresses. */
const PRIVATE_RANGES = [
  '10.0.0.0/8',
  '100.64.0.0/10',
  '127.0.0.0/8',
  '169.254.0.0/16',
  '172.16.0.0/12',
  '192.168.0.0/16',
  '::1/128',
  'fc00::/7',
  'fe80::/10',
];

/** With no port or libp2p wrapping, and IPv6 in its shortest form. Text of any other kind stays as it is. */
export function plainAddress(reported: string): string {
  // The address in a circuit is that of the relaying host, and not the peer's.
  if (reported.includes('/p2p-circuit')) return reported;
  const host = (MULTIADDR.exec(reported) ?? IN_BRACKETS.exec(reported) ?? WITH_PORT.exec(reported))?.[1];
  const address = host ?? reported;
  if (!isIPv6(address)) return address;
  const shortest = new SocketAddress({ address: address.split('%')[0], family: 'ipv6' }).address;
  return shortest.replace(/^::ffff:(?=\d+\.)/, '');
}

const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIPv6(address) ? 'ipv6' : 'ipv4');

const privateRanges = new BlockList();
for (const [start, bits] of PRIVATE_RANGES.map((range) => range.split('/'))) {
  privateRanges.addSubnet(start, Number(bits), familyOf(start));
}

export function isPrivate(address: string): boolean {
  return isIP(address) !== 0 && privateRanges.check(address, familyOf(address));
}
