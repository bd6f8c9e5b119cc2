// Tells authors that a proposal of theirs was dropped or declined. The server may forget
// such a proposal, so the browser keeps a receipt of each, with what was typed.

import { addDraft } from "./draft.js";
import { find, make, post, site, store, toast } from "./page.js";

export const RECEIPTS = `receipt ${site.repository} ${site.root} `;

// Longer texts would crowd drafts out of the storage.
const MAX_LENGTH = 200_000;

/** @typedef {{url: string, draft: Omit<import("./draft.js").Draft, "time">}} Editing */
/** @typedef {{subject: string, editing?: Editing}} Receipt */

/**
 * @param {import("./page.js").Outcome} outcome is ignored unless it is a proposal's
 * @param {Editing} [editing] the editor that made it
 */
export function keepReceipt({ id, proposal }, editing) {
  if (!proposal) return;
  const whole = JSON.stringify({ subject: proposal, editing });
  const kept = whole.length <= MAX_LENGTH && store.set(RECEIPTS + id, whole);
  if (!kept) store.set(RECEIPTS + id, JSON.stringify({ subject: proposal }));
}

/** @typedef {{by: string, reason: string, needs?: string, stacked?: boolean, sealed?: boolean}} Decline */

/** Shows a notice for each dropped or declined proposal, until it is dismissed. */
export async function reportFates() {
  const ids = store.names(RECEIPTS).map((entry) => entry.slice(RECEIPTS.length));
  if (ids.length === 0) return;
  /** @type {Record<string, string>} If this fails, the next page asks again. */
  const fates = await post(site.root + "/api/fates", { ids: ids.join(" ") }).catch(() => ({}));
  for (const id of ids) {
    if (fates[id] === "admitted") store.set(RECEIPTS + id, null);
    if (fates[id] === "dropped") {
      showFate(RECEIPTS + id, "was dropped from this server, by itself or with an earlier one that it built on.");
    }
  }
  const declined = ids.filter((id) => fates[id] === "declined");
  if (declined.length === 0) return;
  /** @type {Record<string, Decline>} */
  const declines = await post(site.root + "/api/declines", { ids: declined.join(" ") }).catch(() => ({}));
  for (const [id, { by, reason, needs, stacked, sealed }] of Object.entries(declines)) {
    const tie = stacked ? "is stacked on an earlier one from rules 1" : "needs the lines of an earlier one";
    const what = needs ? `${tie}, which was declined by ` : "was declined by ";
    const silence = sealed ? ", whose reason cannot be decrypted here." : ", who gave no reason.";
    const why = reason ? [": “", make("bdi", {}, reason), "”"] : [silence];
    showFate(RECEIPTS + id, what, make("bdi", {}, by), ...why);
  }
}

/**
 * @param {string} entry
 * @param {(Node | string)[]} fate the rest of a sentence about the proposal
 */
function showFate(entry, ...fate) {
  const receipt = store.json(entry);
  if (!receipt) return;
  const { subject, editing } = /** @type {Receipt} */ (receipt);
  const words = make("p", {}, "Your proposal “", make("bdi", {}, subject), "” ", ...fate);
  const notice = make("div", { className: "notice warn", role: "alert" }, words);
  if (editing) {
    const reopen = notice.appendChild(make("button", {}, "Edit it again"));
    reopen.onclick = () => {
      if (!addDraft(editing.draft)) return toast("There is no room for the draft. Discard another first.", true);
      store.set(entry, null);
      location.assign(editing.url);
    };
  }
  const dismiss = notice.appendChild(make("button", {}, "Dismiss"));
  dismiss.onclick = () => {
    store.set(entry, null);
    notice.remove();
  };
  find(document, "main", HTMLElement).prepend(notice);
}
