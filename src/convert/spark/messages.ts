// What passes between Node and the PySpark job in spark/, as lines of JSON on a socket that Python hands over.
import { Socket } from 'node:net';
import { createInterface } from 'node:readline';
import type { Duplex } from 'node:stream';
import { ChainarrowError } from '../../core/error.js';
import type { Job, JobOutcome } from '../job.js';

/** One Spark task. The driver and its executors may each have a chainarrow of their own, hence the version. */
export interface SparkTask {
  version: string;
  jobs: Job[];
}

/** One Spark job. */
export interface Wave {
  id: number;
  batches: SparkTask[];
}

export type WaveResult =
  /** `cores` is how many tasks Spark can run at a time. */
  | { id: number; outcomes: JobOutcome[][]; cores: number }
  /** Spark gave up, after its retries. */
  | { id: number; error: string };

export function openSocket(): Duplex {
  const fd = Number(process.env.CHAINARROW_SOCKET);
  if (fd) return new Socket({ fd });
  throw new ChainarrowError('INVALID_OPTION', 'Start this by way of spark-submit spark/convert.py.');
}

export function send(socket: Duplex, message: Wave | JobOutcome[]): void {
  socket.write(`${JSON.stringify(message)}\n`);
}

/** Ends when the other side goes away. */
export async function* receive<Message>(socket: Duplex): AsyncGenerator<Message> {
  const lines = createInterface({ input: socket });
  socket.on('close', () => lines.close());
  for await (const line of lines) yield JSON.parse(line);
}
