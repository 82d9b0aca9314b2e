// Namecoin: a name operation stands in front of an ordinary script, and drops its own arguments from the stack.
import { dataStart, OP_PUSHDATA4, operationEnd } from './types.js';

const OP_NOP = 0x61;
const OP_2DROP = 0x6d;
const OP_DROP = 0x75;

/** By opcode: OP_1, OP_2 and OP_3. */
const OPERATIONS = new Map([
  [0x51, { name: 'name_new', argumentCount: 1 } as const],
  [0x52, { name: 'name_firstupdate', argumentCount: 3 } as const],
  [0x53, { name: 'name_update', argumentCount: 2 } as const],
]);

interface NamePrefix {
  operation: 'name_new' | 'name_firstupdate' | 'name_update';
  arguments: Uint8Array[];
  /** Where the script that locks the coin starts. */
  end: number;
}

function endsArguments(opcode: number): boolean {
  return opcode === OP_DROP || opcode === OP_2DROP || opcode === OP_NOP;
}

/** By the rules of Namecoin Core's CNameScript. */
export function readNamePrefix(bytes: Uint8Array, start: number, end: number): NamePrefix | undefined {
  const operation = start < end ? OPERATIONS.get(bytes[start]) : undefined;
  if (!operation) return undefined;
  const pushed: Uint8Array[] = [];
  let at = start + 1;
  while (at < end && bytes[at] <= OP_PUSHDATA4 && pushed.length < operation.argumentCount) {
    const next = operationEnd(bytes, at, end);
    pushed.push(bytes.subarray(dataStart(bytes, at), next));
    at = next;
  }
  if (at >= end || !endsArguments(bytes[at]) || pushed.length < operation.argumentCount) return undefined;
  while (at < end && endsArguments(bytes[at])) at++;
  return { operation: operation.name, arguments: pushed, end: at };
}
