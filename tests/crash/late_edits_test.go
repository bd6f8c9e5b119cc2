package crash

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"fvc/internal/lib/disk"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/remote"
)

// atEachStep runs a command once for each of its steps, and has the user interfere after
// that step. interfere reports whether it came before the command had written the file.
func atEachStep(t *testing.T, s scenario, interfere func(*world) (early bool), then func(w *world, err error)) {
	tried := 0
	for step, reached := 1, true; reached; step++ {
		w := newWorld(labelled{t, fmt.Sprint("step ", step)})
		s.prepare(w)
		var mu sync.Mutex
		count, early := 0, false
		w.here.wrap = func(fsys disk.FS) disk.FS {
			return watchedFS{fsys, func() {
				mu.Lock()
				defer mu.Unlock()
				count++
				if count == step {
					early = interfere(w)
				}
			}}
		}
		err := s.command(w)
		reached, w.here.wrap = count >= step, nil
		if early {
			tried++
			then(w, err)
		}
		w.remove()
	}
	if tried < 5 {
		t.Errorf("the user came early at only %d steps", tried)
	}
}

// whileHolds does something only if a file holds this text.
func whileHolds(name, text string, do func(*world) error) func(*world) bool {
	return func(w *world) bool {
		if found, _ := os.ReadFile(w.here.path(name)); string(found) != text {
			return false
		}
		w.must(do(w))
		return true
	}
}

func savePage(text string) func(*world) error {
	return func(w *world) error { return os.WriteFile(w.here.path("page"), []byte(text), 0o666) }
}

func (n *node) stashes() (count int) {
	n.must(n.work(func(tx *repo.Tx, _ *workcopy.WorkingCopy) error {
		stashes, err := tx.Stashes()
		count = len(stashes)
		return err
	}))
	return count
}

const firstPage, lateSave = "a\nb\nc\nd\ne\n", "a\nb\nc\nd\nsaved late\n"

func stashedEdit(w *world) {
	collidingEdit(w)
	w.must(stash(w))
}

func restore(w *world) error {
	return w.here.work(func(_ *repo.Tx, work *workcopy.WorkingCopy) error {
		_, err := work.Restore([]string{""})
		return err
	})
}

// onceStaged interferes only then, when no save can be taken for an edit from before the command.
func onceStaged(interfere func(*world) bool) func(*world) bool {
	return func(w *world) bool {
		staged, _ := os.ReadDir(w.here.path(".fvc/incoming"))
		return slices.ContainsFunc(staged, func(e os.DirEntry) bool {
			return strings.HasSuffix(e.Name(), "journal")
		}) && interfere(w)
	}
}

func TestACollidingSaveIsNoSuccess(t *testing.T) {
	const mine, theirs = "a\nb\nc\nd\nmine\n", "a\nb\nc\nd\ntheirs\n"
	for _, c := range []struct {
		scenario
		holds   string
		stashes int
	}{
		{scenario{name: "pop", prepare: stashedEdit, command: unstash}, firstPage, 1},
		{scenario{name: "restore", prepare: collidingEdit, command: restore}, mine, 0},
		{scenario{name: "stash", prepare: collidingEdit, command: stash}, mine, -1},
		{scenario{name: "resolve", prepare: lostCommit, command: resolve}, mine, 0},
		{scenario{name: "abort", prepare: steps(lostCommit, func(w *world) {
			w.must(resolve(w))
		}), command: func(w *world) error {
			return w.here.work(func(_ *repo.Tx, work *workcopy.WorkingCopy) error {
				_, err := work.AbortResolution(alice.Key())
				return err
			})
		}}, theirs, 0},
		{scenario{name: "revert", prepare: shownNews, command: func(w *world) error {
			return w.here.work(func(tx *repo.Tx, work *workcopy.WorkingCopy) error {
				_, err := work.Revert(tx.Frontier().Tip, alice.Key())
				return err
			})
		}}, theirs, 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			atEachStep(t, c.scenario, onceStaged(whileHolds("page", c.holds, savePage(lateSave))),
				func(w *world, err error) {
					if page := w.here.files()["page"]; err == nil || !strings.Contains(err.Error(), `"page"`) ||
						page != lateSave {
						w.Fatalf("the error is %v, and the page holds %q", err, page)
					}
					if got := w.here.stashes(); c.stashes >= 0 && got != c.stashes {
						w.Fatalf("%d stashes are left", got)
					}
				})
		})
	}
}

func TestAPopThatMergesALateSaveDropsTheStash(t *testing.T) {
	pop := scenario{prepare: stashedEdit, command: unstash}
	atEachStep(t, pop, whileHolds("page", firstPage, savePage("late\nb\nc\nd\ne\n")), func(w *world, err error) {
		if err != nil { // It had not begun to write.
			w.must(unstash(w))
		}
		if page := w.here.files()["page"]; page != "late\nb\nc\nd\nmine\n" || w.here.stashes() != 0 {
			w.Fatalf("the page holds %q, and %d stashes are left", page, w.here.stashes())
		}
	})
}

func TestAStashOutlivesACrashAndACollidingSave(t *testing.T) {
	afterEachCrash(t, stashedEdit, unstash, func(w *world) {
		if whileHolds("page", firstPage, savePage(lateSave))(w) && w.here.stashes() != 1 {
			w.Fatal("the stash is gone")
		}
	})
}

// pulledRenames has one file get a new name, and two swap theirs.
func pulledRenames(w *world) {
	pulledMoves(w)
	w.must(restore(w))
}

func TestAFileDeletedDuringACheckoutStaysDeleted(t *testing.T) {
	pulledEdit := func(w *world) {
		w.far.write(files{"old/gone": "edited\n", "page": "edited too\n"})
		w.must(errors.Join(w.far.commit(bob, "edit"), w.far.call(w.here, remote.Push)))
	}
	for name, c := range map[string]struct {
		prepare          func(*world)
		file, holds      string
		deleted, wouldBe string
	}{
		"edited":          {pulledNews, "page", firstPage, "page", "page"},
		"edited by both":  {steps(pulledNews, edit), "page", "mine\nb\nc\nd\ne\n", "page", "page"},
		"with its folder": {pulledEdit, "old/gone", "gone\n", "old", "old"},
		"renamed":         {pulledRenames, "old/gone", "gone\n", "old/gone", "new"},
		"renamed, edited": {pulledMoves, "old/gone", "mine too\n", "old/gone", "new"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			remove := func(w *world) error { return os.RemoveAll(w.here.path(c.deleted)) }
			atEachStep(t, scenario{prepare: c.prepare, command: checkout}, whileHolds(c.file, c.holds, remove),
				func(w *world, err error) {
					if _, statErr := os.Lstat(w.here.path(c.wouldBe)); statErr == nil {
						w.Fatalf("%s is back, after the error %v", c.wouldBe, err)
					}
					if aside := w.here.aside(); err == nil && (len(aside) != 1 || !w.here.warned) {
						w.Fatalf("it set aside %q, and warned: %v", aside, w.here.warned)
					}
				})
		})
	}
}

func TestAFileDeletedAfterACrashStaysDeleted(t *testing.T) {
	w := newWorld(t)
	pulledNews(w)
	dieBeforePage(w, checkout)
	w.here.write(files{"page": ""})
	w.must(lookAround(w))
	want := w.far.files()
	page := want["page"]
	delete(want, "page")
	if aside := slices.Collect(maps.Values(w.here.aside())); !maps.Equal(w.here.files(), want) ||
		!slices.Equal(aside, []string{page}) {
		t.Errorf("it ends with %q, and has set aside %q", w.here.files(), aside)
	}
}
