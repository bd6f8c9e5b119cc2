package crash

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/lib/disk"
	"fvc/internal/lib/disk/disktest"
	"fvc/internal/query"
	"fvc/internal/repair"
	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/internal/workcopy"
	"fvc/objects"
	"fvc/refs"
	"fvc/remote"
)

var (
	alice    = authoring.Author{Signer: objects.NewSigner([32]byte{1})}
	bob      = authoring.Author{Signer: objects.NewSigner([32]byte{2})}
	stranger = authoring.Author{Signer: objects.NewSigner([32]byte{3})}
)

func genesis() *objects.Genesis {
	pioneers := []objects.Key{alice.Key(), bob.Key()}
	slices.SortFunc(pioneers, objects.Key.Compare)
	return &objects.Genesis{Name: "crash", Mode: objects.ModeOpen, Pioneers: pioneers, Rules: objects.DefaultRules()}
}

// files maps paths to contents. A content that starts with "-> " is a symlink's.
type files map[string]string

// world is a hub and two working copies. The last is on the disk that fails.
type world struct {
	testing.TB
	dir            string
	now            int64
	hub, far, here *node
}

// node is a machine: a disk, with a repository and a home on it.
type node struct {
	*world
	volume string
	disk   *disktest.FS
	warned bool
	// wrap, if it is set, stands between the repository and the disk.
	wrap func(disk.FS) disk.FS
}

// newWorld leaves every node with one commit, and with the others' statements.
func newWorld(t testing.TB) *world {
	dir, err := os.MkdirTemp("/dev/shm", "fvc-crash") // Thousands are made, and none needs a real disk.
	if err != nil {
		dir, err = os.MkdirTemp("", "fvc-crash")
	}
	if err == nil {
		dir, err = filepath.EvalSymlinks(dir)
	}
	w := &world{TB: t, dir: dir, now: 1_800_000_000}
	w.must(err)
	t.Cleanup(w.remove)
	w.hub, w.far, w.here = w.newNode("hub"), w.newNode("far"), w.newNode("here")
	_, err = repo.Create(w.far.root(), genesis(), false, w.far.options())
	w.must(err)
	w.far.write(files{
		"page":     "a\nb\nc\nd\ne\n",
		"old/gone": "gone\n",
		"link":     "-> page",
		"long":     strings.Repeat("a long line\n", 200),
	})
	w.must(w.far.commit(bob, "first"))
	w.must(w.hub.clone(w.far, true))
	w.must(w.here.clone(w.hub, false))
	return w
}

func (w *world) remove() { w.must(os.RemoveAll(w.dir)) }

func (w *world) must(err error) {
	w.Helper()
	if err != nil {
		w.Fatal(err)
	}
}

func (w *world) newNode(name string) *node {
	n := &node{world: w, volume: filepath.Join(w.dir, name)}
	w.must(os.MkdirAll(filepath.Join(n.volume, "home"), 0o777))
	n.boot()
	return n
}

// boot takes all that is on the disk as durable.
func (n *node) boot() {
	var err error
	n.disk, err = disktest.New(n.volume)
	n.must(err)
}

func (n *node) root() string { return filepath.Join(n.volume, "tree") }

func (n *node) path(name string) string { return filepath.Join(n.root(), filepath.FromSlash(name)) }

func (n *node) options() repo.Options {
	options := repo.Options{
		FS: n.disk, Home: filepath.Join(n.volume, "home"),
		Now: func() int64 { return n.now }, Warn: func(error) { n.warned = true },
	}
	if n.wrap != nil {
		options.FS = n.wrap(n.disk)
	}
	return options
}

// use opens the repository afresh, as each command does.
func (n *node) use(command func(*repo.Repo) error) error {
	r, err := repo.Open(n.root(), n.options())
	if err != nil {
		return err
	}
	defer r.Close()
	return command(r)
}

func (n *node) work(command func(*repo.Tx, *workcopy.WorkingCopy) error) error {
	return n.use(func(r *repo.Repo) error {
		return r.Update(func(tx *repo.Tx) error {
			w, err := workcopy.Open(tx)
			if err != nil {
				return err
			}
			return command(tx, w)
		})
	})
}

func (n *node) commit(author authoring.Author, message string, paths ...string) error {
	return n.work(func(_ *repo.Tx, w *workcopy.WorkingCopy) error {
		_, err := w.Commit(author, workcopy.CommitOptions{Message: message, All: true, Force: true, Paths: paths})
		return err
	})
}

func (n *node) checkout(viewer authoring.Author) error {
	return n.work(func(_ *repo.Tx, w *workcopy.WorkingCopy) error {
		moved, err := w.Follow(viewer.Key())
		if err != nil {
			return err
		}
		return moved.Behind
	})
}

// nodesFS sends each change to the disk of the node that it is on.
type nodesFS struct {
	disk.FS // for what fvc never does to a peer
	*world
}

func (f nodesFS) of(name string) disk.FS {
	for _, n := range []*node{f.hub, f.far} {
		if query.Within(filepath.ToSlash(name), filepath.ToSlash(n.volume)) {
			return n.disk
		}
	}
	return f.FS
}

