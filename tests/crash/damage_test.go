package crash

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"fvc/internal/query"
	"fvc/internal/repair"
	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/internal/workcopy"
	"fvc/remote"
)

var stride = flag.Int("stride", 251, "damage each file under .fvc at every so many bytes")

// busyWorld gives the node something of every sort: shared and unshared commits,
// a vote, a stash, a proposal and uncommitted work.
func busyWorld(t testing.TB) *world {
	w := newWorld(t)
	steps(shownNews, ownCommit)(w)
	w.must(w.here.call(w.hub, remote.Push))
	w.here.write(files{"own": "stashed\n"})
	w.must(w.here.work(func(_ *repo.Tx, work *workcopy.WorkingCopy) error {
		_, err := work.Stash("for later", workcopy.SkipUntracked)
		return err
	}))
	w.here.write(files{"unshared": "only here\n"})
	w.must(w.here.commit(alice, "unshared"))
	w.here.write(files{"proposed": "by a stranger\n"})
	w.must(w.here.commit(stranger, "proposal"))
	w.must(w.here.checkout(alice))
	w.here.write(files{"page": "mine\nb\nc\nd\ntheirs\n", "notes": "untracked\n"})
	return w
}

// copyOf returns a world like w, at less cost than a new one.
func (w *world) copyOf(t testing.TB) *world {
	c := &world{TB: t, dir: w.dir + "-copy", now: w.now}
	c.must(os.CopyFS(c.dir, os.DirFS(w.dir)))
	t.Cleanup(c.remove)
	c.hub, c.far, c.here = c.newNode("hub"), c.newNode("far"), c.newNode("here")
	return c
}

// committed reads the files of main out of the repository.
func (n *node) committed() (found files, err error) {
	found = files{}
	return found, n.use(func(r *repo.Repo) error {
		s, err := r.Snapshot()
		if err != nil {
			return err
		}
		all, err := query.Main(s).Files("")
		for _, file := range all {
			content, err := file.Bytes(s.Texts)
			if err != nil {
				return err
			}
			found[file.Path()] = string(content)
		}
		return err
	})
}

func (n *node) changes() (summary string) {
	n.Helper()
	n.must(n.work(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		changes, untracked, err := w.Changes(nil, workcopy.TakeUntracked)
		stashes, stashErr := tx.Stashes()
		summary = fmt.Sprint(changes, untracked, len(stashes))
		return errors.Join(err, stashErr)
	}))
	return summary
}

func (n *node) alter(name string, change func([]byte) []byte) {
	n.Helper()
	data, err := os.ReadFile(n.path(name))
	n.must(errors.Join(err, os.WriteFile(n.path(name), change(data), 0o666)))
	n.boot()
}

// ownFiles returns the size of each file under .fvc.
func (n *node) ownFiles() map[string]int {
	sizes := map[string]int{}
	n.must(fs.WalkDir(os.DirFS(n.root()), repo.Folder, func(name string, d fs.DirEntry, err error) error {
		if err == nil && d.Type().IsRegular() {
			var info fs.FileInfo
			info, err = d.Info()
			if err == nil {
				sizes[name] = int(info.Size())
			}
		}
		return err
	}))
	return sizes
}

// expectHonest reads and serves from a damaged node, which may fail or warn,
// but must never pass off other bytes as the repository's.
func (n *node) expectHonest(want files) {
	n.Helper()
	found, err := n.committed()
	if err == nil && !maps.Equal(found, want) && !n.warned {
		n.Fatalf("it shows %q without a word", found)
	}
	guest := n.newNode("guest")
	options := transfer.Options{Dialer: transfer.Dialer{Options: repo.Options{Now: n.options().Now}}}
	if r, _, err := transfer.Clone(n.Context(), n.root(), guest.root(), true, options); err == nil {
		n.must(r.Close())
		if found, err := guest.committed(); err != nil || !maps.Equal(found, want) {
			n.Fatalf("a clone of it holds %q, %v", found, err)
		}
	}
}

