package merge_test

import (
	"bytes"
	"maps"
	"slices"
	"strings"
	"testing"

	"fvc/merge"
	"fvc/objects"
)

// fuzzBase returns a short history, and commits of every sort that were made
// on it. Their shapes name real files and lines, which gives a fuzzer a start.
func fuzzBase(t testing.TB) (base, next []*commit) {
	w := newWorld(t)
	tree := files{"p": lines("a b c d e f"), "dir/q": lines("x y"), "blob": "\x00one", "link": "-> p"}
	with := func(path, content string) files {
		changed := maps.Clone(tree)
		changed[path] = content
		if content == "" {
			delete(changed, path)
		}
		return changed
	}
	base = append(base, w.commit(tree))
	tree = with("p", lines("a B c f g"))
	base = append(base, w.commit(tree))
	for _, want := range []files{
		with("p", lines("a B c d e f g")), with("p", lines("0 a b2 f")), with("p", ""), with("p", "+x "+tree["p"]),
		with("p", "\x00blob"), with("blob", lines("text")), with("link", "-> dir"), with("dir/new", lines("n")),
	} {
		next = append(next, w.author(want))
	}
	renamed := with("p", "")
	renamed["dir/p"] = tree["p"]
	next = append(next, w.author(renamed, "p", "dir/p"))
	w.careful = true
	for _, words := range []string{"a B C f g", "a c f g", "x a B c d f G", "a B c"} {
		next = append(next, w.author(with("p", lines(words))))
	}
	// Ids are fixed, so that a saved input means the same in every run.
	for i, c := range base {
		c.id = objects.ID{byte(i + 1)}
	}
	next[0].shape.Branch, next[1].shape.Fork = "draft", base[1].id
	next[2].shape.Merges, next[3].shape.Resolves = []objects.ID{{3}}, []objects.ID{{2}, {3}}
	return base, next
}

// decodeEither decodes a shape under the earliest rules that can read it.
func decodeEither(data []byte) (*merge.Shape, error) {
	if shape, err := merge.DecodeShape(data); err == nil {
		return shape, nil
	}
	return merge.DecodeShape2(data)
}

func FuzzShape(f *testing.F) {
	base, next := fuzzBase(f)
	for _, c := range slices.Concat(base, next) {
		f.Add(c.shape.Encode())
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		shape, err := decodeEither(data)
		if err != nil {
			return
		}
		if !bytes.Equal(shape.Encode(), data) || shape.TextSize() < 0 {
			t.Fatalf("%x was read as %+v, which is written otherwise", data, shape)
		}
		for _, change := range shape.Changes {
			if path := change.Path(); path != "" && merge.ValidPath(path) != nil {
				t.Fatalf("a shape names the path %q", path)
			}
		}
	})
}

// FuzzNonsense gives a history two arbitrary commits, such as anyone with a rep could sign.
// Whatever they hold, no call may fail, the files must form a valid tree, every node must get the
// same tree, and an honest author must be able to commit on top.
func FuzzNonsense(f *testing.F) {
	base, next := fuzzBase(f)
	for i, c := range next {
		f.Add(c.shape.Encode(), next[(i+1)%len(next)].shape.Encode(), c.text, byte(i))
	}
	f.Fuzz(func(t *testing.T, first, second, text []byte, hidden byte) {
		steps := applied(base...)
		for i, data := range [][]byte{first, second} {
			shape, _ := decodeEither(data)
			if shape != nil && shape.TextSize() > 1<<12 {
				shape = nil // A node treats a shape as unreadable if its text is larger than was paid for.
			}
			c := &commit{id: objects.ID{byte(3 + i)}, shape: shape, text: text, careful: true}
			steps = append(steps, step{commit: c})
		}
		gradual := newWorld(t)
		for n := range steps {
			gradual.setSequence(steps[:n+1]...)
		}
		for i := range steps {
			steps[i].hidden = hidden>>i&1 == 1
			gradual.setSequence(steps...)
		}
		want, err := merge.NewTree(newWorld(t, steps...).store).Digest()
		gradual.check(err)
		if got, err := merge.NewTree(gradual.store).Digest(); got != want || err != nil {
			t.Fatalf("the result depends on the way to it (%v)", err)
		}
		expectReadable(gradual)
		shown, rewritten := gradual.files(), files{}
		for path := range shown {
			if err := merge.ValidPath(path); err != nil {
				t.Fatal(err)
			}
			for other := range shown {
				if strings.HasPrefix(other, path+"/") {
					t.Fatalf("%q is written through %q", other, path)
				}
			}
			rewritten[path] = lines("a sane c")
		}
		gradual.careful = true
		gradual.commit(rewritten)
	})
}

// expectReadable reads each commit's effect, as `fvc show` does.
func expectReadable(w *world) {
	hidden := func(position int) bool { return w.steps[position].hidden }
	for position, s := range w.steps {
		if s.shape == nil || s.hidden {
			continue
		}
		for _, change := range s.shape.Changes {
			before, after, err := merge.NewTree(w.store).Effect(change.File(), position, hidden)
			w.check(err)
			w.describe(before)
			w.describe(after)
		}
	}
}
