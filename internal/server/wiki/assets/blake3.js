// BLAKE3, which WebCrypto lacks. With it the browser works out for itself the id
// of what it signs.

const IV = [0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19];
const PERMUTATION = [2, 6, 3, 10, 7, 0, 4, 13, 1, 11, 12, 5, 9, 14, 15, 8];
// The four columns of the state, and then its four diagonals.
const LANES = [
  [0, 4, 8, 12], [1, 5, 9, 13], [2, 6, 10, 14], [3, 7, 11, 15],
  [0, 5, 10, 15], [1, 6, 11, 12], [2, 7, 8, 13], [3, 4, 9, 14],
];
const CHUNK_START = 1, CHUNK_END = 2, PARENT = 4, ROOT = 8;
const BLOCK = 64, CHUNK = 1024, ROUNDS = 7;

/** @param {number} word @param {number} bits */
const rotate = (word, bits) => (word >>> bits) | (word << (32 - bits));

/**
 * @param {number[]} chain
 * @param {number[]} words
 * @param {number} counter
 * @param {number} length
 * @param {number} flags
 */
function compress(chain, words, counter, length, flags) {
  const s = Uint32Array.of(...chain, ...IV.slice(0, 4), counter, 0, length, flags);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [lane, [a, b, c, d]] of LANES.entries()) {
      for (const half of [0, 1]) {
        s[a] += s[b] + words[2 * lane + half];
        s[d] = rotate(s[d] ^ s[a], half ? 8 : 16);
        s[c] += s[d];
        s[b] = rotate(s[b] ^ s[c], half ? 7 : 12);
      }
    }
    const before = words;
    words = PERMUTATION.map((i) => before[i]);
  }
  return IV.map((_, i) => s[i] ^ s[i + 8]);
}

/**
 * Returns the chaining value of the subtree that starts at a chunk.
 * @param {Uint8Array} data
 * @param {number} chunk
 * @param {number} root ROOT for the whole input, else 0
 * @returns {number[]}
 */
function subtree(data, chunk, root) {
  if (data.length > CHUNK) {
    let left = CHUNK;
    while (2 * left < data.length) left *= 2;
    const halves = [
      ...subtree(data.subarray(0, left), chunk, 0),
      ...subtree(data.subarray(left), chunk + left / CHUNK, 0),
    ];
    return compress(IV, halves, 0, BLOCK, PARENT | root);
  }
  let chain = IV;
  for (let at = 0; at === 0 || at < data.length; at += BLOCK) {
    const block = data.subarray(at, at + BLOCK);
    const words = new Array(16).fill(0);
    block.forEach((byte, i) => (words[i >> 2] |= byte << (8 * (i & 3))));
    const flags = (at === 0 ? CHUNK_START : 0) | (at + BLOCK >= data.length ? CHUNK_END | root : 0);
    chain = compress(chain, words, chunk, block.length, flags);
  }
  return chain;
}

/** @param {Uint8Array} data */
export function blake3(data) {
  const words = subtree(data, 0, ROOT);
  return Uint8Array.from({ length: 32 }, (_, i) => words[i >> 2] >>> (8 * (i & 3)));
}