func (f nodesFS) OpenFile(name string, flag int, perm fs.FileMode) (disk.File, error) {
	return f.of(name).OpenFile(name, flag, perm)
}
func (f nodesFS) Mkdir(name string, perm fs.FileMode) error { return f.of(name).Mkdir(name, perm) }
func (f nodesFS) Rename(from, to string) error              { return f.of(from).Rename(from, to) }
func (f nodesFS) Remove(name string) error                  { return f.of(name).Remove(name) }
func (f nodesFS) SyncDir(name string) error                 { return f.of(name).SyncDir(name) }

// transfer is for a clone, which opens both ends with the same options.
func (n *node) transfer() transfer.Options {
	options := n.options()
	options.FS, options.Home = nodesFS{n.disk, n.world}, ""
	return transfer.Options{Dialer: transfer.Dialer{Options: options}}
}

func (n *node) clone(source *node, bare bool) error {
	r, _, err := transfer.Clone(n.Context(), source.root(), n.root(), bare, n.transfer())
	if err != nil {
		return err
	}
	if err := r.Close(); bare || err != nil {
		return err
	}
	return n.work(func(_ *repo.Tx, w *workcopy.WorkingCopy) error {
		_, err := w.Populate()
		return err
	})
}

func (n *node) call(peer *node, direction remote.Direction) error {
	return n.use(func(r *repo.Repo) error {
		report, err := transfer.Exchange(n.Context(), r, refs.Remote{Name: "peer", Address: peer.root()}, direction,
			transfer.Options{Dialer: transfer.Dialer{Options: peer.options()}})
		if err == nil && report.Pushed.Refused > 0 {
			err = fmt.Errorf("refused: %+v", report.Pushed.Refusals)
		}
		return err
	})
}

// write changes files as a user does, behind the seam's back. Empty content removes one.
func (n *node) write(changes files) {
	n.Helper()
	for name, content := range changes {
		n.must(errors.Join(os.MkdirAll(filepath.Dir(n.path(name)), 0o777), os.RemoveAll(n.path(name))))
		if target, isLink := strings.CutPrefix(content, "-> "); isLink {
			n.must(os.Symlink(target, n.path(name)))
		} else if content != "" {
			n.must(os.WriteFile(n.path(name), []byte(content), 0o666))
		}
	}
	n.boot()
}

func readFiles(root string) (files, error) {
	found := files{}
	return found, filepath.WalkDir(root, func(path string, d fs.DirEntry, err error) error {
		if errors.Is(err, fs.ErrNotExist) {
			return nil
		}
		if err != nil || d.IsDir() {
			if err == nil && strings.HasPrefix(d.Name(), repo.Folder) {
				return filepath.SkipDir
			}
			return err
		}
		name := filepath.ToSlash(path[len(root)+1:])
		if target, err := os.Readlink(path); err == nil {
			found[name] = "-> " + target
			return nil
		}
		content, err := os.ReadFile(path)
		found[name] = string(content)
		return err
	})
}

func (n *node) files() files {
	found, err := readFiles(n.root())
	n.must(err)
	return found
}

// log describes the operations and the proposals, without their random ids.
func (n *node) log() (lines []string, err error) {
	err = n.use(func(r *repo.Repo) error {
		s, err := r.Snapshot()
		if err != nil {
			return err
		}
		entries, err := s.Missing(nil)
		ids, bagErr := s.Bag.IDs()
		for _, e := range entries {
			ids = append(ids, e.ID)
		}
		for _, id := range ids {
			d, err := query.Describe(s, id)
			if err != nil {
				return err
			}
			lines = append(lines, fmt.Sprint(d.Kind, " ", d.Note.Message, " at ", d.Time))
		}
		return errors.Join(err, bagErr)
	})
	slices.Sort(lines)
	return lines, err
}

func (n *node) verify() (v *repair.Verification) {
	n.Helper()
	n.must(n.use(func(r *repo.Repo) (err error) {
		v, err = repair.Verify(r)
		return err
	}))
	return v
}

func (n *node) expectWhole() {
	n.Helper()
	v := n.verify()
	n.must(errors.Join(slices.Concat(v.Faults, v.SpareFaults, v.CacheFaults)...))
}

// expectPeace writes once more, and then syncs all. Were a sequence number or a
// statement's counter used again, some node would hold evidence of it.
func (w *world) expectPeace() {
	w.Helper()
	w.here.write(files{"afterwards": "more work\n"})
	w.must(w.here.commit(alice, "afterwards"))
	for _, pair := range [][2]*node{{w.here, w.hub}, {w.far, w.here}, {w.far, w.hub}} {
		w.must(pair[0].call(pair[1], remote.Pull|remote.Push))
	}
	digests := map[string]bool{}
	for _, n := range []*node{w.hub, w.far, w.here} {
		w.must(n.use(func(r *repo.Repo) error {
			if evidence, err := transfer.Node(r).Evidence(); err != nil || len(evidence) > 0 {
				return fmt.Errorf("evidence: %+v, %w", evidence, err)
			}
			s, err := r.Snapshot()
			if err != nil {
				return err
			}
			digest, err := s.Digest()
			digests[fmt.Sprint(digest)] = true
			return err
		}))
	}
	if len(digests) != 1 {
		w.Fatalf("the nodes disagree: %v", slices.Collect(maps.Keys(digests)))
	}
}
