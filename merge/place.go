package merge

import (
	"slices"
	"strings"
)

// claim records that some commit gives a file a path.
func (h *History) claim(path string, id FileID) error {
	c, err := readClaims(h.store, path)
	if err != nil || slices.Contains(c.files, id) {
		return err
	}
	c.files = append(c.files, id)
	h.store.Put(pathPrefix+path, c.encode())
	for folder := parent(path); folder != ""; folder = parent(folder) {
		if known, err := h.wasFolder(folder); known || err != nil {
			return err
		}
		h.store.Put(folderPrefix+folder, nil)
		h.folders[folder] = true
	}
	return nil
}

func parent(path string) string { return path[:max(0, strings.LastIndexByte(path, '/'))] }

func (h *History) wasFolder(path string) (bool, error) {
	if h.folders[path] {
		return true, nil
	}
	_, known, err := h.store.Get(folderPrefix + path)
	if known {
		h.folders[path] = true
	}
	return known, err
}

// moveHolder records that a file showed at one path and now shows at another.
// Either may be "".
func (h *History) moveHolder(id FileID, from, to string) error {
	for _, path := range [...]string{from, to} {
		if path == "" || from == to {
			continue
		}
		c, err := readClaims(h.store, path)
		if err != nil {
			return err
		}
		index := slices.Index(c.files, id)
		switch {
		case index < 0:
			return ErrDamaged
		case path == to:
			c.files[0], c.files[index], c.held = id, c.files[0], true
		case index == 0: // or another file has moved in already
			c.held = false
		}
		h.store.Put(pathPrefix+path, c.encode())
	}
	return nil
}

// contenders returns the files that were ever given path, a folder above it or
// a path below it.
func (h *History) contenders(path string) ([]*workingFile, error) {
	var ids []FileID
	for above := path; above != ""; above = parent(above) {
		c, err := readClaims(h.store, above)
		if err != nil {
			return nil, err
		}
		ids = append(ids, c.files...)
	}
	isFolder, err := h.wasFolder(path)
	if isFolder {
		err = scanClaims(h.store, path+"/", func(_ string, c claims) { ids = append(ids, c.files...) })
	}
	if err != nil {
		return nil, err
	}
	// Claims are listed as they came, which must not bear on any verdict.
	slices.SortFunc(ids, func(a, b FileID) int { return slices.Compare(a[:], b[:]) })
	ids = slices.Compact(ids)
	files := make([]*workingFile, len(ids))
	for i, id := range ids {
		if files[i], err = h.file(id); err != nil {
			return nil, err
		}
	}
	return files, nil
}

// collide reports whether a tree cannot hold files at both paths.
func collide(a, b string) bool {
	if len(a) > len(b) {
		a, b = b, a
	}
	return a != "" && strings.HasPrefix(b, a) && (len(a) == len(b) || b[len(a)] == '/')
}

// move takes a file to a path, or out of the tree if that is "".
type move struct {
	file *workingFile
	to   string
}

// nudge puts a muted version of a file's path in effect.
type nudge struct {
	file    *workingFile
	version int32
}

// maxNudgeDepth bounds a chain of files that each make room for the next.
const maxNudgeDepth = 16

// rearrangement is the tree as one commit would leave it.
type rearrangement struct {
	history *History
	commit  *commit
	places  map[*workingFile]string // of the files that move
	nudges  []nudge
}

// makeRoom checks that the paths that c moves files to are free at its turn.
func (h *History) makeRoom(c *commit, moves []move) (ruling, error) {
	r := rearrangement{history: h, commit: c, places: make(map[*workingFile]string, len(moves))}
	for _, m := range moves {
		r.places[m.file] = m.to
	}
	for _, m := range moves {
		if blocked, err := r.vacate(m, 0); blocked.exists() || err != nil {
			return ruling{obstacle: blocked}, err
		}
	}
	return ruling{nudges: r.nudges}, nil
}

// vacate clears the way for a move. A file in the way that a muted commit had
// renamed or deleted is only there because of the muting, and goes again.
func (r *rearrangement) vacate(m move, depth int) (obstacle, error) {
	if m.to == "" {
		return obstacle{}, nil
	}
	contenders, err := r.history.contenders(m.to)
	if err != nil {
		return obstacle{}, err
	}
	for _, other := range contenders {
		if place, moves := r.places[other]; moves {
			if other != m.file && collide(place, m.to) {
				return nonsense, nil
			}
			continue
		}
		w, err := other.playTo(r.commit.schedule.turn)
		if err != nil {
			return obstacle{}, err
		}
		if !collide(w.place(), m.to) {
			continue
		}
		away, blocked := w.borrow(pathSlot, func(v *value) bool { return v == nil || !collide(v.path, m.to) })
		if blocked.exists() {
			if blocked.cause == r.commit.position {
				blocked = nonsense
			}
			return blocked, nil
		}
		next := move{other, w.placeOf(away, w.slots[contentSlot].current)}
		r.places[other], r.nudges = next.to, append(r.nudges, nudge{other, away})
		if depth < maxNudgeDepth {
			blocked, err = r.vacate(next, depth+1)
		}
		if depth == maxNudgeDepth || blocked.exists() || err != nil {
			return lostTo(w.slots[pathSlot].writer), err
		}
	}
	return obstacle{}, nil
}
