package crash

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"fvc/internal/lib/disk"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
)

// inspect is a command that only reads, on a disk that neither fails nor is watched.
func (n *node) inspect(read func(*workcopy.WorkingCopy) error) error {
	r, err := repo.Open(n.root(), repo.Options{Now: func() int64 { return n.now }})
	if err != nil {
		return err
	}
	defer r.Close()
	return workcopy.Inspect(r, func(_ *repo.Tx, w *workcopy.WorkingCopy) error { return read(w) })
}

// describe returns what status, diff and grep would show.
func describe(w *workcopy.WorkingCopy) (string, error) {
	var text strings.Builder
	changes, untracked, err := w.Changes(nil, workcopy.ListUntracked)
	if err != nil {
		return "", err
	}
	fmt.Fprintln(&text, changes, untracked, w.Resolving() != nil)
	patches, err := w.Patches(w.Base(), nil)
	if err != nil {
		return "", err
	}
	for _, load := range patches {
		file, err := load()
		if err != nil {
			return "", err
		}
		fmt.Fprintf(&text, "%.30q to %.30q\n", file.Old.Content, file.New.Content)
	}
	err = w.EachFile(nil, func(path string, content []byte) { fmt.Fprintf(&text, "%s: %.30q\n", path, content) })
	fmt.Fprintln(&text, w.Warnings)
	return text.String(), err
}

func (n *node) report() (text string) {
	err := n.inspect(func(w *workcopy.WorkingCopy) (err error) {
		text, err = describe(w)
		return err
	})
	if err != nil {
		return err.Error()
	}
	return text
}

// eachChangeOfFiles runs a test for some scenarios that change files in one batch.
func eachChangeOfFiles(t *testing.T, test func(*world, scenario)) {
	for _, s := range scenarios {
		if slices.Contains([]string{
			"checkout", "checkout of moves", "checkout with markers", "stash", "pop", "resolve",
		}, s.name) {
			t.Run(s.name, func(t *testing.T) {
				t.Parallel()
				w := newWorld(t)
				s.prepare(w)
				test(w, s)
			})
		}
	}
}

// The writer stands still while each reader runs, so one that waited would never end.
func TestReadersSeeAWriterBeforeOrAfter(t *testing.T) {
	eachChangeOfFiles(t, func(w *world, s scenario) {
		var mu sync.Mutex
		before, seen := w.here.report(), []string{}
		w.here.wrap = func(fsys disk.FS) disk.FS {
			return watchedFS{fsys, func() {
				mu.Lock()
				defer mu.Unlock()
				seen = append(seen, w.here.report())
			}}
		}
		w.must(s.command(w))
		if got, want := slices.Compact(seen), []string{before, w.here.report()}; !slices.Equal(got, want) {
			w.Fatalf("readers saw in turn:\n%s\nwant:\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
		}
	})
}

// The reader stands still while the writer runs, so it must hold no lock either.
func TestAReaderThatIsOvertakenReadsAgain(t *testing.T) {
	eachChangeOfFiles(t, func(w *world, s scenario) {
		w.here.report() // does any upkeep, which takes the lock
		write := sync.OnceValue(func() error { return s.command(w) })
		var got string
		w.must(w.here.inspect(func(work *workcopy.WorkingCopy) (err error) {
			w.must(write())
			got, err = describe(work)
			return err
		}))
		if want := w.here.report(); got != want {
			w.Fatalf("it saw:\n%s\nwant:\n%s", got, want)
		}
	})
}

func TestAReaderDoesUpkeepIfTheLockIsFree(t *testing.T) {
	w := newWorld(t)
	pulledNews(w)
	dieBeforePage(w, checkout)
	w.here.report()
	if got := w.here.files()["page"]; got != w.far.files()["page"] {
		t.Errorf("the checkout is not finished: the page holds %q", got)
	}
	w.must(os.Remove(w.here.path(".fvc/cache/index")))
	w.here.report()
	if _, err := os.Stat(w.here.path(".fvc/cache/index")); err != nil {
		t.Errorf("the stat cache was not saved: %v", err)
	}
}
