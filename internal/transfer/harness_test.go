package transfer_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/lib/disk"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/objects"
	"fvc/refs"
	"fvc/remote"
)

// community is a group of replicas of one repository, which share a clock.
type community struct {
	t        *testing.T
	dir      string
	now      int64
	pioneers []objects.Signer
}

// member is one replica.
type member struct {
	*community
	name string
	disk *failingDisk
}

func newCommunity(t *testing.T, pioneers int) *member {
	c := &community{t: t, dir: t.TempDir(), now: 1_800_000_000}
	genesis := &objects.Genesis{Name: "sync", Mode: objects.ModeOpen, Rules: objects.DefaultRules()}
	for i := range pioneers {
		c.pioneers = append(c.pioneers, objects.NewSigner([32]byte{byte(i + 1)}))
		genesis.Pioneers = append(genesis.Pioneers, c.pioneers[i].Key())
	}
	slices.SortFunc(genesis.Pioneers, objects.Key.Compare)
	hub := c.member("hub")
	_, err := repo.Create(hub.path(), genesis, true, hub.options())
	c.require(err)
	return hub
}

func (c *community) require(err error) {
	c.t.Helper()
	if err != nil {
		c.t.Fatal(err)
	}
}

func (c *community) member(name string) *member { return &member{c, name, &failingDisk{}} }

func (m *member) path() string { return filepath.Join(m.dir, m.name) }

func (m *member) options() repo.Options {
	return repo.Options{FS: m.disk, Now: func() int64 { return m.now }}
}

func (m *member) remote() refs.Remote { return refs.Remote{Name: m.name, Address: m.path()} }

func (m *member) transfer() transfer.Options {
	return transfer.Options{Dialer: transfer.Dialer{Options: m.options()}}
}

// use opens the repository afresh, as each command does.
func (m *member) use(command func(*repo.Repo) error) error {
	r, err := repo.Open(m.path(), m.options())
	if err != nil {
		return err
	}
	defer r.Close()
	return command(r)
}

func (m *member) clone(name string) *member {
	m.t.Helper()
	clone := m.member(name)
	r, _, err := transfer.Clone(m.t.Context(), m.path(), clone.path(), true, m.transfer())
	m.require(err)
	m.require(r.Close())
	return clone
}

func (m *member) tryCommit(author objects.Signer, path string) (id objects.ID, err error) {
	err = m.use(func(r *repo.Repo) error {
		return r.Update(func(tx *repo.Tx) error {
			edit := authoring.Edit{Path: path, Open: authoring.BytesOf([]byte("text of " + path + "\n"))}
			spec := authoring.CommitSpec{Edits: []authoring.Edit{edit}}
			op, _, err := authoring.Commit(tx, author, query.Main(tx.Snapshot), spec)
			if err == nil {
				id = op.ID
			}
			return err
		})
	})
	return id, err
}

func (m *member) commit(author objects.Signer, path string) objects.ID {
	m.t.Helper()
	id, err := m.tryCommit(author, path)
	m.require(err)
	return id
}

func (m *member) call(other *member, direction remote.Direction) (report remote.Report, err error) {
	err = m.use(func(r *repo.Repo) (err error) {
		report, err = transfer.Exchange(m.t.Context(), r, other.remote(), direction, other.transfer())
		return err
	})
	return report, err
}

func (m *member) sync(other *member) remote.Report {
	m.t.Helper()
	report, err := m.call(other, remote.Pull|remote.Push)
	m.require(err)
	return report
}

func (m *member) order() (ids []objects.ID) {
	m.t.Helper()
	m.require(m.use(func(r *repo.Repo) error {
		s, err := r.Snapshot()
		if err != nil {
			return err
		}
		entries, err := s.Missing(nil)
		for _, e := range entries {
			ids = append(ids, e.ID)
		}
		return err
	}))
	return ids
}

// expectConverged syncs all with all, and checks that they agree and accuse nobody.
func expectConverged(members ...*member) {
	t := members[0].t
	t.Helper()
	for i, m := range members {
		for _, other := range slices.Delete(slices.Clone(members), i, i+1) {
			m.sync(other)
		}
	}
	for _, m := range members {
		if !slices.Equal(m.order(), members[0].order()) {
			t.Errorf("%s and %s have not converged", m.name, members[0].name)
		}
		m.require(m.use(func(r *repo.Repo) error {
			if evidence, _ := transfer.Node(r).Evidence(); len(evidence) > 0 {
				t.Errorf("%s has evidence that %s", m.name, evidence[0].Summary)
			}
			peers, err := transfer.Node(r).Peers()
			if i := slices.IndexFunc(peers, func(p remote.Peer) bool { return p.Standing != remote.Good }); i >= 0 {
				t.Errorf("%s sees %+v", m.name, peers[i])
			}
			return err
		}))
	}
}

// failingDisk fails every write from a given one on, and can then lose what was
// never synced to a store. It never waits for the real disk.
type failingDisk struct {
	disk.OS
	mu      sync.Mutex
	failure error // nil while it is healthy
	writes  int   // left before the failure
	synced  map[string]int64
}

func (d *failingDisk) step() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.writes--
	if d.writes < 0 {
		return d.failure
	}
	return nil
}

func (d *failingDisk) cutPower() error {
	for name, size := range d.synced {
		if err := os.Truncate(name, size); err != nil {
			return err
		}
	}
	return nil
}

func (d *failingDisk) noteSynced(name string, f disk.File, again bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	_, known := d.synced[name]
	if info, err := f.Stat(); err == nil && d.synced != nil && filepath.Base(name) == "store" && (again || !known) {
		d.synced[name] = info.Size()
	}
}

func (d *failingDisk) OpenFile(name string, flag int, perm fs.FileMode) (disk.File, error) {
	if flag != os.O_RDONLY {
		if err := d.step(); err != nil {
			return nil, err
		}
	}
	f, err := d.OS.OpenFile(name, flag, perm)
	if err != nil {
		return nil, err
	}
	d.noteSynced(name, f, false)
	return failingFile{f, d, name}, nil
}

func (d *failingDisk) SyncDir(string) error { return d.step() }

func (d *failingDisk) Rename(from, to string) error {
	if err := d.step(); err != nil {
		return err
	}
	return d.OS.Rename(from, to)
}

type failingFile struct {
	disk.File
	disk *failingDisk
	name string
}

func (f failingFile) Write(p []byte) (int, error) {
	if err := f.disk.step(); err != nil {
		return 0, err
	}
	return f.File.Write(p)
}

func (f failingFile) WriteAt(p []byte, at int64) (int, error) {
	if err := f.disk.step(); err != nil {
		return 0, err
	}
	return f.File.WriteAt(p, at)
}

func (f failingFile) Truncate(size int64) error {
	if err := f.disk.step(); err != nil {
		return err
	}
	return f.File.Truncate(size)
}

func (f failingFile) Sync() error {
	err := f.disk.step()
	if err == nil {
		f.disk.noteSynced(f.name, f.File, true)
	}
	return err
}

// readOnlyFolder refuses writes under one folder, even to root.
type readOnlyFolder struct {
	disk.FS
	folder string
}

func (d readOnlyFolder) OpenFile(name string, flag int, perm fs.FileMode) (disk.File, error) {
	if flag != os.O_RDONLY && strings.HasPrefix(name, d.folder) {
		return nil, fs.ErrPermission
	}
	return d.FS.OpenFile(name, flag, perm)
}
