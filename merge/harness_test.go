package merge_test

import (
	"encoding/binary"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"fvc/merge"
	"fvc/objects"
)

// files maps paths to contents. A content that starts with "+x " is executable,
// one that starts with "-> " is a symlink, and one with a NUL is a blob.
type files map[string]string

// commit is a commit as its author made it, before it has a position.
type commit struct {
	id      objects.ID
	shape   *merge.Shape
	text    []byte
	lenient bool // all its changes are under aggregation
	// unseen lists the earlier commits that its author had not seen.
	unseen  []*commit
	careful bool // all its changes are merged carefully
}

// step is one position of a sequence: a commit, the like that welcomes one, the accept that
// applies several as a group, or the endorsement that opens a gate.
type step struct {
	*commit
	unpaid, hidden, gated bool
	welcomes, endorses    *commit
	accepts               []*commit
}

// world is a test's sequence of commits, with the state that a History has computed from it.
type world struct {
	t     testing.TB
	steps []step
	store merge.MemoryStore
	// predicts makes Settle work in bulk, as if there were thousands of commits.
	predicts bool
	// careful makes author record context, and have its commits merged carefully.
	careful bool
	// disorder, if set, shuffles the calls that an accept makes, and settles between them.
	disorder *rand.Rand
}

func newWorld(t testing.TB, steps ...step) *world {
	w := &world{t: t, store: merge.MemoryStore{}}
	w.setSequence(steps...)
	return w
}

func applied(commits ...*commit) []step {
	var steps []step
	for _, c := range commits {
		steps = append(steps, step{commit: c})
	}
	return steps
}

func (w *world) check(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}

func (w *world) Position(id objects.ID) (int, bool, error) {
	i := slices.IndexFunc(w.steps, func(s step) bool { return s.commit != nil && s.id == id })
	return i, i >= 0, nil
}

func (w *world) Shape(position int) (*merge.Shape, error) { return w.steps[position].shape, nil }

func (w *world) Saw(later, earlier int) (bool, error) {
	return earlier < later && !slices.Contains(w.steps[later].unseen, w.steps[earlier].commit), nil
}

func (w *world) IsCareful(position int, _ string) (bool, error) {
	return w.steps[position].careful, nil
}

func (w *world) position(c *commit) int {
	position, _, _ := w.Position(c.id)
	return position
}

// setSequence replaces the sequence, telling the History only what differs, as a node does.
func (w *world) setSequence(steps ...step) {
	w.t.Helper()
	h, err := merge.NewHistory(w.store, w)
	w.check(err)
	if w.predicts {
		h.AlwaysPredict()
	}
	same := 0
	for ; same < min(len(steps), len(w.steps)); same++ {
		was, is := w.steps[same], steps[same]
		if was.commit != is.commit || was.unpaid != is.unpaid || was.welcomes != is.welcomes ||
			was.gated != is.gated || was.endorses != is.endorses || !slices.Equal(was.accepts, is.accepts) {
			break
		}
		if was.hidden != is.hidden {
			w.check(h.Hide(same, is.hidden))
		}
	}
	for i := len(w.steps) - 1; i >= same; i-- {
		if s := w.steps[i]; s.commit != nil {
			w.check(h.Remove(i))
		} else {
			w.perform(h, s, -1)
		}
	}
	w.steps = slices.Clone(steps)
	for i, s := range steps[same:] {
		i += same
		if s.commit == nil {
			w.perform(h, s, i)
			continue
		}
		w.check(h.Add(i, s.shape))
		w.check(h.Hide(i, s.hidden))
		for n := 0; s.lenient && n < len(s.shape.Changes); n++ {
			w.check(h.Aggregate(i, s.shape.Changes[n].File()))
		}
		if s.gated {
			w.check(h.Gate(i, -1))
		}
		if !s.unpaid {
			w.check(h.Pay(i, i))
		}
	}
	w.check(h.Flush())
}

// perform tells h of a step that is no commit and is at a position, or takes it back if at is -1.
func (w *world) perform(h *merge.History, s step, at int) {
	w.t.Helper()
	if s.welcomes != nil {
		w.check(h.Pay(w.position(s.welcomes), at))
	}
	if s.endorses != nil {
		w.check(h.Gate(w.position(s.endorses), at))
	}
	var calls []func() error
	for _, c := range s.accepts {
		calls = append(calls,
			func() error { return h.Group(w.position(c), at) }, func() error { return h.Pay(w.position(c), at) })
	}
	if w.disorder != nil && len(calls) > 0 {
		calls = append(calls, h.Settle, h.Flush)
		w.disorder.Shuffle(len(calls), func(i, j int) { calls[i], calls[j] = calls[j], calls[i] })
	}
	for _, call := range calls {
		w.check(call())
	}
}

func (w *world) add(commits ...*commit) {
	w.setSequence(append(slices.Clone(w.steps), applied(commits...)...)...)
}

