// How Bitcoin Core and its forks answer. The codes are those of its rpc/protocol.h.
import type { RpcDialect } from '../../../../../io/json-rpc/replies.js';

export const WARMING_UP = /"code":\s*-28\b/;
/** A miscellaneous error, a wrong type, an unknown block, a wrong parameter and an internal error. */
const LASTING_CODES = [-1, -3, -5, -8, -32603];
const AMOUNT = /"value":\s*(-?\d[\d.eE+-]*)/g;

export const BITCOIN_RPC: RpcDialect = {
  hasErrorsAs500: true,
  isQueueFull: ({ status, body }) => status >= 500 && body.includes('Work queue depth exceeded'),
  beforeParsing: (text) => text.replace(AMOUNT, '"value":"$1"'),
  classify({ code = 0, message }) {
    if (/pruned data|not fully downloaded/.test(message)) return 'pruned';
    return LASTING_CODES.includes(code) ? 'refused' : undefined;
  },
  describeCall: (method, params) => [method, ...params].join(' '),
  advice: {
    pruned: 'Give --blocks a later start, or use a node that has the block.',
    unsupported: 'Use a node that offers this call.',
    refused: "The node's debug.log may say more.",
  },
};
