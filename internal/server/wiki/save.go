package wiki

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"

	"fvc/internal/authoring"
	"fvc/internal/query"
	"fvc/internal/server/wiki/address"
	"fvc/internal/server/wiki/catalog"
	"fvc/internal/server/wiki/edit"
	"fvc/merge"
	"fvc/objects"
)

// saveConflict is what the editor needs to continue after a save has collided with another's edit.
type saveConflict struct {
	Base       string           `json:"base"` // the page as it is now
	Text       string           `json:"text"` // the visitor's, with all that does not collide merged in
	Collisions []edit.Collision `json:"collisions,omitempty"`
	// Overwrite identifies the other's changes that are shown. A save that sends it back may overwrite those
	// changes, and no others. Label is the text of the button that does so.
	Overwrite string `json:"overwrite"`
	Label     string `json:"label"`
}

// maxEarlier bounds the merges that one save can ask for. editor-draft.js has the same number.
const maxEarlier = 3

// editorInput is what the editor's form sends: the text that it started from, and the edited text.
type editorInput struct {
	base, text string
	// earlier holds former states of text, oldest first, that may have been saved
	// without the editor's knowing: the reply was lost, or another tab took the draft.
	earlier []string
}

func (r *request) readEditorInput() (editorInput, error) {
	t := editorInput{base: r.field("base"), text: r.field("text")}
	if list := r.field("earlier"); list != "" {
		if json.Unmarshal([]byte(list), &t.earlier) != nil || len(t.earlier) > maxEarlier {
			return t, badRequest(fmt.Sprintf("The field “earlier” is no list of up to %d texts.", maxEarlier))
		}
	}
	if strings.ContainsRune(t.text, 0) {
		return t, refusal(http.StatusBadRequest, "A page cannot hold a NUL character.", "Take it out.")
	}
	t.text = t.withLastLineEnd(t.text)
	if len(t.text) > catalog.MaxText {
		return t, refusal(http.StatusRequestEntityTooLarge,
			fmt.Sprintf("This is larger than the %d MiB that a page may have.", catalog.MaxText>>20),
			"Split it into several.")
	}
	return t, nil
}

// withLastLineEnd adds a final newline to text, unless the page had none before the edit.
func (t editorInput) withLastLineEnd(text string) string {
	if text != "" && !strings.HasSuffix(text, "\n") && (t.base == "" || strings.HasSuffix(t.base, "\n")) {
		return text + "\n"
	}
	return text
}

// latestBase returns the base for the merge: the latest of the earlier texts that the page already contains,
// or else the text that the editor started from. With an older base, the merge would miss that the writer has
// since taken back a change that was saved.
func (t editorInput) latestBase(present string, replaced bool) string {
	base := t.base
	for _, earlier := range t.earlier {
		earlier = t.withLastLineEnd(earlier)
		merged, collisions := edit.Merge(base, earlier, present, false)
		if earlier == present || !replaced && len(collisions) == 0 && merged == present {
			base = earlier
		}
	}
	return base
}

// prepareSave merges the edit into the present page. The browser sends the text that the editor started from
// as the base, and not a commit id. So a draft survives a restart of the server, and no request can force the
// server to rebuild an old version.
func prepareSave(r *request) (*preparedOp, error) {
	file, replaced, err := r.editedFile()
	if err != nil {
		return nil, err
	}
	t, err := r.readEditorInput()
	if err != nil {
		return nil, err
	}
	if file == nil {
		return r.prepareCreation(t)
	}
	present, err := editable(r.view, file)
	if err != nil {
		return nil, err
	}
	old, err := file.Bytes(r.view.Texts)
	if err != nil {
		return nil, err
	}
	base := t.latestBase(present.Text, replaced)
	merged, err := r.mergeInto(file, replaced, base, t.text, present.Text)
	if err != nil {
		return nil, err
	}
	next, done := r.wiki.root.Page(file.Path()), "Saved."
	if merged == present.Text && (t.text != t.base || base != t.base) {
		return nil, doneAlready(http.StatusConflict, outcome{
			Next: next, Message: "Saved already: the page has these changes." + r.renamedNote(file),
		})
	}
	if merged != t.text {
		done = "Saved, and merged with changes made meanwhile."
	}
	commit := authoring.CommitSpec{Edits: []authoring.Edit{{
		From: file.Path(), Path: file.Path(), Mode: query.ModeOf(file),
		Open: authoring.BytesOf(edit.Content(old, merged)),
	}}}
	return r.prepareCommit(commit, "Edit "+address.Name(file.Path()), next, done+r.renamedNote(file))
}

func (r *request) prepareCreation(t editorInput) (*preparedOp, error) {
	if err := r.requireFree(r.path(), ""); err != nil {
		return nil, err
	}
	if t.base != "" {
		if err := r.requireConsent("This page was deleted while you were editing. Nothing is saved yet.",
			"You can bring it back with your text.",
			saveConflict{Text: t.text, Overwrite: "deletion", Label: "Bring the page back"}); err != nil {
			return nil, err
		}
	}
	commit := authoring.CommitSpec{
		Edits: []authoring.Edit{{Path: r.path(), Open: authoring.BytesOf(edit.Content(nil, t.text))}},
	}
	return r.prepareCommit(commit, "Create "+address.Name(r.path()), r.wiki.root.Page(r.path()), "Saved.")
}

// mergeInto returns what the file is to hold. replaced says that it is not the
// file that the editor was opened on.
func (r *request) mergeInto(file *merge.File, replaced bool, base, text, present string) (string, error) {
	// Unrelated texts can merge cleanly, into nonsense.
	if replaced && base != present && text != present {
		return text, r.requireConsent(
			"This page was deleted while you were editing, and another page has its name now. Nothing is saved yet.",
			"The editor has your text. Copy it to a new page, or replace the other page's text with it.",
			newSaveConflict([]edit.Collision{{Yours: text, Theirs: present}}, present, text, "Replace the other page"))
	}
	rules, err := r.view.PathRules()
	if err != nil {
		return "", err
	}
	merged, collisions := edit.Merge(base, text, present, rules.IsCareful(file.Path()))
	return merged, r.requireConsent(
		"Someone else changed the same lines while you were editing. Nothing is saved yet.",
		"Work what you want of their lines into yours, and then replace them. Their other changes are kept."+
			r.renamedNote(file),
		newSaveConflict(collisions, present, merged, "Replace their lines with mine"))
}

// newSaveConflict identifies each collision by a hash of the other's lines alone, so that the consent to
// overwrite them stays valid while the writer goes on changing their own.
func newSaveConflict(collisions []edit.Collision, present, merged, label string) saveConflict {
	names := make([]string, len(collisions))
	for i, c := range collisions {
		names[i] = objects.Hash([]byte(c.Theirs)).String()
	}
	return saveConflict{present, merged, collisions, strings.Join(names, " "), label}
}

// requireConsent refuses a save unless its field "overwrite" lists every change by others that it would undo.
func (r *request) requireConsent(message, hint string, s saveConflict) error {
	agreed := map[string]int{} // Several collisions may have the same lines.
	for name := range strings.FieldsSeq(r.field("overwrite")) {
		agreed[name]++
	}
	for name := range strings.FieldsSeq(s.Overwrite) {
		if agreed[name] == 0 {
			return &failure{status: http.StatusConflict, Message: message, Hint: hint, Stale: &s}
		}
		agreed[name]--
	}
	return nil
}
