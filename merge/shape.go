package merge

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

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
	// another commit merges it. Under rules 2 it may be that of a [ReleaseLine].
	Branch string
	// Fork, if set, names a commit that this one depends on. This one is set aside unless that one
	// applies.
	Fork objects.ID
	// Merges lists drafts, which take their turns just before this commit.
	Merges []objects.ID
	// Resolves lists commits that stay set aside as long as this one is paid for and not hidden. A draft
	// can resolve only drafts of its own branch, and does so from when it is merged with them.
	Resolves []objects.ID
	// Changes has at most one entry for each file. Their new bytes are in the commit's text, in the
	// same order.
	Changes []Change

	// Rules2 has the commit judged by rules 2. It is not encoded, since it follows from the commit's
	// position. The fields after it need it, and so does a draft that resolves.
	Rules2 bool
	// Keeps lists, in a resolution, the applied commits that the resolved ones had lost to.
	Keeps []objects.ID
}

// Under rules 2 a shape may end with extras: a set of these bits, and then a field for each of them.
const (
	extraKeeps = 1 << iota
	extraPin
)

func (s *Shape) extras() (bits int) {
	if len(s.Keeps) > 0 {
		bits |= extraKeeps
	}
	if s.Rules2 && IsLine(s.Branch) {
		bits |= extraPin
	}
	return bits
}

func (s *Shape) writeExtras(w *codec.Writer) {
	bits := s.extras()
	if bits != 0 {
		w.Int(bits)
	}
	if bits&extraKeeps != 0 {
		codec.WriteHashes(w, s.Keeps)
	}
	if bits&extraPin != 0 {
		line, _ := LineOf(s.Branch)
		line.Pin.write(w)
	}
}

func (s *Shape) readExtras(r *codec.Reader) {
	bits := r.Int()
	if bits&extraKeeps != 0 {
		s.Keeps = codec.ReadHashes[objects.ID](r)
	}
	if bits&extraPin != 0 {
		s.Branch = ReleaseLine{s.Branch, readPin(r)}.Branch()
	}
	switch {
	case bits == 0 || bits != s.extras():
		r.Fail("an empty or unknown extra")
	case len(s.Keeps) > 0 && (len(s.Resolves) == 0 || s.Branch != "" && bits&extraPin == 0):
		r.Fail("only a resolution on main or on a release line can keep commits")
	case bits&extraPin != 0 && !s.Fork.IsZero():
		r.Fail("a commit on a release line cannot be on a fork")
	}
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
	if s.Rules2 {
		w.String(BranchName(s.Branch))
	} else {
		w.String(s.Branch)
	}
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
	s.writeExtras(&w)
	return w
}

// DecodeShape decodes what Encode wrote, as rules 1 do. The result refers to data, which must not be
// changed.
func DecodeShape(data []byte) (*Shape, error) { return decodeShape(data, false) }

// DecodeShape2 is DecodeShape for a commit at a position where rules 2 hold.
func DecodeShape2(data []byte) (*Shape, error) { return decodeShape(data, true) }

// Check returns an error if s would not decode under its rules, and so would make its commit void.
func (s *Shape) Check() error {
	_, err := decodeShape(s.Encode(), s.Rules2)
	return err
}

func decodeShape(data []byte, rules2 bool) (*Shape, error) {
	r := codec.NewReader(data)
	s := &Shape{Branch: r.String(), Rules2: rules2}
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
	case rules2 && strings.Contains(s.Branch, pinMark):
		r.Fail("the branch's name has a zero byte")
	case len(s.Merges) > maxMerges:
		r.Fail("too many merged commits")
	case (s.Branch != "" || !s.Fork.IsZero()) && len(s.Merges) > 0:
		r.Fail("only a commit on main can merge")
	case (s.Branch != "" && !rules2 || !s.Fork.IsZero()) && len(s.Resolves) > 0:
		r.Fail("only a commit on main can resolve")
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
		if patch.hasContext && !rules2 {
			r.Fail("context, which needs rules 2")
		}
		c.textSize = patch.textSize()
		total += c.textSize
		if seen[c.file] || total > maxTextSize {
			r.Fail("a file is changed twice, or by too much")
		}
		seen[c.file] = true
		s.Changes = append(s.Changes, c)
	}
	if rules2 && r.Len() > 0 {
		s.readExtras(r)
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
