package crash

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"fvc/internal/lib/disk"
	"fvc/internal/lib/disk/disktest"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/remote"
)

// The user does not wait for fvc: these tests edit files during a command, or
// between its crash and the next one.

var killed = mishap{lasting: true}

func checkout(w *world) error { return w.here.checkout(alice) }

// lookAround is any command, which first finishes what was begun.
func lookAround(w *world) error {
	return w.here.work(func(*repo.Tx, *workcopy.WorkingCopy) error { return nil })
}

func (n *node) aside() files {
	found, err := readFiles(n.path(".fvc/unplaced"))
	n.must(err)
	return found
}

// afterEachCrash calls then for each step at which command can die.
func afterEachCrash(t *testing.T, prepare func(*world), command func(*world) error, then func(*world)) {
	for step, unfinished := 1, true; unfinished; step++ {
		w := newWorld(labelled{t, fmt.Sprint("step ", step)})
		prepare(w)
		unfinished = w.here.strike(killed, step, func() error { return command(w) }) != nil
		then(w)
		w.remove()
	}
}

func TestEditsAfterACrashAreMerged(t *testing.T) {
	notes := files{"notes": "untracked\n"}
	for name, c := range map[string]struct {
		prepare   func(*world)
		old, new  string
		untracked files
	}{
		"a clean file":       {pulledNews, "a\n", "later\na\n", nil},
		"an edit goes on":    {steps(pulledNews, edit), "mine\n", "mine\nmore\n", notes},
		"an edit is dropped": {steps(pulledNews, edit), "mine\n", "a\nlater\n", notes},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			afterEachCrash(t, c.prepare, checkout, func(w *world) {
				w.here.write(files{"page": strings.Replace(w.here.files()["page"], c.old, c.new, 1)})
				w.must(checkout(w))
				want := w.far.files()
				want["page"] = c.new + "b\nc\nd\ntheirs\n"
				maps.Copy(want, c.untracked)
				if left, _ := os.ReadDir(w.here.path(".fvc/unplaced")); !maps.Equal(w.here.files(), want) ||
					len(left) > 0 {
					w.Fatalf("it ends with %q, and has left %v", w.here.files(), left)
				}
			})
		})
	}
}

// dieBeforePage leaves a command dead with its batch recorded, and page not yet written.
func dieBeforePage(w *world, command func(*world) error) {
	w.here.wrap = func(fsys disk.FS) disk.FS { return stubbornFS{fsys, w.here.path("page")} }
	if command(w) == nil {
		w.Fatal("the command did not write the page")
	}
	w.here.wrap = nil
}

// stubbornFS renames nothing to one name.
type stubbornFS struct {
	disk.FS
	name string
}

func (f stubbornFS) Rename(from, to string) error {
	if to == f.name {
		return errors.New("killed")
	}
	return f.FS.Rename(from, to)
}

// One stashed file can be merged with the edit after the crash, and one cannot.
func TestRecoveryMayFailToo(t *testing.T) {
	t.Parallel()
	for step, unfinished := 1, true; unfinished; step++ {
		for _, m := range mishapsAt(step) {
			w := newWorld(labelled{t, fmt.Sprintf("step %d, %s", step, m.name)})
			w.here.write(files{"page": "a\nb\nc\nd\nstashed\n", "sub/new": "stashed\n"})
			w.must(stash(w))
			dieBeforePage(w, unstash)
			w.here.write(files{"page": "later\nb\nc\nd\ne\n", "sub/new": "later\n"})
			var struck *disktest.FS
			_ = w.here.strike(m, step, func() error { struck = w.here.disk; return lookAround(w) })
			unfinished = struck.Steps() >= step
			w.here.warned = false
			w.must(lookAround(w))
			got, aside := w.here.files(), slices.Collect(maps.Values(w.here.aside()))
			if got["page"] != "later\nb\nc\nd\nstashed\n" || got["sub/new"] != "later\n" ||
				!slices.Equal(aside, []string{"stashed\n"}) || !w.here.warned {
				w.Fatalf("it ends with %q and %q, has set aside %q, and warned: %v", got["page"], got["sub/new"], aside,
					w.here.warned)
			}
			w.remove()
		}
	}
}

