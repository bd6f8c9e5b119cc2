// Making an operation or a remark: the server prepares it, and this checks and signs it.

import { blake3 } from "./blake3.js";
import { Reader, fromHex, randomHex, toHex } from "./bytes.js";
import { ensureKey, sign } from "./key.js";
import { Problem, post, site, warn } from "./page.js";
import { keepReceipt } from "./receipts.js";

// Each load of a page is a replica of its own, and every attempt takes the next
// number. So no tab, retry or imported key can ever sign one number twice.
const replica = randomHex(16);
let lastSequence = 0;

/** @type {Record<number, string>} */
const KINDS = { 1: "commit", 2: "like", 3: "dislike", 8: "endorse", 9: "reject", 13: "accept" };
/** @type {Record<string, number[]>} The formats in which each kind may be. */
const FORMATS = { commit: [1, 2], like: [1], dislike: [1], endorse: [1], reject: [1], accept: [2] };
// How a decline starts: the mark of a remark, its version and its kind.
const DECLINE_START = toHex(new TextEncoder().encode("fvcremark\x01\x01"));
const MAX_RETRIES = 5;
// A save first pays for the author's earlier edits, one operation each.
const MAX_STEPS = 64;

/**
 * An offer is in hex, and has either a header or a remark.
 * @typedef {{token: string, header?: string, remark?: string, text?: string, settles?: string}} Offer
 */

/** @param {string} hex */
const idOf = (hex) => toHex(blake3(fromHex(hex)));

/** @param {Reader} r */
const readIDs = (r) => Array.from({ length: r.number() }, () => r.hex(32));

/** @param {string} hex */
function decodeHeader(hex) {
  const r = new Reader(fromHex(hex));
  const header = {
    version: r.number(), kind: KINDS[r.number()], author: "k" + r.hex(32), time: r.number(),
    replica: r.hex(16), sequence: r.number(), parents: r.hex(32 * r.number()), size: r.number(),
  };
  const isCommit = header.kind === "commit";
  const isAccept = header.kind === "accept";
  const content = {
    shape: isCommit ? r.hex(32) : "",
    text: isCommit ? r.hex(32) : "",
    target: isCommit || isAccept ? "" : r.hex(32),
    amount: header.kind === "like" || header.kind === "dislike" ? r.number() : 0,
    accepted: isAccept ? readIDs(r).join(" ") : "",
    proposed: isCommit && header.version === 2 && r.number() === 1,
  };
  return { ...header, ...content, plain: r.bytes().length === 0 && r.rest.length === 0 };
}

/**
 * Reports whether a remark declines just one commit, with a reason.
 * @param {string} hex
 * @param {string} author
 * @param {string} target
 * @param {string} reason
 */
function isDecline(hex, author, target, reason) {
  if (!hex.startsWith(DECLINE_START)) return false;
  const r = new Reader(fromHex(hex.slice(DECLINE_START.length)));
  const remark = { author: "k" + r.hex(32), time: r.number(), subjects: readIDs(r).join(" "), body: r.string() };
  return r.rest.length === 0 && remark.author === author && remark.subjects === target &&
    remark.body.trim() === reason.trim();
}

/**
 * Reports whether an offer is what a request asked for. Which lines a commit
 * changes is beyond the browser, which has no history to check that against.
 * @param {Offer} offer
 * @param {FormData} request
 */
export function isAsAsked(offer, request) {
  /** @param {string} name */
  const asked = (name) => String(request.get(name) ?? "");
  if (request.has("reason") || offer.remark) {
    return request.has("reason") && isDecline(offer.remark ?? "", asked("author"), asked("target"), asked("reason"));
  }
  const h = decodeHeader(offer.header ?? "");
  if (!FORMATS[h.kind]?.includes(h.version) || !h.plain || h.author !== asked("author") ||
      h.replica !== asked("replica") || String(h.sequence) !== asked("sequence")) {
    return false;
  }
  if (request.has("accepted")) {
    const shown = asked("accepted").trim().split(/\s+/).sort().join(" ");
    return !offer.settles && h.kind === "accept" && h.accepted === shown;
  }
  if (offer.settles) {
    const paidFor = h.kind === "like" && h.amount === 1 ? h.target : h.accepted;
    return paidFor === idOf(offer.settles) && decodeHeader(offer.settles).author === h.author;
  }
  if (asked("kind")) {
    return h.kind === asked("kind") && h.target === asked("target") && h.amount === Number(asked("amount"));
  }
  if (h.kind !== "commit" || !offer.text || h.text !== idOf(offer.text)) return false;
  const note = new Reader(new Reader(fromHex(offer.text)).bytes());
  const [message, name] = [note.string(), note.string()];
  return name.trim() === asked("name").trim() && [message.trim(), ""].includes(asked("message").trim());
}

