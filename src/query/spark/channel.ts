// The one place that calls gRPC.
import { createRequire } from 'node:module';
import { createSecureContext } from 'node:tls';
import { fileURLToPath } from 'node:url';
import type * as Grpc from '@grpc/grpc-js';
import type * as ProtoLoader from '@grpc/proto-loader';
import { ChainarrowError } from '../../core/error.js';
import type { Address } from './address.js';
import { explainGrpcError } from './errors.js';

const DEFINITIONS = fileURLToPath(new URL('../../../spark/connect.proto', import.meta.url));
/** Notices a dead server in a long query. Servers drop a client that pings more often. */
const KEEPALIVE_MS = 5 * 60_000;

function loadGrpc(): { grpc: typeof Grpc; loader: typeof ProtoLoader } {
  const require = createRequire(import.meta.url);
  try {
    return { grpc: require('@grpc/grpc-js'), loader: require('@grpc/proto-loader') };
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw cause;
    const reason = 'Queries on Spark need gRPC. Install it: npm install @grpc/grpc-js @grpc/proto-loader';
    throw new ChainarrowError('MISSING_DEPENDENCY', reason, { cause });
  }
}

/** A connection to Spark Connect, made with the first call. Messages are those of spark/connect.proto. */
export class Channel {
  private readonly client: InstanceType<Grpc.ServiceClientConstructor>;
  private readonly metadata: Grpc.Metadata;

  constructor(readonly address: Address) {
    const { grpc, loader } = loadGrpc();
    const definitions = loader.loadSync(DEFINITIONS, { longs: Number });
    const service = definitions['spark.connect.SparkConnectService'] as ProtoLoader.ServiceDefinition;
    const Client = grpc.makeClientConstructor(service, 'SparkConnectService');
    this.metadata = new grpc.Metadata();
    for (const [name, value] of Object.entries(address.headers)) this.metadata.set(name, value);
    // Node's own trust, as for every other connection of ours. gRPC's default would pass over NODE_EXTRA_CA_CERTS.
    const credentials = address.usesTls
      ? grpc.credentials.createFromSecureContext(createSecureContext())
      : grpc.credentials.createInsecure();
    this.client = new Client(`dns:${address.server}`, credentials, {
      'grpc.primary_user_agent': address.userAgent ?? 'chainarrow',
      'grpc.max_receive_message_length': -1,
      'grpc.keepalive_time_ms': KEEPALIVE_MS,
      // Loopback may carry a token in clear, so it must not go by way of a proxy.
      'grpc.enable_http_proxy': address.isLoopback ? 0 : 1,
      // A shared connection would pass its past failures on to a dataset that is opened later.
      'grpc.use_local_subchannel_pool': 1,
    });
  }

  call<Answer>(method: string, request: object, timeoutMs: number, signal?: AbortSignal): Promise<Answer> {
    return new Promise((resolve, reject) => {
      const cancel = (): void => call.cancel();
      const settle = (error: Grpc.ServiceError | null, answer: Answer): void => {
        signal?.removeEventListener('abort', cancel);
        if (error) reject(explainGrpcError(error, this.address));
        else resolve(answer);
      };
      const options = { deadline: Date.now() + timeoutMs };
      const call: Grpc.ClientUnaryCall = this.client[method](request, this.metadata, options, settle);
      signal?.addEventListener('abort', cancel);
    });
  }

  async *stream<Response>(method: string, request: object, signal: AbortSignal): AsyncGenerator<Response> {
    signal.throwIfAborted();
    const call: Grpc.ClientReadableStream<Response> = this.client[method](request, this.metadata);
    const cancel = (): void => call.cancel();
    // Our own cancelling is reported as an error, when the loop below no longer listens.
    call.on('error', () => {});
    signal.addEventListener('abort', cancel);
    try {
      yield* call;
    } catch (error) {
      throw explainGrpcError(error, this.address);
    } finally {
      signal.removeEventListener('abort', cancel);
      cancel();
    }
  }

  close(): void {
    this.client.close();
  }
}