func TestEditAfterACrashStaysOutOfAnotherFile(t *testing.T) {
	w := newWorld(t)
	w.far.move("page", "archive")
	w.far.write(files{"page": "next\nb\nc\nd\ne\n"})
	w.must(errors.Join(w.far.commit(bob, "a new page"), w.here.call(w.far, remote.Pull)))
	dieBeforePage(w, checkout)
	const mine = "a\nb\nc\nd\ne\nmine\n"
	w.here.write(files{"page": mine})
	commit := func(paths ...string) error {
		return w.here.work(func(_ *repo.Tx, work *workcopy.WorkingCopy) error {
			_, err := work.Commit(alice, workcopy.CommitOptions{Message: "mine", Paths: paths})
			return err
		})
	}
	w.here.move("page", "renamed")
	if err := commit("renamed"); err == nil || !strings.Contains(err.Error(), "lack its new version") {
		t.Errorf("the commit: %v", err)
	}
	if got, aside := w.here.files()["renamed"], slices.Collect(maps.Values(w.here.aside())); got != mine ||
		!slices.Equal(aside, []string{w.far.files()["page"]}) {
		t.Errorf("it ends with %q, and has set aside %q", got, aside)
	}
	w.must(w.here.work(func(_ *repo.Tx, work *workcopy.WorkingCopy) error {
		_, err := work.Restore([]string{""})
		return err
	}))
	w.here.write(files{"long": "another file\n"})
	w.must(commit())
}

func TestModeSetAfterACrashStays(t *testing.T) {
	w := newWorld(t)
	pulledNews(w)
	dieBeforePage(w, checkout)
	w.must(os.Chmod(w.here.path("page"), 0o755))
	w.must(lookAround(w))
	info, err := os.Stat(w.here.path("page"))
	w.must(err)
	if info.Mode()&0o100 == 0 || w.here.files()["page"] != w.far.files()["page"] {
		t.Errorf("it has the mode %v, and holds %q", info.Mode(), w.here.files()["page"])
	}
}

func TestRevertCommitsNoSave(t *testing.T) {
	w := newWorld(t)
	shownNews(w)
	err := w.here.work(func(tx *repo.Tx, work *workcopy.WorkingCopy) error {
		blended, err := work.Revert(tx.Frontier().Tip, alice.Key())
		w.must(err)
		w.here.saveAll("a draft\n", "page")
		_, err = work.Commit(alice, workcopy.CommitOptions{Message: "revert", Paths: blended.Paths, Applied: blended})
		return err
	})
	if err == nil || !strings.Contains(err.Error(), `"page" was changed`) ||
		w.here.files()["page"] != "a\nb\nc\nd\ne\na draft\n" {
		t.Errorf("%v, and the page holds %q", err, w.here.files()["page"])
	}
}

func TestVerifyNamesADamagedBatch(t *testing.T) {
	w := newWorld(t)
	pulledNews(w)
	dieBeforePage(w, checkout)
	staged, err := readFiles(w.here.path(".fvc/incoming"))
	w.must(err)
	for name, content := range staged {
		if content == w.far.files()["page"] {
			w.here.write(files{".fvc/incoming/" + name: "damaged\n"})
		}
	}
	if err := w.here.verify().Interrupted; err == nil || !strings.Contains(err.Error(), `"page"`) {
		t.Errorf("verify: %v", err)
	}
}

// watchedFS tells after each change of a name that it is over.
type watchedFS struct {
	disk.FS
	after func()
}

func (f watchedFS) OpenFile(name string, flag int, perm fs.FileMode) (disk.File, error) {
	defer f.after()
	return f.FS.OpenFile(name, flag, perm)
}

func (f watchedFS) Rename(from, to string) error { defer f.after(); return f.FS.Rename(from, to) }
func (f watchedFS) Remove(name string) error     { defer f.after(); return f.FS.Remove(name) }
func (f watchedFS) SyncDir(name string) error    { defer f.after(); return f.FS.SyncDir(name) }

// saveAll appends a line to some files, as far as they are there, and returns to how many.
func (n *node) saveAll(line string, names ...string) (saved int) {
	for _, name := range names {
		if file, err := os.OpenFile(n.path(name), os.O_WRONLY|os.O_APPEND, 0); err == nil {
			_, err = file.WriteString(line)
			if errors.Join(err, file.Close()) == nil {
				saved++
			}
		}
	}
	return saved
}

func TestSavesDuringACommandStay(t *testing.T) {
	const line = "saved meanwhile\n"
	for _, s := range scenarios {
		if !slices.Contains([]string{"checkout", "checkout of moves", "stash", "pop", "resolve"}, s.name) {
			continue
		}
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			for step, reached := 1, true; reached; step++ {
				w := newWorld(labelled{t, fmt.Sprint("step ", step)})
				s.prepare(w)
				var mu sync.Mutex
				count, saved := 0, 0
				w.here.wrap = func(fsys disk.FS) disk.FS {
					return watchedFS{fsys, func() {
						mu.Lock()
						defer mu.Unlock()
						count++
						if count == step {
							saved = w.here.saveAll(line, "page", "long", "old/gone", "notes")
						}
					}}
				}
				err := s.command(w)
				reached, w.here.wrap = count >= step, nil
				if err == nil && s.name == "stash" && !strings.Contains(fmt.Sprint(w.here.files()), line) {
					w.must(unstash(w))
				}
				if got := fmt.Sprint(w.here.files()); strings.Count(got, line) < saved {
					w.Fatalf("of %d saves, these are left after the error %v: %q", saved, err, got)
				}
				w.remove()
			}
		})
	}
}
