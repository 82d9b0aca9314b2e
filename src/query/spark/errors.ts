// A gRPC failure as a short message. None keeps its cause, in which a server may have repeated the token.
import { ChainarrowError } from '../../core/error.js';
import type { Address } from './address.js';

/** gRPC's status codes. Spark reports the errors of a query as INTERNAL or UNKNOWN. */
const UNKNOWN = 2;
const DEADLINE_EXCEEDED = 4;
const PERMISSION_DENIED = 7;
const INTERNAL = 13;
const UNAVAILABLE = 14;
const UNAUTHENTICATED = 16;

const MAX_MESSAGE_LENGTH = 400;
/** Spark's errors start with their class, as in `[ARITHMETIC_OVERFLOW]`, also inside that of a failed job. */
const CLASSIFIED = /\[[A-Z][A-Z_]+(?:\.[A-Z_]+)?\] .*/;
const SESSION_LOST = /\[INVALID_HANDLE\.SESSION_/;
const FILE_NOT_FOUND = /^\[(PATH_NOT_FOUND|FAILED_READ_FILE\.FILE_NOT_EXIST)\]|^Option 'basePath' not found/;

/** The server has restarted, or has dropped a session that lay idle. */
export class SessionLost extends ChainarrowError {
  constructor(server: string) {
    super('REMOTE_FAILED', `Spark at ${server} has ended the session. Run the query again.`);
  }
}

/** Without the plan, the stack, and the advice to let numbers wrap. */
function shorten(details: string): string {
  const line = CLASSIFIED.exec(details)?.[0] ?? details.trim().split('\n')[0];
  const message = line
    .replace(/ ?SQLSTATE: \w+;?/, '')
    .replace(/ If necessary,? set "spark\.sql\.ansi\.enabled".*?(\.(?= |$)|$)/, '')
    .replace(/;$/, '');
  return message.length > MAX_MESSAGE_LENGTH ? `${message.slice(0, MAX_MESSAGE_LENGTH)}…` : message;
}

function whyUnreachable(details: string, { usesTls }: Address): string {
  const certificate =
    /self.signed certificate|certificate has expired|unable to (verify|get)[\w ]+|altnames/i;
  if (certificate.test(details)) {
    const advice = "The certificate must name this host; give a private CA's in NODE_EXTRA_CA_CERTS";
    return `its certificate is not trusted (${certificate.exec(details)?.[0]}). ${advice}`;
  }
  if (details.includes('ECONNREFUSED')) return 'nothing listens there. Start a Spark Connect server';
  if (details.includes('Name resolution failed')) return 'the host is not known. Check its name';
  const tls = usesTls ? 'that it uses TLS' : 'whether it needs ;use_ssl=true';
  return `the connection failed. Check that the server is running, and ${tls}`;
}

export function explainGrpcError(error: unknown, address: Address): unknown {
  if (!(error instanceof Error && 'details' in error && 'code' in error)) return error;
  const { server, token } = address;
  const details = token ? String(error.details).replaceAll(token, '***') : String(error.details);
  const remote = (reason: string): ChainarrowError => new ChainarrowError('REMOTE_FAILED', reason);
  switch (error.code) {
    case UNAVAILABLE:
      return remote(`Cannot reach Spark at ${server}: ${whyUnreachable(details, address)}.`);
    case DEADLINE_EXCEEDED:
      return remote(`Spark at ${server} does not answer. Check the host and port, and the server's log.`);
    case UNAUTHENTICATED:
    case PERMISSION_DENIED:
      return remote(
        token
          ? `Spark at ${server} refused the token. Check that it is right and has not expired.`
          : `Spark at ${server} asks for a token. Add /;token=... to the engine's URL.`,
      );
  }
  if (SESSION_LOST.test(details)) return new SessionLost(server);
  const message = shorten(details);
  if (FILE_NOT_FOUND.test(message)) {
    return remote(
      `Spark at ${server} cannot see a file. Its machines need the dataset at the same path as this one.`,
    );
  }
  const isSparks = (error.code === INTERNAL || error.code === UNKNOWN) && !details.includes('RST_STREAM');
  if (isSparks) return new ChainarrowError('QUERY_FAILED', `Spark: ${message}`);
  return remote(`The call to Spark at ${server} failed: ${message}`);
}
