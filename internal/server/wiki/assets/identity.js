// The pages about who the visitor is: their key, and the operator's link.

import { ensureKey, keep, keyFromSeed, parseKeyFile, storedKey, toPEM } from "./key.js";
import { describe, find, make, operatorSecret, post, proceed, showError, site, store, toast } from "./page.js";
import { eraseTexts, mayEraseDrafts, offerToEraseDrafts } from "./privacy.js";

/** @param {Element} page */
export function attachKeyPage(page) {
  const pair = storedKey();
  const card = find(page, pair ? "[data-with-key]" : "[data-without-key]", HTMLElement);
  card.hidden = false;
  find(page, "[data-make]", HTMLButtonElement).onclick = () =>
    ensureKey().then(
      () => proceed({ message: "Your key is ready. Export it, so that you cannot lose it." }),
      (error) => showError(card, error),
    );
  if (pair) {
    find(page, ".key", HTMLElement).textContent = pair.key;
    find(page, "[data-export]", HTMLButtonElement).onclick = () => {
      const href = URL.createObjectURL(new Blob([toPEM(pair)], { type: "application/x-pem-file" }));
      make("a", { href, download: `fvc-${pair.key.slice(0, 11)}.pem` }).click();
    };
  }
  const form = find(page, "[data-import]", HTMLFormElement);
  form.onsubmit = async (event) => {
    event.preventDefault();
    try {
      const [file] = find(form, "input", HTMLInputElement).files ?? [];
      const imported = await keyFromSeed(parseKeyFile(await file.text()));
      const present = storedKey();
      const question = "This replaces the key in this browser. Unless you have exported it, its reps are lost.";
      if (present && present.key !== imported.key && !confirm(question)) return;
      keep(imported);
      proceed({ message: "The key is imported." });
    } catch (error) {
      showError(form, error);
    }
  };
}

/** @param {Element} page */
export async function enterAsOperator(page) {
  const token = location.hash.slice(1);
  if (site.isPrivate && !token) offerToEraseDrafts(page);
  if (!token) return;
  history.replaceState(null, "", location.pathname);
  try {
    store.set(operatorSecret, (await post(site.root + "/api/operator", { token })).secret);
    proceed({ next: site.root + "/", message: "This browser now acts with the operator’s key." });
  } catch (error) {
    if (site.operator) location.replace(site.root + "/");
    else showError(page, error);
  }
}

export async function leaveAsOperator() {
  if (site.isPrivate && !mayEraseDrafts()) return;
  try {
    await post(site.root + "/api/leave");
  } catch (error) {
    return toast(describe(error), true);
  }
  if (site.isPrivate) eraseTexts();
  else store.set(operatorSecret, null);
  const next = site.isPrivate ? site.root + "/operator" : undefined; // No other page would show.
  proceed({ next, message: "This browser no longer acts as the operator." });
}

/** Keeps an operator from writing as a stranger unawares, after a restart. */
export function warnIfNoLongerOperator() {
  if (site.operator || !store.get(operatorSecret)) return;
  const dismiss = make("button", {}, "Go on as a visitor");
  const message =
    "The server has restarted, so this browser no longer acts as its operator. Open the new link that it printed.";
  const notice = make("div", { className: "notice warn" }, make("p", {}, message), dismiss);
  dismiss.onclick = () => {
    store.set(operatorSecret, null);
    notice.remove();
  };
  find(document, "main", HTMLElement).prepend(notice);
}
