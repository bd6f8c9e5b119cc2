// Decides which draft an editor restores, and what it stores in it. A draft follows its file through renames,
// and is always stored with the text that it started from.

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
  const about = {
    file: find(form, "[name=file]", HTMLInputElement).value,
    path: form.dataset.path ?? "",
    version: location.search,
  };
  const [text, base] = ["text", "base"].map((name) => find(form, `[name=${name}]`, HTMLTextAreaElement).defaultValue);
  const inherited = form.dataset.inherits?.split(" ") ?? [];
  const paragraphs = [...form.querySelectorAll("p")].filter((p) => p.dataset.moved);
  const movedNotices = new Map(paragraphs.map((p) => [p.dataset.moved, p]));

  const drafts = allDrafts().filter((draft) => {
    const { file, path, version } = draft.about;
    if (version !== about.version) return false;
    const movedNotice = movedNotices.get(file);
    if (movedNotice) {
      movedNotice.hidden &&= path !== about.path;
      return false;
    }
    return path === about.path || (file !== "" && (file === about.file || inherited.includes(file)));
  });
  // Another tab has saved these very words.
  const alreadySaved = drafts.filter(({ values }) => values.text === text && values.base !== base);
  forget(alreadySaved);
  // The stored base lets a draft be merged however old it is. The stored file id keeps it from being merged
  // into another file that has taken the name.
  const fields = ["text", "base", "earlier", "file", "message"];
  const draft = keepDraft(form, fields, about, drafts.filter((other) => !alreadySaved.includes(other)));

  // The present text may get saved without this tab learning of it, if the reply is lost or another tab takes
  // the draft. So record it: the server must then use it as the base of the merge, or it would miss that the
  // writer has since taken a change back.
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
