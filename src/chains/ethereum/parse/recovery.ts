// Public keys from signatures: most of the time of a conversion.
import { createRequire } from 'node:module';

/** Gives the 65-byte key, valid until the next call. It throws, or gives null, if the signature fits no key. */
type Recover = (signature: Uint8Array, recoveryId: number, message: Uint8Array) => Uint8Array | null;

interface Recovery {
  recover: Recover;
  /** Set where the slow way is in use. */
  warning?: string;
}

type NativeRecover = (...input: [...Parameters<Recover>, compress: false, key: Uint8Array]) => Uint8Array;

const require = createRequire(import.meta.url);

/** The package's main entry would fall back on JavaScript, 40 times slower, without a word. */
function native(): Recovery {
  const addon = require('secp256k1/bindings') as { ecdsaRecover: NativeRecover };
  const key = Buffer.allocUnsafeSlow(65);
  return { recover: (signature, id, message) => addon.ecdsaRecover(signature, id, message, false, key) };
}

function webAssembly(): Recovery {
  const { recover } = require('tiny-secp256k1') as typeof import('tiny-secp256k1');
  return {
    recover: (signature, id, message) => recover(message, signature, id as 0 | 1, false),
    warning:
      'The native secp256k1 addon did not load, so senders are recovered with WebAssembly, several times slower. ' +
      'To build the addon, install a C++ compiler and run "npm rebuild secp256k1".',
  };
}

let loaded: Recovery | undefined;

export function recovery(): Recovery {
  try {
    loaded ??= native();
  } catch {
    loaded = webAssembly();
  }
  return loaded;
}

/** Set once a sender has been recovered the slow way on this thread. */
export function slowRecoveryWarning(): string | undefined {
  return loaded?.warning;
}