func (w *world) hide(c *commit, hidden bool) {
	steps := slices.Clone(w.steps)
	steps[w.position(c)].hidden = hidden
	w.setSequence(steps...)
}

// texts reads commits' texts. It fails for a hidden one, as on a node that never received it.
func (w *world) texts(span merge.Span) ([]byte, error) {
	s := w.steps[span.Commit]
	if s.hidden {
		return nil, fmt.Errorf("the text of hidden commit %d was read", span.Commit)
	}
	size := int64(len(s.text))
	return s.text[min(span.Offset, size):min(span.Offset+span.Size, size)], nil
}

func (w *world) describe(f *merge.File) string {
	w.t.Helper()
	content, err := f.Bytes(w.texts)
	w.check(err)
	switch {
	case f.Kind() == merge.Symlink:
		return "-> " + string(content)
	case f.Executable():
		return "+x " + string(content)
	}
	return string(content)
}

func (w *world) shown() map[string]*merge.File {
	w.t.Helper()
	tree, shown := merge.NewTree(w.store), map[string]*merge.File{}
	w.check(tree.Walk("", func(path string, id merge.FileID) {
		f, err := tree.File(id)
		w.check(err)
		if f.Path() != path {
			w.t.Fatalf("the file listed at %q is at %q", path, f.Path())
		}
		shown[path] = f
	}))
	return shown
}

func (w *world) files() files {
	w.t.Helper()
	result := files{}
	for path, f := range w.shown() {
		result[path] = w.describe(f)
	}
	return result
}

func (w *world) verdict(c *commit) merge.Verdict {
	v, err := merge.NewTree(w.store).Verdict(w.position(c))
	w.check(err)
	return v
}

func parseVersion(path, content string) (merge.Version, []byte) {
	content, executable := strings.CutPrefix(content, "+x ")
	content, link := strings.CutPrefix(content, "-> ")
	v := merge.Version{Path: path, Executable: executable, Content: &merge.Content{Text: []byte(content)}}
	if !link && !strings.Contains(content, "\x00") {
		return v, nil
	}
	v.Content = &merge.Content{Kind: merge.Blob, Size: int64(len(content)), Hash: objects.Hash([]byte(content))}
	if link {
		v.Content.Kind = merge.Symlink
	}
	return v, []byte(content)
}

var commitsMade uint64

// author makes the commit that turns what w shows into want. Each pair in
// renames is an old path and a new one.
func (w *world) author(want files, renames ...string) *commit {
	w.t.Helper()
	commitsMade++
	c := &commit{id: objects.Hash(binary.AppendUvarint(nil, commitsMade)), careful: w.careful}
	shown, shape := w.shown(), &merge.Shape{}
	for i := 0; i < len(renames); i += 2 {
		shown[renames[i+1]] = shown[renames[i]]
		delete(shown, renames[i])
	}
	for _, path := range slices.Sorted(maps.Keys(shown)) {
		if _, kept := want[path]; !kept {
			shape.Changes = append(shape.Changes, shown[path].Delete())
		}
	}
	for _, path := range slices.Sorted(maps.Keys(want)) {
		version, whole := parseVersion(path, want[path])
		version.Context = w.careful
		f := shown[path]
		if f == nil {
			var err error
			f, err = merge.NewFile(version, merge.NewTree(w.store).File)
			w.check(err)
		} else if strings.TrimPrefix(w.describe(f), "+x ") == strings.TrimPrefix(want[path], "+x ") {
			version.Content, whole = nil, nil
		}
		change, text, ok, err := f.Change(version, w.texts)
		w.check(err)
		if ok {
			shape.Changes, c.text = append(shape.Changes, change), slices.Concat(c.text, whole, text)
		}
	}
	var err error
	c.shape, err = merge.DecodeShape2(shape.Encode())
	w.check(err)
	c.shape.Rules2 = w.careful
	return c
}

// commit makes and adds a commit.
func (w *world) commit(want files, renames ...string) *commit {
	w.t.Helper()
	c := w.author(want, renames...)
	w.add(c)
	w.expect(want)
	return c
}

func (w *world) expect(want files) {
	w.t.Helper()
	if got := w.files(); !maps.Equal(got, want) {
		w.t.Fatalf("the files are\n%q, want\n%q", got, want)
	}
}

func (w *world) expectState(c *commit, state merge.State, cause *commit) {
	w.t.Helper()
	want := -1
	if cause != nil {
		want = w.position(cause)
	}
	if v := w.verdict(c); v.State != state || v.Cause != want {
		w.t.Fatalf("commit %d has state %d because of %d, want %d because of %d",
			w.position(c), v.State, v.Cause, state, want)
	}
}

// page is a tree of one file, with a line for each word.
func page(words string) files { return files{"p": lines(words)} }

func lines(words string) string {
	var text strings.Builder
	for word := range strings.FieldsSeq(words) {
		text.WriteString(word + "\n")
	}
	return text.String()
}
