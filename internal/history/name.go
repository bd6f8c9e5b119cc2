package history

import "fvc/objects"

// NameOf returns what an author called themselves in their last commit whose
// text is neither hidden nor missing, or "".
func (h *Reader) NameOf(author objects.Key) (name string) {
	// The name is only for display, so a failure to read it is ignored.
	account, _ := h.AccountOf(author)
	_ = h.EachCommitOf(account, func(e *Entry) bool {
		note, err := h.Note(e)
		name = note.Name
		return err != nil
	})
	return name
}
