// Node reads the flags that fit WebAssembly into `ulimit -v` only as it starts.
import { once } from 'node:events';
import { addressSpaceLimit, NO_TRAP_HANDLER, nodeFlags } from '../core/address-space.js';

/** Set for a process that has been restarted as a child, which hears of signals from its parent. */
const IS_CHILD = 'CHAINARROW_RESTARTED';
const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

export function needsRestart(): boolean {
  if (addressSpaceLimit() === Infinity || !process.allowedNodeEnvironmentFlags.has(NO_TRAP_HANDLER))
    return false;
  return !nodeFlags().every((flag) => process.execArgv.includes(flag));
}

/** Runs the same command with those flags, and ends as it does. */
export async function restart(): Promise<void> {
  const args = [...nodeFlags(), ...process.execArgv, ...process.argv.slice(1)];
  // glibc would reserve 64 MiB for each thread that allocates.
  const env = { MALLOC_ARENA_MAX: '4', ...process.env };
  // From Node 22.15 on, a process can be replaced in place.
  const { execve } = process as { execve?: (file: string, args: string[], env: object) => never };
  execve?.(process.execPath, [process.execPath, ...args], env);

  const { spawn } = await import('node:child_process');
  const child = spawn(process.execPath, args, {
    env: { ...env, [IS_CHILD]: '1' },
    stdio: ['inherit', 'inherit', 'inherit', 'ipc'],
  });
  for (const name of SIGNALS) process.on(name, () => child.send(name, () => {}));
  const [code, signal] = await once(child, 'exit');
  for (const name of SIGNALS) process.removeAllListeners(name);
  if (signal) process.kill(process.pid, signal);
  process.exitCode = code ?? 1;
}

/** In a child, takes the signals that its parent passes on, and ends with the parent. */
export function followParent(): void {
  if (!process.env[IS_CHILD] || !process.channel) return;
  process.on('message', (name: NodeJS.Signals) => {
    if (!(process as NodeJS.EventEmitter).emit(name, name, 'parent')) process.kill(process.pid, name);
  });
  process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
  process.channel.unref();
}
