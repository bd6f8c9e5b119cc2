// Leaves nothing of a private wiki in a browser whose operator has left.

import { DRAFTS, allDrafts } from "./draft.js";
import { make, operatorSecret, site, store } from "./page.js";
import { RECEIPTS } from "./receipts.js";

function blank() {
  document.title = "";
  document.body.replaceChildren();
}

/** Makes the server decide again whether this page may show, whenever that may have changed. */
export function guardPrivatePage() {
  // Browsers may keep a page in memory for Back, even if it is `no-store`.
  addEventListener("pagehide", blank);
  addEventListener("pageshow", (event) => event.persisted && location.reload());
  store.onRemoval(operatorSecret, () => {
    eraseTexts(); // This tab may have written one since the other tab erased them.
    blank();
    location.reload();
  });
}

/** Erases all that was typed in this wiki, and the secret without which no tab stores more. */
export function eraseTexts() {
  const entries = [operatorSecret, ...store.names(DRAFTS), ...store.names(RECEIPTS), "warnings"];
  for (const entry of entries) store.set(entry, null);
}

/** Reports whether the drafts may be erased, and asks if there are any. */
export function mayEraseDrafts() {
  const paths = [...new Set(allDrafts().map(({ about }) => about.path ?? "a fork’s resolution"))];
  return paths.length === 0 || confirm(`This erases your unsaved drafts of: ${paths.join(", ")}.`);
}

/**
 * Lets one whose session has ended with the server erase the drafts that it left.
 * @param {Element} parent
 */
export function offerToEraseDrafts(parent) {
  if (site.operator || allDrafts().length === 0) return;
  const erase = make("button", { className: "danger" }, "Erase the drafts");
  const words = make("p", {}, "This browser holds unsaved drafts of private pages. They come back with a new link.");
  const notice = parent.appendChild(make("div", { className: "notice warn" }, words, erase));
  erase.onclick = () => {
    eraseTexts();
    notice.remove();
  };
}