/**
 * Fills in who signs, and returns their key unless the server holds it.
 * @param {FormData} request
 */
async function addSigner(request) {
  const pair = site.operator ? null : await ensureKey();
  request.set("author", pair?.key ?? site.operator);
  request.set("replica", replica);
  request.set("sequence", String(++lastSequence));
  return pair;
}

/**
 * Returns what an operation would cost, in a sentence.
 * @param {string} url
 * @param {FormData} request
 * @returns {Promise<string>}
 */
export async function quote(url, request) {
  await addSigner(request);
  return (await post(url + "?quote=1", request)).cost ?? "";
}

/** @typedef {import("./page.js").Outcome} Outcome */
/** @typedef {{token: string, signature: string}} Submission */

/**
 * The last submission, if its reply was lost. To prepare another for the same
 * request could do the thing twice, and so spend a vote's reps twice.
 * @type {{asked: string, submission: Submission} | null}
 */
let unanswered = null;

/**
 * Returns what a request asks for, without the fields that differ between attempts.
 * @param {string} url
 * @param {FormData} request
 */
function requestKey(url, request) {
  const varying = ["replica", "sequence", "earlier", "overwrite"];
  return JSON.stringify([url, ...[...request].filter(([name]) => !varying.includes(name))]);
}

/** @param {unknown} error */
function outcomeIfDone(error) {
  if (error instanceof Problem && error.done) return error.done;
  throw error;
}

/**
 * @param {Submission} submission
 * @param {string} asked the requestKey of the request that this completes, or ""
 */
async function submit(submission, asked) {
  unanswered = null;
  try {
    /** @type {Outcome} */
    const outcome = await post(site.root + "/api/submit", submission).catch(outcomeIfDone);
    if (outcome.warning) warn(outcome.warning);
    keepReceipt(outcome);
    return outcome;
  } catch (error) {
    if (error instanceof Problem && error.unanswered) unanswered = { asked, submission };
    throw error;
  }
}

/**
 * Prepares an operation, checks it and signs it.
 * @param {string} url
 * @param {FormData} request
 * @param {import("./key.js").Stored | null} pair
 */
async function prepare(url, request, pair) {
  /** @type {Offer} */
  const offer = await post(url, request);
  if (pair && !isAsAsked(offer, request)) {
    throw new Problem({
      error: "The server prepared something other than what you asked for, so it was not signed.",
      hint: "Reload the page. If it happens again, tell the operator.",
    });
  }
  const signed = fromHex(site.repository + idOf(offer.remark || offer.header || ""));
  const purpose = offer.remark ? "fvc remark\0" : "fvc operation\0";
  const claim = Uint8Array.of(...new TextEncoder().encode(purpose), ...signed);
  const signature = pair ? await sign(pair, claim) : "";
  return { submission: { token: offer.token, signature }, isPayment: Boolean(offer.settles) };
}

/**
 * Makes the operation that a form describes.
 * @param {string} url
 * @param {FormData} request
 * @param {() => void} [onSubmit] is called just before the operation may come to be
 * @returns {Promise<Outcome>}
 */
export async function perform(url, request, onSubmit) {
  for (let step = 0, retries = 0; step < MAX_STEPS; step++) {
    const pair = await addSigner(request);
    const asked = requestKey(url, request);
    try {
      if (unanswered?.asked === asked) return await submit(unanswered.submission, asked);
      const { submission, isPayment } = await prepare(url, request, pair);
      if (!isPayment) {
        onSubmit?.();
        return await submit(submission, asked);
      }
      await submit(submission, "");
    } catch (error) {
      if (!(error instanceof Problem && error.retry) || ++retries > MAX_RETRIES) return outcomeIfDone(error);
      await new Promise((resolve) => setTimeout(resolve, 100 * retries * Math.random()));
    }
  }
  throw new Problem({ error: "Your earlier edits could not all be paid for.", hint: "Try again." });
}
