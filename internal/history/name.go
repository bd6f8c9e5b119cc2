package history

import (
	"math"

	"fvc/objects"
)

// commitsOf starts the keys that list an author's commits. It holds only the
// start of the author's key, to be short, so readers check what they find.
func commitsOf(author objects.Key) string { return commitsPrefix + string(author[:8]) }

func commitKey(e *Entry) string { return positionKey(commitsOf(e.Author), math.MaxInt32-e.Position) }

// NameOf returns what an author called themselves in their last commit whose
// text is neither hidden nor missing, or "".
func (h *History) NameOf(author objects.Key) (name string) {
	// A name is a courtesy, so a failure to read one is no error.
	_ = h.cache.Scan(commitsOf(author), func(key string, _ []byte) bool {
		e, err := h.Entry(math.MaxInt32 - keyPosition(key))
		if err != nil || e.Author != author {
			return err == nil
		}
		note, err := h.Note(e)
		name = note.Name
		return err != nil
	})
	return name
}
