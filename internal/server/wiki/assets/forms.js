// Forms that end in a signed operation.

import { describe, make, post, proceed, showError, site, store, toast } from "./page.js";
import { perform, quote } from "./sign.js";

const nameEntry = site.operator ? "operator name" : "name";

// In characters, so that the bytes stay within what the server takes.
const MAX_REASON = 1000;

/** Returns what the visitor last called themselves. */
export const visitorName = () => store.get(nameEntry) ?? document.body.dataset.name ?? "";

/**
 * Shows what an operation costs, and reports whether the visitor agrees. For a
 * vote, they may change the amount in request, and for a decline give a reason.
 * @param {string} title
 * @param {string} url
 * @param {FormData} request
 * @returns {Promise<boolean>}
 */
function confirmCost(title, url, request) {
  const cost = make("p", { ariaLive: "polite" });
  const amount = make("input", { type: "number", min: "1", required: true, value: String(request.get("amount") ?? 1) });
  const agree = make("button", { className: "primary", value: "yes" }, title);
  const cancel = make("button", { type: "button" }, "Cancel");
  const reason = make("input", { dir: "auto", maxLength: String(MAX_REASON), autocomplete: "off" });
  const asksReason = request.has("reason");
  const label = asksReason ? make("label", {}, "Reason (optional)", reason) : make("label", {}, "Reps", amount);
  const fields = make("div", { className: "fields", hidden: !asksReason && !request.has("amount") }, label);
  const actions = make("div", { className: "actions" }, cancel, agree);
  const form = make("form", { method: "dialog" }, make("h2", {}, title), fields, cost, actions);
  const dialog = make("dialog", { ariaLabel: title }, form);

  let latest = 0;
  async function refresh() {
    const mine = ++latest;
    agree.disabled = true;
    if (request.has("amount")) request.set("amount", amount.value);
    const [text, possible] = await quote(url, request)
      .then((text) => [text, true], (error) => [describe(error), false]);
    if (mine !== latest) return;
    cost.textContent = String(text);
    cost.className = possible ? "" : "bad";
    agree.disabled = !possible;
  }
  amount.oninput = refresh;
  reason.oninput = () => request.set("reason", reason.value);
  cancel.onclick = () => dialog.close();
  document.body.append(dialog);
  dialog.showModal();
  void refresh();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    };
  });
}

/**
 * Takes over a form. It gets a "sending" event before its operation may be made.
 * Then it gets "done" with the outcome as its detail, or "failed" with the error.
 * @param {HTMLFormElement} form
 */
export function attachForm(form) {
  const name = form.querySelector("input[name=name]");
  if (name instanceof HTMLInputElement) {
    name.value ||= visitorName();
    name.oninput = () => store.set(nameEntry, name.value);
  }
  const button = form.querySelector("button:not([type=button])");
  let busy = false;
  /** @param {boolean} value */
  function setBusy(value) {
    busy = value;
    button?.toggleAttribute("disabled", busy);
    // Lock the fields, since what is typed during a save would be neither sent nor kept.
    for (const field of form.querySelectorAll("textarea, input")) field.toggleAttribute("readonly", busy);
  }
  // Back may restore the page as it was left. A form that has been sent holds outdated facts about the
  // repository, so reload it.
  addEventListener("pageshow", (event) => event.persisted && busy && location.reload());

  form.onsubmit = async (event) => {
    event.preventDefault();
    const request = new FormData(form);
    if (!request.has("name")) request.set("name", visitorName());
    if (busy) return;
    if ("confirm" in form.dataset && !(await confirmCost(button?.textContent ?? "", form.action, request))) return;
    setBusy(true);
    showError(form);
    try {
      const sending = () => form.dispatchEvent(new Event("sending"));
      const url = form.action;
      const outcome = await ("post" in form.dataset ? post(url, request) : perform(url, request, sending));
      form.dispatchEvent(new CustomEvent("done", { detail: outcome }));
      proceed(outcome);
    } catch (error) {
      setBusy(false);
      if (!form.dispatchEvent(new CustomEvent("failed", { detail: error, cancelable: true }))) return;
      if (name) showError(form, error);
      else toast(describe(error), true);
    }
  };
}
