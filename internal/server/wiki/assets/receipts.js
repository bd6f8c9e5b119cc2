// Tells authors that a proposal of theirs was dropped. The server forgets such a
// proposal whole, so the browser keeps a receipt of each, with what was typed.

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

/** Shows a notice for each dropped proposal, until it is dismissed. */
export async function reportDropped() {
  const ids = store.names(RECEIPTS).map((entry) => entry.slice(RECEIPTS.length));
  if (ids.length === 0) return;
  /** @type {Record<string, string>} If this fails, the next page asks again. */
  const fates = await post(site.root + "/api/fates", { ids: ids.join(" ") }).catch(() => ({}));
  for (const id of ids) {
    if (fates[id] === "admitted") store.set(RECEIPTS + id, null);
    if (fates[id] === "dropped") showDropped(RECEIPTS + id);
  }
}

/** @param {string} entry */
function showDropped(entry) {
  const receipt = store.json(entry);
  if (!receipt) return;
  const { subject, editing } = /** @type {Receipt} */ (receipt);
  const words = make("p", {}, "Your proposal “", make("bdi", {}, subject), "” was dropped from this server, ",
    "by itself or with an earlier one that it built on.");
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