// A flipped bit costs nothing even without a remote, but for a proposal.
func TestFlippedBits(t *testing.T) {
	t.Parallel()
	original := busyWorld(t)
	want, status, sizes := original.here.state(), original.here.changes(), original.here.ownFiles()
	committed, err := original.here.committed()
	original.must(err)
	flips := 0
	for _, name := range slices.Sorted(maps.Keys(sizes)) {
		for at := 0; at < sizes[name]; at += *stride {
			w := original.copyOf(labelled{t, fmt.Sprintf("%s, byte %d", name, at)})
			w.here.alter(name, func(data []byte) []byte {
				data[at] ^= 1 << (flips % 8)
				return data
			})
			flips++
			if flips%2 == 0 && name == ".fvc/store" {
				w.must(os.RemoveAll(w.here.path(".fvc/cache")))
				w.here.boot()
			}
			w.here.expectHonest(committed)
			result, err := w.here.repair(filepath.Join(w.dir, "nowhere"))
			w.must(err)
			if v := w.here.verify(); len(v.Faults)+len(v.CacheFaults)+len(v.SpareFaults) > 0 {
				w.Fatalf("after the repair, verify gives %+v", v)
			}
			found := w.here.state()
			if filepath.Base(filepath.Dir(name)) == "proposals" && len(result.LostProposals) == 1 {
				found.log = want.log
			}
			if !slices.Equal(found.log, want.log) || !maps.Equal(found.files, want.files) ||
				w.here.changes() != status || len(result.Lost)+result.Gaps > 0 {
				w.Fatalf("the repair gave %+v and left %q, %s", result, found, w.here.changes())
			}
			w.remove()
		}
	}
	t.Logf("%d flips in %d files", flips, len(sizes))
}

// Worse damage costs at most what no remote has, and never a file of the user's.
func TestLostStretches(t *testing.T) {
	t.Parallel()
	original := busyWorld(t)
	want, status, size := original.here.state(), original.here.changes(), original.here.ownFiles()[".fvc/store"]
	committed, err := original.here.committed()
	shared, logErr := original.hub.log()
	original.must(errors.Join(err, logErr))
	cases := 0
	for at := 0; at < size-60; at += *stride { // The last bytes are a spare copy of a seal.
		for kind, damage := range map[string]func([]byte) []byte{
			"overwritten": func(data []byte) []byte {
				copy(data[at:size-60], bytes.Repeat([]byte{0xAA}, 512))
				return data
			},
			"cut": func(data []byte) []byte { return data[:at] },
		} {
			w := original.copyOf(labelled{t, fmt.Sprintf("%s at byte %d", kind, at)})
			w.here.alter(".fvc/store", damage)
			cases++
			if at / *stride % 2 == 0 {
				w.must(os.RemoveAll(w.here.path(".fvc/cache")))
				w.here.boot()
			}
			if v := w.here.verify(); len(v.Faults) == 0 && at > 0 {
				w.Fatal("verify found nothing")
			}
			w.here.expectHonest(committed)
			if at / *stride % 3 == 0 { // A first try without the copy must cost nothing.
				_, _ = w.here.repair(filepath.Join(w.dir, "nowhere")) // It fails if the genesis is lost.
			}
			result, err := w.here.repair(w.hub.root())
			w.must(err)
			found := w.here.state()
			if !result.Any() && (!slices.Equal(found.log, want.log) || w.here.changes() != status) {
				w.Fatalf("the repair names no loss, but left %q, %s", found.log, w.here.changes())
			}
			inLog := func(line string) bool { return slices.Contains(found.log, line) }
			if missing := slices.DeleteFunc(slices.Clone(shared), inLog); len(missing) > 0 {
				w.Fatalf("%q were not fetched: %+v", missing, result)
			}
			if !maps.Equal(found.files, want.files) {
				w.Fatalf("the files became %q", found.files)
			}
			textLost := slices.ContainsFunc(result.Lost, func(h repair.Damaged) bool { return h.Part == "text" })
			if !textLost {
				w.here.expectWhole()
			}
			// What was lost is still in the files, and can be committed again.
			w.must(w.here.commit(alice, "again"))
			if again, err := w.here.committed(); err != nil || again["unshared"] != committed["unshared"] ||
				again["page"] != want.files["page"] {
				w.Fatalf("committed again, the files are %q, %v", again, err)
			}
			if !textLost {
				w.expectPeace()
			}
			w.remove()
		}
	}
	t.Logf("%d cases in a store of %d bytes", cases, size)
}

