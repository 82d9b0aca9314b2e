// A service's URL often holds its key: before the host, in the path or in the query. No more than its origin is shown.
import { ChainarrowError, checkLocalPath } from '../core/error.js';

/** Shorter parts of a path, such as v3 or rpc, are no keys, and hiding them would garble messages. */
const MIN_SECRET_LENGTH = 4;

/** A few providers put the key in the host name: a long label with digits in it. */
const KEY_IN_HOST = /(?=[\w-]*\d)[\w-]{20,}/g;

/** In lower case, or undefined for a path. One letter is a Windows drive. */
export function schemeOf(input: string): string | undefined {
  return /^\s*([a-z][a-z\d+.-]+):\/\//i.exec(input)?.[1].toLowerCase();
}

export function isS3(input: string): boolean {
  return schemeOf(input) === 's3';
}

/** Whether it is to be probed, and not read as files. */
export function isService(input: unknown): boolean {
  return typeof input === 'string' && schemeOf(input) !== undefined && !isS3(input);
}

export function parseHttpUrl(input: string): URL {
  const scheme = schemeOf(input);
  const isHttp = scheme === 'http' || scheme === 'https';
  if (isHttp && URL.canParse(input)) return new URL(input);
  if (scheme === 'dbfs' || scheme === 'file') checkLocalPath(input);
  const reason = isHttp
    ? 'this is not a valid URL. Check its host and port, and percent-encode a password.'
    : 'a URL must start with http://, https:// or s3://. For other storage, give the path where it is mounted.';
  throw new ChainarrowError('INVALID_OPTION', reason, { file: `${scheme}://…` });
}

/** What messages call a URL. */
export function displayName(url: URL): string {
  const origin = url.origin.replace(KEY_IN_HOST, '***');
  return url.pathname === '/' && url.search === '' ? origin : `${origin}/…`;
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The user and password of a URL, as HTTP basic authentication sends them. */
export function basicCredentials({ username, password }: URL): string | undefined {
  if (username === '' && password === '') return undefined;
  return Buffer.from(`${decoded(username)}:${decoded(password)}`).toString('base64');
}

/** Takes out of a text whatever in `url` may be a key. Servers like to quote the request in their errors. */
export function withoutSecrets(text: string, url: URL): string {
  const queryValues = url.search.split(/[?&]/).map((pair) => pair.slice(pair.indexOf('=') + 1));
  const hostKeys = url.hostname.match(KEY_IN_HOST) ?? [];
  const parts = [url.username, url.password, ...hostKeys, ...url.pathname.split('/'), ...queryValues];
  const secrets = [...parts, ...parts.map(decoded), basicCredentials(url) ?? '']
    .filter((secret) => secret.length >= MIN_SECRET_LENGTH)
    .sort((a, b) => b.length - a.length)
    .map((secret) => secret.replace(/[^\w]/g, '\\$&'));
  return secrets.length === 0 ? text : text.replace(new RegExp(secrets.join('|'), 'gi'), '***');
}
