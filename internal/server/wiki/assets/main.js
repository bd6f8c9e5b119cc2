// Wires up whatever the page has. Reading works without any of this.

import { allDrafts, keepDraft } from "./draft.js";
import { attachEditor } from "./editor.js";
import { attachForm } from "./forms.js";
import { attachKeyPage, enterAsOperator, leaveAsOperator, warnIfNoLongerOperator } from "./identity.js";
import { announce, requireCrypto } from "./key.js";
import { describe, find, make, showLastMessage, site } from "./page.js";
import { guardPrivatePage } from "./privacy.js";
import { reportFates } from "./receipts.js";

/**
 * @param {string} selector
 * @param {(element: any) => unknown} attach
 */
const each = (selector, attach) => document.querySelectorAll(selector).forEach((element) => attach(element));

if (site.isPrivate) guardPrivatePage();
each("form[data-sign], form[data-post]", attachForm);
each("form.editor", attachEditor);
each("form.resolver", (/** @type {HTMLFormElement} */ form) => {
  const texts = [...form.querySelectorAll("textarea")].map((text) => text.name);
  const digest = find(form, "[name=digest]", HTMLInputElement).value;
  keepDraft(form, texts, { digest }, allDrafts().filter(({ about }) => about.digest === digest));
});
each(".keys", attachKeyPage);
each("[data-leave]", (button) => (button.onclick = leaveAsOperator));
each("[data-enter]", enterAsOperator);

if (!site.operator && document.querySelector("[data-sign] [name=name], .keys")) {
  requireCrypto().catch((error) => {
    const notice = make("p", { className: "notice warn", role: "alert" }, describe(error));
    find(document, "main h1", HTMLElement).after(notice);
  });
}
if (!document.querySelector("[data-enter]")) warnIfNoLongerOperator();
// On a phone the navigation scrolls sideways.
const section = document.querySelector(".side [aria-current]");
if (section instanceof HTMLElement) {
  section.parentElement?.scrollTo(section.offsetLeft - (innerWidth - section.offsetWidth) / 2, 0);
}
addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target !== document.body) return;
  event.preventDefault();
  find(document, "[name=q]", HTMLInputElement).focus();
});

// If the server did not know the key, this page lacks the visitor's proposals.
if (!site.operator && announce()) location.reload();
else showLastMessage();
void reportFates();
document.body.dataset.ready = "";
