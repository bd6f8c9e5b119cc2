package merge

import (
	"slices"
	"strings"
)

// claim records that some commit gives a file a path, and that the path's parents are folders.
func (h *History) claim(path string, id FileID) error {
	c, err := readClaims(h.store, path)
	if err != nil || slices.Contains(c.files, id) {
		return err
	}
	c.files = append(c.files, id)
	h.store.Put(pathPrefix+path, c.encode())
	delete(h.unclaimed, path)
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

// wasFolder reports whether any commit ever put a file below path.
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

// moveInIndex records in the index of paths that a file has moved. from is "" for a file that
// enters the tree, and to is "" for one that leaves it.
func (h *History) moveInIndex(id FileID, from, to string) error {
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
			c.files[0], c.files[index], c.occupied = id, c.files[0], true
		case index == 0: // Otherwise another file has already taken the path.
			c.occupied = false
		}
		h.store.Put(pathPrefix+path, c.encode())
	}
	return nil
}

// contenders returns the files that could conflict with a file at path: those that any commit ever
// put at path, at one of its parents, or below it.
func (h *History) contenders(path string) ([]*fileState, error) {
	var ids []FileID
	for above := path; above != ""; above = parent(above) {
		if h.unclaimed[above] {
			continue
		}
		c, err := readClaims(h.store, above)
		if err != nil {
			return nil, err
		}
		if len(c.files) == 0 && above != path {
			h.unclaimed[above] = true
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
	// Claims are stored in order of arrival, which differs between nodes and must not affect a
	// verdict.
	slices.SortFunc(ids, func(a, b FileID) int { return slices.Compare(a[:], b[:]) })
	ids = slices.Compact(ids)
	files := make([]*fileState, len(ids))
	for i, id := range ids {
		files[i], err = h.file(id)
		if err != nil {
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

// move is a change of a file's path. An empty to takes the file out of the tree.
type move struct {
	file *fileState
	to   string
}

// eviction moves a file out of another's way, by putting a muted version of its path in effect.
type eviction struct {
	file    *fileState
	version int32
}

// record writes the eviction in its file's log, at the turn of the commit that needs it.
func (n eviction) record(c *commit) {
	n.file.insert(event{at: c.schedule.turn, kind: evictEvent, version: n.version, commit: c.position})
	n.file.finalKnown = false
}

// maxEvictionDepth bounds a chain of evictions in which each file displaces the next.
const maxEvictionDepth = 16

// moveChecker checks the moves of one commit, and collects the evictions that they need.
type moveChecker struct {
	history   *History
	commit    *commit
	newPaths  map[*fileState]string // where the files that move or are evicted end up
	evictions []eviction
}

// checkMoves checks that the paths that c moves files to are free at its turn, or can be freed.
func (h *History) checkMoves(c *commit, moves []move) (evaluation, error) {
	r := moveChecker{history: h, commit: c, newPaths: make(map[*fileState]string, len(moves))}
	for _, m := range moves {
		r.newPaths[m.file] = m.to
	}
	for _, m := range moves {
		if blocked, err := r.vacate(m, 0); blocked.exists() || err != nil {
			return evaluation{obstacle: blocked}, err
		}
	}
	return evaluation{evictions: r.evictions}, nil
}

// vacate frees the destination of a move, or returns the obstacle. If a file in the way was renamed
// or deleted by a muted commit, it is there only because of the muting, so it is evicted: the
// rename or deletion takes effect after all.
func (r *moveChecker) vacate(m move, depth int) (obstacle, error) {
	if m.to == "" {
		return obstacle{}, nil
	}
	contenders, err := r.history.contenders(m.to)
	if err != nil {
		return obstacle{}, err
	}
	for _, other := range contenders {
		if path, moves := r.newPaths[other]; moves {
			if other != m.file && collide(path, m.to) {
				return invalid, nil
			}
			continue
		}
		w, err := other.playTo(r.commit.schedule.turn)
		if err != nil {
			return obstacle{}, err
		}
		if !collide(w.currentPath(), m.to) {
			continue
		}
		away, blocked := w.findMuted(pathSlot, func(v *value) bool { return v == nil || !collide(v.path, m.to) })
		if blocked.exists() {
			if blocked.cause == r.commit.position {
				blocked = invalid
			}
			return blocked, nil
		}
		next := move{other, w.pathOf(away, w.slots[contentSlot].current)}
		r.newPaths[other], r.evictions = next.to, append(r.evictions, eviction{other, away})
		if depth < maxEvictionDepth {
			blocked, err = r.vacate(next, depth+1)
		}
		if depth == maxEvictionDepth || blocked.exists() || err != nil {
			return lostTo(w.slots[pathSlot].writer), err
		}
	}
	return obstacle{}, nil
}
