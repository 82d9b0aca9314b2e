// Spark Connect's URL: sc://host:port/;name=value;... No message here repeats a value, as it may be a secret.
import { isIPv4 } from 'node:net';
import { ChainarrowError } from '../../core/error.js';

const DEFAULT_PORT = 15002;
const URL_SHAPE = /^sc:\/\/([\w.-]+|\[[\da-f:.]+\])(?::(\d{1,5}))?\/?(?:;(.*))?$/i;
const HEADER_NAME = /^[\da-z_.-]+$/;
const HEADER_VALUE = /^[ -~]+$/;

export interface Address {
  /** `host:port`, which is all that messages show. */
  readonly server: string;
  readonly isLoopback: boolean;
  readonly usesTls: boolean;
  readonly userId?: string;
  readonly userAgent?: string;
  /** Sent with every call: the token, and the parameters that Spark Connect gives no meaning. */
  readonly headers: Readonly<Record<string, string>>;
  readonly token?: string;
}

function invalid(reason: string): ChainarrowError {
  return new ChainarrowError('INVALID_OPTION', `engine: ${reason}`);
}

function decoded(value: string): string {
  try {
    return decodeURIComponent(value);
  } catch {
    throw invalid('a parameter has a % that starts no escape. Write it as %25.');
  }
}

function parseParameters(text: string): Record<string, string> {
  const pairs = text.split(';').filter(Boolean);
  const entries = pairs.map((pair, index) => {
    const [name, ...rest] = pair.split('=');
    const value = decoded(rest.join('='));
    if (HEADER_NAME.test(name.toLowerCase()) && HEADER_VALUE.test(value)) return [name.toLowerCase(), value];
    throw invalid(`parameter ${index + 1} must be name=value, in printable ASCII.`);
  });
  return Object.fromEntries(entries);
}

function isLoopbackHost(host: string): boolean {
  return host.toLowerCase() === 'localhost' || host === '[::1]' || (isIPv4(host) && host.startsWith('127.'));
}

export function parseAddress(url: string): Address {
  const [, host, port = DEFAULT_PORT, parameters = ''] = URL_SHAPE.exec(url) ?? [];
  if (host === undefined || Number(port) < 1 || Number(port) > 65_535) {
    throw invalid('expected a URL such as sc://host:15002, or sc://host:443/;use_ssl=true;token=...');
  }
  const {
    token,
    use_ssl: useSsl,
    user_id: userId,
    user_agent: userAgent,
    session_id: sessionId,
    ...headers
  } = parseParameters(parameters);
  if (sessionId !== undefined) throw invalid('a dataset makes a session of its own. Leave session_id out.');
  if (useSsl !== undefined && !/^(true|false)$/i.test(useSsl)) throw invalid('use_ssl is true or false.');
  if (token !== undefined) headers.authorization = `Bearer ${token}`;

  const isLoopback = isLoopbackHost(host);
  const needsTls = 'authorization' in headers && !isLoopback;
  const usesTls = useSsl === undefined ? needsTls : useSsl.toLowerCase() === 'true';
  if (needsTls && !usesTls) {
    throw invalid('a token goes to another machine only over TLS. Leave use_ssl=false out.');
  }
  return { server: `${host}:${port}`, isLoopback, usesTls, userId, userAgent, headers, token };
}
