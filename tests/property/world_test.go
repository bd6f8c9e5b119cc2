package property

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/cryptotest"

	"fvc/internal/authoring"
	"fvc/internal/hints"
	"fvc/internal/history"
	"fvc/internal/lib/disk"
	"fvc/internal/lib/seal"
	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/internal/workcopy"
	"fvc/objects"
	"fvc/refs"
	"fvc/remote"
)

const (
	nodeCount = 3
	keyCount  = 4
)

// world is some copies of one repository, with one clock and one set of keys.
type world struct {
	*rand.Rand
	t         *testing.T
	dir       string
	now       int64
	genesis   *objects.Genesis
	secret    *seal.Secret
	authors   []authoring.Author // with their first keys
	laterKeys map[objects.Key]objects.Signer
	nodes     []*node
	words     int      // how many have been made up; no two are alike
	story     []string // the steps so far
}

// node is one copy, with a working tree.
type node struct {
	*world
	name   string
	author authoring.Author    // who sits at it now
	seen   map[objects.ID]bool // the operations that it has had in its set
}

// action is one thing that a user can do.
type action struct {
	name   string
	weight int
	do     func(*node)
}

func newWorld(t *testing.T, s society, seed uint64) *world {
	cryptotest.SetGlobalRandom(t, seed) // Replica ids bear on operations' ids, and those break ties.
	w := &world{Rand: rand.New(rand.NewPCG(seed, 0)), t: t, dir: t.TempDir(), now: 1_800_000_000}
	w.laterKeys = map[objects.Key]objects.Signer{}
	t.Cleanup(func() {
		if t.Failed() || testing.Verbose() {
			t.Log("the story:\n" + strings.Join(w.story, "\n"))
		}
	})
	w.genesis = &objects.Genesis{Name: s.name, Mode: objects.ModeOpen, Rules: objects.DefaultRules()}
	for i := range keyCount {
		w.authors = append(w.authors,
			authoring.Author{Signer: objects.NewSigner([32]byte{byte(i + 1)}), Name: fmt.Sprint("key", i)})
		if i < s.pioneers {
			w.genesis.Pioneers = append(w.genesis.Pioneers, w.authors[i].Key())
		}
	}
	slices.SortFunc(w.genesis.Pioneers, objects.Key.Compare)
	if s.found != nil {
		s.found(w, w.genesis)
	}
	for i := range nodeCount {
		w.nodes = append(w.nodes, w.newNode(fmt.Sprint("node", i), w.authors[i]))
	}
	first := w.nodes[0]
	for _, path := range paths[:3] {
		first.writeLines(path, first.newLines(6))
	}
	first.commit()
	for _, n := range w.nodes[1:] {
		n.pull(first)
	}
	return w
}

func (w *world) newNode(name string, author authoring.Author) *node {
	n := &node{world: w, name: name, author: author, seen: map[objects.ID]bool{}}
	r, err := repo.Create(n.root(), w.genesis, false, w.options())
	w.require(err)
	w.require(r.Close())
	return n
}

// step lets a random node do a random thing.
func (w *world) step(actions []action) {
	total := 0
	for _, a := range actions {
		total += a.weight
	}
	n, draw := pick(w, w.nodes), w.IntN(total)
	for _, a := range actions {
		draw -= a.weight
		if draw < 0 {
			n.author = n.current(n.author)
			w.story = append(w.story, fmt.Sprintf("%s as %s: %s", n.name, n.author.Name, a.name))
			a.do(n)
			n.checkSet()
			n.checkTree()
			return
		}
	}
}

func pick[T any](w *world, items []T) T { return items[w.IntN(len(items))] }

func (w *world) oneIn(n int) bool { return w.IntN(n) == 0 }

// tell adds a detail to the story.
func (w *world) tell(format string, args ...any) {
	w.story = append(w.story, "    "+fmt.Sprintf(format, args...))
}

func (w *world) require(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}

// must stops a life at an error that no state of a repository should cause.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (w *world) options() repo.Options {
	return repo.Options{FS: hastyDisk{}, Now: func() int64 { return w.now }, Secret: w.secret}
}

func (n *node) root() string     { return filepath.Join(n.dir, n.name) }
func (n *node) key() objects.Key { return n.author.Key() }

// use opens the repository afresh, as each command does.
func (n *node) use(command func(*repo.Repo)) {
	r := must(repo.Open(n.root(), n.options()))
	defer r.Close()
	command(r)
}

func (n *node) read(look func(*repo.Snapshot)) {
	n.use(func(r *repo.Repo) { look(must(r.Snapshot())) })
}

// try runs a command, and reports whether it succeeded. It may be refused, but
// only with a next step, and then it must have left the files alone.
func (n *node) try(command func(*repo.Tx, *workcopy.WorkingCopy) error) (ok bool) {
	n.t.Helper()
	before, runs := n.files(), 0
	var err error
	n.use(func(r *repo.Repo) {
		err = r.Update(func(tx *repo.Tx) error {
			runs++
			if runs > 1 {
				//nolint:errorlint // It must not pass for a refusal.
				return fmt.Errorf("the cache had to be rebuilt, after: %v", err)
			}
			var w *workcopy.WorkingCopy
			w, err = workcopy.Open(tx)
			if err != nil {
				return err
			}
			past, bagged := orderOf(tx.Snapshot), must(tx.Bag.IDs())
			err = command(tx, w)
			if err == nil && tx.Len() > len(past) {
				n.checkPastKept(past, bagged, tx.Snapshot)
			}
			return err
		})
	})
	if err == nil {
		return true
	}
	n.requireRefusal(err)
	n.tell("refused: %v", err)
	n.requireSame("a refused command changed the files", before, n.files())
	return false
}

// requireRefusal stops a life at an error that names no next step.
func (n *node) requireRefusal(err error) {
	n.t.Helper()
	if hints.For(err) == "" || errors.Is(err, objects.ErrDamaged) || history.IsCacheDamage(err) {
		n.t.Fatalf("%s failed: %v", n.name, err)
	}
}

// do is try for a command that has no reason to be refused.
func (n *node) do(command func(*repo.Tx, *workcopy.WorkingCopy) error) {
	n.t.Helper()
	if !n.try(command) {
		n.t.Fatalf("%s refused", n.name)
	}
}

func (n *node) exchange(other *node, direction remote.Direction) {
	n.use(func(r *repo.Repo) {
		options := transfer.Options{Dialer: transfer.Dialer{Options: n.options()}, AcceptReorder: true}
		report, err := transfer.Exchange(n.t.Context(), r, refs.Remote{Name: other.name, Address: other.root()},
			direction, options)
		n.tell("with %s: pulled %+v, pushed %+v, %v", other.name, report.Pulled, report.Pushed, err)
		if len(report.Evidence) > 0 {
			n.t.Fatal("a correct node was exposed")
		}
		if direction == remote.Pull { // A push may be a hard fork for the other side.
			n.require(err)
		}
	})
	n.learnSecrets(other)
	other.learnSecrets(n)
}

// hastyDisk never waits for the disk, as no crash is tested here.
type hastyDisk struct{ disk.OS }

type hastyFile struct{ disk.File }

func (hastyFile) Sync() error          { return nil }
func (hastyDisk) SyncDir(string) error { return nil }

func (d hastyDisk) OpenFile(name string, flag int, mode fs.FileMode) (disk.File, error) {
	file, err := d.OS.OpenFile(name, flag, mode)
	if err != nil {
		return nil, err
	}
	return hastyFile{file}, nil
}

func (n *node) dropCaches() { n.require(os.RemoveAll(filepath.Join(n.root(), repo.Folder, "cache"))) }
