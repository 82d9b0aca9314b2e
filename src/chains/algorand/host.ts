import { isIP } from 'node:net';

/** A name may hold colons of its own. A peer that goes by its IPv6 address has no name. */
export function splitHost(host: string): { id: string; name?: string } {
  const colon = isIP(host) ? -1 : host.indexOf(':');
  return colon === -1 ? { id: host } : { id: host.slice(0, colon), name: host.slice(colon + 1) };
}
