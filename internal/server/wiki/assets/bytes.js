// Spellings of bytes, and a reader for fvc's encodings.

/** @typedef {Uint8Array<ArrayBuffer>} Bytes */

/** @param {Uint8Array} bytes */
export const toHex = (bytes) => Array.from(bytes, (b) => b.toString(16).padStart(2, "0")).join("");

/** @param {string} hex */
export const fromHex = (hex) => Uint8Array.from(hex.match(/../g) ?? [], (pair) => parseInt(pair, 16));

/** @param {Uint8Array} bytes */
export const toBase64 = (bytes) => btoa(String.fromCharCode(...bytes));

/** @param {string} text in either alphabet */
export const fromBase64 = (text) =>
  Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (c) => c.charCodeAt(0));

/** @param {number} length */
export const randomHex = (length) => toHex(crypto.getRandomValues(new Uint8Array(length)));

/** Takes values from the front of some bytes, and throws if they run out. */
export class Reader {
  /** @param {Bytes} bytes */
  constructor(bytes) {
    this.rest = bytes;
  }

  /** @param {number} length */
  raw(length) {
    if (length > this.rest.length) throw new RangeError("The data is cut short.");
    const taken = this.rest.subarray(0, length);
    this.rest = this.rest.subarray(length);
    return taken;
  }

  /** @param {number} length */
  hex(length) {
    return toHex(this.raw(length));
  }

  /** Reads an unsigned LEB128 number. */
  number() {
    for (let value = 0, scale = 1; ; scale *= 128) {
      const [byte] = this.raw(1);
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  }

  bytes() {
    return this.raw(this.number());
  }

  string() {
    return new TextDecoder().decode(this.bytes());
  }

  /** Reads bytes after a 32-bit length, as SSH writes them. */
  sshBytes() {
    return this.raw(parseInt(this.hex(4), 16));
  }
}
