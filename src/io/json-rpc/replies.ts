// What a node's answer means. Providers agree on few error codes, so their words count too.
import { isAscii } from 'node:buffer';
import type { HttpAnswer, HttpClient } from '../http.js';

interface RpcError {
  code?: number;
  message: string;
}

interface Reply {
  id?: unknown;
  result?: unknown;
  error?: RpcError;
}

export type Trouble =
  /** Too many calls a second. */
  | 'throttled'
  /** The allowance for the day or the month is used up. */
  | 'exhausted'
  /** The batch, or its answer, is over a limit. */
  | 'tooLarge'
  /** The node does not offer the method. */
  | 'unsupported'
  /** The node no longer has the block. */
  | 'pruned'
  /** Asking again would not help. */
  | 'refused'
  | 'passing';

export interface Failure {
  trouble: Trouble;
  /** Safe to show. */
  words: string;
}

export type Outcome = { result: unknown } | Failure;

const RATE = /rate.?limit|request rate|too many requests|(per |\/)(second|minute)|throttl/i;
const THROTTLED = new RegExp(`${RATE.source}|capacity`, 'i');
const EXHAUSTED = /(monthly|daily).*(limit|quota|capacity|exceeded)|out of credits|payment required/i;
const TOO_LARGE = /batch|too (large|big)|(response|payload|body) size|size limit/i;
const UNSUPPORTED =
  /method.*(not (found|supported|available|allowed|implemented|whitelisted)|does not exist|disabled)|(unsupported|unknown).*method/i;
const PRUNED = /prun|histor|archive/i;
/** "Unfinalized" is not among them: that is an Avalanche node which is a moment behind. */
const REFUSED = /unauthori[sz]ed|forbidden|api.?key|project id|(?<!un)finali[sz]ed/i;
/** EIP-1474, then codes of providers' own. */
const THROTTLED_CODES = [-32005, 429, -32007, -32029];
const UNSUPPORTED_CODES = [-32601, -32004];
/** A request that is unreadable or invalid, and invalid parameters. */
const REFUSED_CODES = [-32700, -32600, -32602];
/** EIP-4444. */
const PRUNED_CODE = 4444;

function troubleOf({ code = 0, message }: RpcError): Trouble {
  if (EXHAUSTED.test(message) && !RATE.test(message)) return 'exhausted';
  if (THROTTLED.test(message) && !/in (a |the |one )?batch/i.test(message)) return 'throttled';
  if (TOO_LARGE.test(message)) return 'tooLarge';
  if (UNSUPPORTED_CODES.includes(code) || UNSUPPORTED.test(message)) return 'unsupported';
  if (code === PRUNED_CODE || PRUNED.test(message)) return 'pruned';
  if (THROTTLED_CODES.includes(code)) return 'throttled';
  return REFUSED_CODES.includes(code) || REFUSED.test(message) ? 'refused' : 'passing';
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function toReply(value: unknown): Reply[] {
  if (!isObject(value)) return [];
  const { id, result, error } = value;
  if (error === undefined || error === null) return result === undefined ? [] : [{ id, result }];
  const { code, message = JSON.stringify(error) } = isObject(error)
    ? error
    : { code: undefined, message: error };
  return [{ id, error: { code: typeof code === 'number' ? code : undefined, message: String(message) } }];
}

/** None if the body is not JSON-RPC. `isList` tells an answer to each call from one to the whole request. */
function repliesIn({ body }: HttpAnswer): { replies: Reply[]; isList: boolean } {
  try {
    // Latin-1 is a plain copy, where UTF-8 has to be decoded.
    const json: unknown = JSON.parse(body.toString(isAscii(body) ? 'latin1' : 'utf8'));
    return { replies: [json].flat().flatMap(toReply), isList: Array.isArray(json) };
  } catch {
    return { replies: [], isList: false };
  }
}

function troubleOfRequest({ status }: HttpAnswer, error: RpcError | undefined): Trouble {
  if (status === 413) return 'tooLarge';
  const trouble = error ? troubleOf(error) : 'passing';
  if (status === 429) return trouble === 'tooLarge' || trouble === 'exhausted' ? trouble : 'throttled';
  // Under these statuses a limit passes only if it is said to be on the rate.
  const isDenied = status >= 401 && status <= 403;
  if (isDenied && trouble === 'throttled' && !RATE.test(error?.message ?? '')) return 'exhausted';
  return trouble === 'passing' && status >= 300 && status < 500 && status !== 408 ? 'refused' : trouble;
}

function failureOfRequest(
  calls: number,
  answer: HttpAnswer,
  error: RpcError | undefined,
  http: HttpClient,
): Failure {
  const trouble = troubleOfRequest(answer, error);
  // A node that takes no batches says so in many ways. If it is the calls that it minds, it will say so of one alone.
  const mayMindBatch =
    calls > 1 && (trouble === 'refused' || trouble === 'unsupported') && answer.status !== 401;
  const words = http.describe(error ? { ...answer, body: Buffer.from(error.message) } : answer);
  return { trouble: mayMindBatch ? 'tooLarge' : trouble, words };
}

/** One for each call of a request, whose ids count from 1. Replies may come in any order, and some not at all. */
export function outcomesOf(calls: number, answer: HttpAnswer, http: HttpClient): Outcome[] {
  const { replies, isList } = repliesIn(answer);
  const byId = new Map(replies.map((reply) => [Number(reply.id), reply]));
  const own = Array.from({ length: calls }, (_, at) => byId.get(at + 1));
  const isAnswered = answer.status < 300 && (isList || calls === 1) && own.some(Boolean);
  if (!isAnswered) {
    const error = replies.find((reply) => reply.error)?.error;
    return Array(calls).fill(failureOfRequest(calls, answer, error, http));
  }
  return own.map((reply) => {
    if (!reply) return { trouble: 'passing', words: 'an answer that left the call out' };
    const { result, error } = reply;
    return error ? { trouble: troubleOf(error), words: http.quote(error.message) } : { result };
  });
}
