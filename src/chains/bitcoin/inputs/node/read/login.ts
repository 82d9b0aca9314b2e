// A node takes a user and a password, or the cookie that it writes anew at each start.
import { readFile } from 'node:fs/promises';
import { ChainarrowError, explainSystemError } from '../../../../../core/error.js';
import type { HttpAnswer, HttpClient } from '../../../../../io/http.js';
import type { Login } from '../../../../../io/json-rpc/client.js';
import { basicCredentials } from '../../../../../io/url.js';

export const WAYS_TO_LOG_IN =
  "give --cookie the file .cookie in the node's data directory, or put its RPC user and password in the URL, as in http://user:password@127.0.0.1:8332";

async function readCookie(path: string): Promise<string> {
  const text = await readFile(path, 'utf8').catch((error: unknown) => {
    throw explainSystemError(error, path);
  });
  // Any other file must not be sent to the node.
  if (/^[!-~]{1,200}:[!-~]{1,200}\s*$/.test(text))
    return `Basic ${Buffer.from(text.trim()).toString('base64')}`;
  const reason =
    "this is no cookie, which is one line of user:password. Name the file .cookie in the node's data directory.";
  throw new ChainarrowError('INVALID_OPTION', reason, { file: path });
}

export class NodeLogin implements Login {
  private hasWorked = false;

  private constructor(
    private readonly cookie?: string,
    public authorization?: string,
  ) {}

  static async open(cookie?: string): Promise<NodeLogin> {
    return new NodeLogin(cookie, cookie && (await readCookie(cookie)));
  }

  async shouldRetry({ status }: HttpAnswer, used: string | undefined, http: HttpClient): Promise<boolean> {
    this.hasWorked ||= status === 200;
    if (status !== 401) return false;
    const { cookie } = this;
    if (cookie === undefined) {
      const cause = basicCredentials(http.url) ? 'refused the user or the password' : 'asks for credentials';
      throw http.error(`the node ${cause} (HTTP 401). To log in, ${WAYS_TO_LOG_IN}.`);
    }
    // A node that is down has no cookie.
    this.authorization = await readCookie(cookie).catch(() => used);
    if (this.authorization !== used) return true;
    const reason = `the node refused the cookie in ${cookie} (HTTP 401), which may be that of another node or network. To log in, ${WAYS_TO_LOG_IN}.`;
    throw this.hasWorked ? http.transientError(reason) : http.error(reason);
  }
}