func TestRepairMayFailAtEveryStep(t *testing.T) {
	t.Parallel()
	original := newWorld(t)
	steps(shownNews, edit)(original)
	want, status := original.here.state(), original.here.changes()
	original.here.alter(".fvc/store", func(data []byte) []byte { clear(data[len(data)/2:][:200]); return data })
	runs := 0
	for step, finished := 1, false; !finished; step++ {
		for _, m := range mishapsAt(step) {
			if *tears == 0 && step%5 != 0 {
				continue
			}
			w := original.copyOf(labelled{t, fmt.Sprintf("step %d, %s", step, m.name)})
			repair := func() error {
				_, err := w.here.repair(w.hub.root())
				finished = finished || w.here.disk.Steps() < step
				return err
			}
			_ = w.here.strike(m, step, repair)
			_, err := w.here.repair(w.hub.root())
			w.must(err)
			w.here.expectWhole()
			if found := w.here.state(); !slices.Equal(found.log, want.log) || !maps.Equal(found.files, want.files) ||
				w.here.changes() != status {
				w.Fatalf("it left %q, %s", found, w.here.changes())
			}
			w.remove()
			runs++
		}
	}
	t.Logf("%d runs", runs)
}

func TestDeletingEveryCacheLosesNothing(t *testing.T) {
	w := busyWorld(t)
	want, status := w.here.state(), w.here.changes()
	for _, n := range []*node{w.here, w.hub, w.far} {
		w.must(errors.Join(os.RemoveAll(n.path(".fvc/cache")), os.RemoveAll(n.path(".fvc/tmp")),
			os.Remove(n.path(".fvc/fingerprint"))))
		n.boot()
	}
	if found := w.here.state(); !slices.Equal(found.log, want.log) || w.here.changes() != status {
		t.Errorf("the log is %q and the status %s", found.log, w.here.changes())
	}
	w.expectPeace()
}

// Rolling a volume back keeps even inodes and their times. No test can do that to
// a folder, but to the repository it is the same as a home that has seen more.
func TestHomeWitnessesARollback(t *testing.T) {
	w := newWorld(t)
	nodeKey := func() (key string) {
		w.must(w.here.work(func(tx *repo.Tx, _ *workcopy.WorkingCopy) error {
			signer, err := tx.Node()
			if err == nil {
				key = signer.Key().String()
			}
			return err
		}))
		return key
	}
	first := nodeKey()
	ownCommit(w)
	if nodeKey() != first {
		t.Fatal("the replica changed its id for no reason")
	}
	ahead := w.newNode("ahead")
	w.must(ahead.clone(w.hub, false))
	for i := range 20 {
		ahead.write(files{"count": fmt.Sprint(i)})
		w.must(ahead.commit(bob, "count"))
	}
	witness := func(n *node) string {
		names, err := filepath.Glob(filepath.Join(n.options().Home, "replicas", "*"))
		if err != nil || len(names) != 1 {
			t.Fatalf("the witnesses are %q, %v", names, err)
		}
		return names[0]
	}
	w.must(os.Rename(witness(ahead), witness(w.here)))
	w.here.boot()
	if second := nodeKey(); second == first || nodeKey() != second {
		t.Error("the replica must take a new id, once")
	}
}
