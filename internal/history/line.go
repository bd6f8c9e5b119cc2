package history

import (
	"slices"

	"fvc/merge"
	"fvc/objects"
)

// This file keeps the commits of release lines out of main. line_trial.go computes a line's own files.

// addCommit appends a commit to files, and indexes it if it is on a release line.
func (h *History) addCommit(files *merge.History, e *Entry, shape *merge.Shape) error {
	if shape != nil && shape.Rules2 {
		if onLine, err := h.joinsLine(e.Position, shape.Branch); err != nil {
			return err
		} else if onLine {
			h.editor().PutOnLine(e.Position, shape)
		}
	}
	woven, err := h.woven(shape)
	if err != nil {
		return err
	}
	return files.Add(e.Position, woven)
}

// joinsLine reports whether a commit on a branch is on a release line. One whose pin names anything that
// does not come before it is on none, and so is void.
func (h *Reader) joinsLine(position int, branch string) (bool, error) {
	line, ok := merge.LineOf(branch)
	if !ok || slices.Contains(h.shownLines, branch) {
		return ok, nil
	}
	for _, id := range line.Pin.IDs() {
		if earlier, known, err := h.Position(id); !known || earlier >= position {
			return false, err
		}
	}
	return true, nil
}

// removeCommit reverses addCommit for the last commit.
func (h *History) removeCommit(files *merge.History, e *Entry) error {
	if branch, err := h.LineAt(e.Position); err != nil {
		return err
	} else if branch != "" {
		shape, err := h.ShapeOf(e.ID)
		if err != nil {
			return err
		}
		h.editor().DeleteFromLine(e.Position, shape)
	}
	return files.Remove(e.Position)
}

// woven returns the shape that package merge is given for a commit. A commit on a release line is void
// except in a trial of that line. There it is like a commit on main, and can name only the line's commits.
func (h *Reader) woven(shape *merge.Shape) (*merge.Shape, error) {
	if h.IsElsewhere(shape) {
		return nil, nil
	} else if shape == nil || !shape.Rules2 || !slices.Contains(h.shownLines, shape.Branch) {
		return shape, nil
	}
	plain := *shape
	plain.Branch = ""
	var err error
	for _, ids := range [...]*[]objects.ID{&plain.Resolves, &plain.Keeps} {
		if *ids, err = h.onLine(*ids, shape.Branch); err != nil {
			return nil, err
		}
	}
	return &plain, nil
}

// IsElsewhere reports whether a shape is for a release line that h does not show. h's files have no
// trace of such a commit.
func (h *Reader) IsElsewhere(shape *merge.Shape) bool {
	return shape != nil && shape.Rules2 && merge.IsLine(shape.Branch) && !slices.Contains(h.shownLines, shape.Branch)
}

// governedShape returns the shape that the rules for paths go by, which is nil if a pin makes the commit void.
func (h *Reader) governedShape(position int) (*merge.Shape, error) {
	e, err := h.Entry(position)
	if err != nil {
		return nil, err
	}
	shape, err := h.ShapeOf(e.ID)
	if !h.IsElsewhere(shape) {
		return shape, err
	}
	if branch, err := h.LineAt(position); branch == "" {
		return nil, err
	}
	return shape, nil
}

// onLine returns those of some operations that are commits on a release line.
func (h *Reader) onLine(ids []objects.ID, branch string) (found []objects.ID, err error) {
	for _, id := range ids {
		if on, err := h.LineOf(id); err != nil {
			return nil, err
		} else if on == branch {
			found = append(found, id)
		}
	}
	return found, nil
}

// LineOf returns the branch of the release line that an operation of the set is a commit on, or "".
func (h *Reader) LineOf(id objects.ID) (string, error) {
	position, known, err := h.Position(id)
	if !known {
		return "", err
	}
	return h.LineAt(position)
}

// ShownLine returns the branch of the release line that h is a trial of, or "".
func (h *Reader) ShownLine() string {
	if len(h.shownLines) == 0 {
		return ""
	}
	return h.shownLines[len(h.shownLines)-1]
}

// VerdictOnLine returns what became of a commit on its release line, as things stand now, and the commit
// that caused that, if any.
func (h *Reader) VerdictOnLine(commit objects.ID, branch string) (v merge.Verdict, cause objects.ID, err error) {
	line := h
	if !slices.Contains(h.shownLines, branch) {
		now := h.present()
		if line, err = now.line(now.Frontier(), branch, nil); err != nil {
			return v, cause, err
		}
	}
	position, known, err := line.Position(commit)
	if !known { // It is only previewed in h.
		return merge.Verdict{State: merge.Unpaid, Cause: -1, Turn: -1}, cause, err
	}
	if v, err = line.Tree().Verdict(position); err != nil || v.Cause < 0 {
		return v, cause, err
	}
	e, err := line.Entry(v.Cause)
	if err != nil {
		return v, cause, err
	}
	return v, e.ID, nil
}

// LineDepth returns how many release lines a trial shows, each starting from the one before.
func (h *Reader) LineDepth() int { return len(h.shownLines) }

// sawOnLine is Saw for a trial of a release line, whose entries do not have their real parents. ok is false if
// that needs no other answer, or a commit is only previewed.
func (h *Reader) sawOnLine(later, earlier int) (saw, ok bool, err error) {
	if len(h.shownLines) == 0 {
		return false, false, nil
	}
	entries, err := h.Entries([]int{later, earlier})
	if err != nil {
		return false, false, err
	}
	var positions [2]int
	for i, e := range entries {
		if positions[i], ok, err = h.present().Position(e.ID); !ok {
			return false, false, err
		}
	}
	saw, err = sequence{h.present()}.Saw(positions[0], positions[1])
	return saw, true, err
}
