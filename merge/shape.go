package merge

import (
	"encoding/binary"
	"fmt"
	"slices"

	"fvc/internal/lib/codec"
	"fvc/objects"
)

const (
	maxMerges       = 1 << 16
	maxBranchLength = 255
)

// Shape describes a commit without the bytes that it adds, which are in its text. It says which
// files and lines the commit touches, and what it waits for before taking its turn.
type Shape struct {
	// Branch, if set, makes the commit a draft, which has no turn until
	// another commit merges it.
	Branch string
	// Fork, if set, names a commit that this one depends on. This one is set aside unless that one
	// applies.
	Fork objects.ID
	// Merges lists drafts, which take their turns just before this commit.
	Merges []objects.ID
	// Resolves lists commits that stay set aside as long as this one is paid for and not hidden.
	Resolves []objects.ID
	// Changes has at most one entry for each file. Their new bytes are in the commit's text, in the
	// same order.
	Changes []Change
}

// TextSize returns the number of new bytes that the shape points to.
func (s *Shape) TextSize() int64 {
	var total int64
	for _, c := range s.Changes {
		total += c.textSize
	}
	return total
}

// Encode returns the canonical encoding.
func (s *Shape) Encode() []byte {
	size := 0
	for _, c := range s.Changes {
		size += len(c.file) + binary.MaxVarintLen32 + len(c.body)
	}
	w := make(codec.Writer, 0, size+len(s.Branch)+len(s.Fork)*(2+len(s.Merges)+len(s.Resolves)))
	w.String(s.Branch)
	w.Bool(!s.Fork.IsZero())
	if !s.Fork.IsZero() {
		w.Raw(s.Fork[:])
	}
	codec.WriteHashes(&w, s.Merges)
	codec.WriteHashes(&w, s.Resolves)
	w.Int(len(s.Changes))
	for _, c := range s.Changes {
		w.Raw(c.file[:])
		w.Bytes(c.body)
	}
	return w
}

// DecodeShape decodes what Encode wrote. The result refers to data, which must not be changed.
func DecodeShape(data []byte) (*Shape, error) {
	r := codec.NewReader(data)
	s := &Shape{Branch: r.String()}
	if r.Bool() {
		r.Fill(s.Fork[:])
		if s.Fork.IsZero() {
			r.Fail("a fork without an id")
		}
	}
	s.Merges = codec.ReadHashes[objects.ID](r)
	s.Resolves = codec.ReadHashes[objects.ID](r)
	switch {
	case len(s.Branch) > maxBranchLength:
		r.Fail("the branch's name is too long")
	case len(s.Merges) > maxMerges:
		r.Fail("too many merged commits")
	case (s.Branch != "" || !s.Fork.IsZero()) && len(s.Merges)+len(s.Resolves) > 0:
		r.Fail("only a commit on main can merge or resolve")
	}

	count := r.Count(len(FileID{}) + 2)
	seen := make(map[FileID]bool, count)
	s.Changes = slices.Grow(s.Changes, count)
	scratch := scratches.Get().(*scratch)
	defer scratches.Put(scratch)
	var total int64
	for range count {
		var c Change
		r.Fill(c.file[:])
		c.body = r.Bytes()
		patch, err := scratch.decode(c.body)
		if err == nil && patch.attributes[pathSlot].sets() {
			err = ValidPath(patch.attributes[pathSlot].value.path)
		}
		if err != nil {
			return nil, fmt.Errorf("shape: %w", err)
		}
		c.textSize = patch.textSize()
		total += c.textSize
		if seen[c.file] || total > maxTextSize {
			r.Fail("a file is changed twice, or by too much")
		}
		seen[c.file] = true
		s.Changes = append(s.Changes, c)
	}
	if err := r.Finish(); err != nil {
		return nil, fmt.Errorf("shape: %w", err)
	}
	return s, nil
}

// FileID is the identity of a file, which a rename does not change.
type FileID [12]byte

// Change is what one commit does to one file.
type Change struct {
	file     FileID
	body     []byte // an encoded patch
	textSize int64
}

// File returns the identity of the changed file.
func (c Change) File() FileID { return c.file }

// Path returns the path that the change gives its file, or "" if it leaves the
// path alone or deletes the file.
func (c Change) Path() string { return patchPath(c.body) }
