// Credentials come from the environment, which keeps them out of shell history and lists of processes.
import { ChainarrowError } from '../../../../core/error.js';

const PRODUCTS = ['ELASTICSEARCH', 'OPENSEARCH'];

export const CREDENTIALS_ADVICE =
  'for an index, set ELASTICSEARCH_USERNAME and ELASTICSEARCH_PASSWORD, or ELASTICSEARCH_API_KEY';

export interface Credentials {
  headers: Record<string, string>;
  /** What no message may show. */
  secrets: string[];
}

export function credentialsFromEnvironment(): Credentials {
  const key = process.env.ELASTICSEARCH_API_KEY?.trim();
  if (key) {
    if (/^[!-~]+$/.test(key)) return { headers: { authorization: `ApiKey ${key}` }, secrets: [key] };
    const reason = 'ELASTICSEARCH_API_KEY has characters that no key has. Set it to the encoded key.';
    throw new ChainarrowError('INVALID_OPTION', reason);
  }
  for (const product of PRODUCTS) {
    const { [`${product}_USERNAME`]: user, [`${product}_PASSWORD`]: password = '' } = process.env;
    if (!user) continue;
    const token = Buffer.from(`${user}:${password}`).toString('base64');
    const asInJson = JSON.stringify(password).slice(1, -1);
    return {
      headers: { authorization: `Basic ${token}` },
      secrets: [token, password, asInJson].filter(Boolean),
    };
  }
  return { headers: {}, secrets: [] };
}
