package transfer_test

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"fvc/internal/repo"
)

func (m *member) nodeSeed() (seed [32]byte) {
	m.t.Helper()
	m.require(m.use(func(r *repo.Repo) (err error) {
		seed, err = r.NodeSeed()
		return err
	}))
	return seed
}

func TestOnlyWritersCanReadTheNodeKey(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("files there take the permissions of their folder")
	}
	hub := newCommunity(t, 1)
	hub.require(os.Chmod(filepath.Join(hub.path(), repo.Folder, "store"), 0o644))
	hub.commit(hub.pioneers[0], "first")
	hub.clone("alice")
	seed, holders := hub.nodeSeed(), 0
	hub.require(filepath.WalkDir(hub.path(), func(name string, entry fs.DirEntry, err error) error {
		if data, _ := os.ReadFile(name); err != nil || !bytes.Contains(data, seed[:]) {
			return err
		}
		holders++
		info, err := entry.Info()
		if err == nil && info.Mode().Perm() != 0o600 {
			t.Errorf("%s has the node key, and the mode %v", name, info.Mode())
		}
		return err
	}))
	if holders != 1 {
		t.Errorf("%d files have the node key", holders)
	}
}

func TestLostNodeKeyExposesNobody(t *testing.T) {
	hub := newCommunity(t, 1)
	key, alice := hub.pioneers[0], hub.clone("alice")
	alice.commit(key, "before")
	alice.sync(hub)
	before := alice.nodeSeed()
	if alice.nodeSeed() != before {
		t.Fatal("the node key changes for no reason")
	}
	hub.require(os.Remove(filepath.Join(alice.path(), repo.Folder, "node-key")))
	alice.sync(hub)
	alice.commit(key, "after")
	if after := alice.nodeSeed(); after == before || after == [32]byte{} {
		t.Errorf("the node key is now %x", after)
	}
	expectConverged(alice, hub)
}
