package history

import (
	"fvc/internal/history/cache"
	"fvc/objects"
	"fvc/refs"
)

// importEnd is the position of the last imported commit, in the order of one set.
type importEnd struct {
	of       refs.Frontier
	position int
}

func (h *Reader) isByImporter(e *Entry) bool {
	return e.Kind == objects.KindCommit && e.Author == h.genesis.Importer
}

// isImported reports whether e is one of the first genesis.Imported commits by the importer, which are
// free.
func (h *Reader) isImported(e *Entry) (bool, error) {
	if !h.isByImporter(e) || e.Position == cache.None {
		return false, nil
	}
	if int64(e.Position) <= h.genesis.Imported {
		return true, nil
	}
	// A heavier branch may have come before the import, so count.
	end := h.importEnd.Load()
	if end == nil || !end.of.Equal(h.summary.Frontier) {
		end = &importEnd{of: h.summary.Frontier}
		for left := h.genesis.Imported; left > 0 && end.position+1 < h.summary.Length; {
			end.position++
			next, err := h.Entry(end.position)
			if err != nil {
				return false, err
			}
			if h.isByImporter(next) {
				left--
			}
		}
		h.importEnd.Store(end)
	}
	return e.Position <= end.position, nil
}
