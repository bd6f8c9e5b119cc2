// The visitor's key. It is made here, kept in this origin's storage, and never sent.

import { Reader, fromBase64, fromHex, randomHex, toBase64, toHex } from "./bytes.js";
import { Problem, site, store } from "./page.js";

// In PKCS #8, every Ed25519 key is these bytes and then its seed.
const PKCS8_START = "302e020100300506032b657004220420";
const SEED_LENGTH = 32;

/** @typedef {{seed: string, key: string}} Stored in hex; `key` as fvc spells it */

/** @returns {Stored | null} */
export function storedKey() {
  const [seed, key] = (store.get("key") ?? "").split(" ");
  return key ? { seed, key } : null;
}

/** @param {string} seed */
async function privateKey(seed) {
  if (!crypto.subtle) {
    throw new Problem({
      error: "This page came over plain HTTP, where browsers turn off the cryptography that signs your edits.",
      hint: "Ask the operator for an https:// address, or get a copy with `fvc clone` and edit that.",
    });
  }
  try {
    return await crypto.subtle.importKey("pkcs8", fromHex(PKCS8_START + seed), "Ed25519", true, ["sign"]);
  } catch {
    throw new Problem({
      error: "This browser cannot make Ed25519 signatures.",
      hint: "Update it, or get a copy with `fvc clone` and edit that.",
    });
  }
}

/** Throws a Problem if this browser cannot sign. */
export async function requireCrypto() {
  await privateKey(randomHex(SEED_LENGTH));
}

/**
 * @param {string} seed
 * @returns {Promise<Stored>}
 */
export async function keyFromSeed(seed) {
  const { x = "" } = await crypto.subtle.exportKey("jwk", await privateKey(seed));
  return { seed, key: "k" + toHex(fromBase64(x)) };
}

/** @param {Stored} pair */
export function keep({ seed, key }) {
  if (!store.set("key", `${seed} ${key}`)) {
    throw new Problem({
      error: "This browser will not store a key for this site.",
      hint: "Allow it to keep site data, and try again.",
    });
  }
  announce();
}

/** Returns the key, and makes one if there is none. */
export async function ensureKey() {
  const pair = storedKey() ?? (await keyFromSeed(randomHex(SEED_LENGTH)));
  const first = storedKey() ?? pair; // Another tab may have been quicker.
  keep(first);
  return first;
}

/** Tells the server whose proposals to show, and reports whether that is news to it. */
export function announce() {
  const entry = `${site.cookie}=${storedKey()?.key ?? ""}`;
  const knows = () => document.cookie.split("; ").includes(entry);
  const knew = knows();
  const year = 365 * 24 * 60 * 60;
  document.cookie = `${entry}; path=${site.root}/; max-age=${storedKey() ? year : 0}; samesite=lax`;
  return !knew && knows();
}

/**
 * @param {Stored} pair
 * @param {import("./bytes.js").Bytes} message
 */
export async function sign({ seed }, message) {
  return toHex(new Uint8Array(await crypto.subtle.sign("Ed25519", await privateKey(seed), message)));
}

/** @param {Stored} pair */
export const toPEM = ({ seed }) =>
  `-----BEGIN PRIVATE KEY-----\n${toBase64(fromHex(PKCS8_START + seed))}\n-----END PRIVATE KEY-----\n`;

/**
 * Returns the seed in a PKCS #8 or OpenSSH key file.
 * @param {string} text
 */
export function parseKeyFile(text) {
  const [, kind, body = ""] = text.match(/-----BEGIN (OPENSSH )?PRIVATE KEY-----([^-]*)-----END/) ?? [];
  try {
    const bytes = fromBase64(body);
    if (kind) return parseOpenSSH(new Reader(bytes));
    const reader = new Reader(bytes);
    if (reader.hex(PKCS8_START.length / 2) === PKCS8_START) return reader.hex(SEED_LENGTH);
  } catch (error) {
    if (error instanceof Problem) throw error;
  }
  throw notAKey();
}

const notAKey = () => new Problem({
  error: "That file holds no Ed25519 private key.",
  hint: "Pick one that this wiki exported, or that `fvc key new` made.",
});

/** @param {Reader} file */
function parseOpenSSH(file) {
  /** @param {Reader} from */
  const word = (from) => new TextDecoder().decode(from.sshBytes());
  file.raw("openssh-key-v1\0".length);
  if (word(file) !== "none") {
    throw new Problem({
      error: "That key has a passphrase, which a browser cannot unlock.",
      hint: 'Take it off a copy with `ssh-keygen -p -N "" -f COPY`, and import that.',
    });
  }
  file.sshBytes(); // how a passphrase would be stretched
  file.sshBytes(); // and with what options
  file.raw(4); // the number of keys
  file.sshBytes(); // the public key
  const secret = new Reader(file.sshBytes());
  secret.raw(8); // two check words
  if (word(secret) !== "ssh-ed25519") throw notAKey();
  secret.sshBytes(); // the public key again
  return new Reader(secret.sshBytes()).hex(SEED_LENGTH);
}
