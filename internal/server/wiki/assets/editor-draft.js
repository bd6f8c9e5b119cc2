// Which draft an editor restores, and what it keeps in it. A draft follows its
// file through renames, and never parts from the text that it started from.

import { allDrafts, forget, keepDraft } from "./draft.js";
import { find } from "./page.js";
import { keepReceipt } from "./receipts.js";

// As many as the server takes.
const MAX_EARLIER = 3;

/**
 * Reports whether it has restored a draft of a page that has changed since.
 * @param {HTMLFormElement} form
 */
export function attachEditorDraft(form) {
  const about = { file: find(form, "[name=file]", HTMLInputElement).value, path: form.dataset.path ?? "", version: location.search };
  const [text, base] = ["text", "base"].map((name) => find(form, `[name=${name}]`, HTMLTextAreaElement).defaultValue);
  const inherited = form.dataset.inherits?.split(" ") ?? [];
  const signposts = new Map([...form.querySelectorAll("p")].filter((p) => p.dataset.moved).map((p) => [p.dataset.moved, p]));

  const drafts = allDrafts().filter((draft) => {
    const { file, path, version } = draft.about;
    if (version !== about.version) return false;
    const signpost = signposts.get(file);
    if (signpost) {
      signpost.hidden &&= path !== about.path;
      return false;
    }
    return path === about.path || (file !== "" && (file === about.file || inherited.includes(file)));
  });
  // Another tab has saved these very words.
  const spent = drafts.filter(({ values }) => values.text === text && values.base !== base);
  forget(spent);
  // With its base, a draft can be merged however old it is. With its file, it is
  // never merged into another that has taken the name.
  const fields = ["text", "base", "earlier", "file", "message"];
  const draft = keepDraft(form, fields, about, drafts.filter((other) => !spent.includes(other)));

  // The text as it stands may get saved without this tab's hearing of it. The
  // server then has to merge from there, or it would miss what is taken back.
  function noteText() {
    const { text, earlier } = draft.values();
    const others = JSON.parse(earlier || "[]").filter((/** @type {string} */ other) => other !== text);
    find(form, "[name=earlier]", HTMLTextAreaElement).value = JSON.stringify([...others, text].slice(-MAX_EARLIER));
  }
  if (draft.shared) noteText();
  form.addEventListener("taken", noteText);
  form.addEventListener("sending", () => {
    noteText();
    draft.save();
  });
  form.addEventListener("done", (event) => {
    const editing = { url: location.href, draft: { about, values: { ...draft.values(), earlier: "" } } };
    keepReceipt(/** @type {CustomEvent} */ (event).detail, editing);
  });

  const notice = find(form, ".draft", HTMLElement);
  notice.hidden = !draft.restored;
  find(notice, "span", HTMLElement).hidden = draft.others === 0;
  find(notice, "button", HTMLButtonElement).onclick = () => {
    draft.discard();
    location.reload();
  };
  return draft.values().base !== base;
}
