package transfer_test

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"syscall"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/objects"
	"fvc/remote"
)

// The disk fails at each write in turn, while the node commits, calls a peer and is called by one.
// Afterwards the node writes more, which must not contradict the statements that it sent before.
func TestFailingDiskExposesNobody(t *testing.T) {
	killed := errors.New("killed")
	for name, failure := range map[string]error{"kill": killed, "power cut": killed, "full disk": syscall.ENOSPC} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for writes, reached := 0, true; reached; writes++ {
				hub := newCommunity(t, 1)
				key := hub.pioneers[0]
				hub.commit(key, "first")
				alice := hub.clone("alice")
				hub.commit(key, "second")

				alice.disk = &failingDisk{failure: failure, writes: writes, synced: map[string]int64{}}
				_, _ = alice.tryCommit(key, "third")
				_, _ = alice.call(hub, remote.Pull|remote.Push)
				hub.commit(key, "fourth")
				_, _ = hub.call(alice, remote.Pull|remote.Push)
				reached = alice.disk.writes < 0
				if name == "power cut" {
					hub.require(alice.disk.cutPower())
				}

				alice.disk = &failingDisk{}
				alice.commit(key, "fifth")
				expectConverged(alice, hub)
				if t.Failed() {
					t.Fatalf("after %d writes", writes)
				}
			}
		})
	}
}

func TestCopiedFolderExposesNobody(t *testing.T) {
	hub := newCommunity(t, 1)
	key, alice, twin := hub.pioneers[0], hub.clone("alice"), hub.member("twin")
	alice.commit(key, "before")
	alice.sync(hub)
	hub.require(os.CopyFS(twin.path(), os.DirFS(alice.path())))
	for _, m := range []*member{alice, twin} {
		m.commit(key, m.name)
		m.sync(hub)
	}
	expectConverged(alice, twin, hub)
	if len(hub.order()) != 3 {
		t.Errorf("%d of 3 commits survive", len(hub.order()))
	}
}

func TestRestoredBackupExposesNobody(t *testing.T) {
	hub := newCommunity(t, 1)
	key, alice, backup := hub.pioneers[0], hub.clone("alice"), hub.member("backup")
	alice.commit(key, "before")
	alice.sync(hub)
	hub.require(os.CopyFS(backup.path(), os.DirFS(alice.path())))
	alice.commit(key, "lost here")
	alice.sync(hub)

	// The files keep their inodes and get their old times, as with rsync --inplace.
	hub.require(fs.WalkDir(os.DirFS(backup.path()), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, readErr := os.ReadFile(filepath.Join(backup.path(), name))
		info, infoErr := entry.Info()
		if err := errors.Join(readErr, infoErr); err != nil {
			return err
		}
		to := filepath.Join(alice.path(), name)
		return errors.Join(os.WriteFile(to, data, 0o666), os.Chtimes(to, info.ModTime(), info.ModTime()))
	}))
	alice.commit(key, "after")
	expectConverged(hub, alice)
	if len(alice.order()) != 3 {
		t.Errorf("%d of 3 commits survive", len(alice.order()))
	}
}

func TestHiddenTextExposesNobody(t *testing.T) {
	hub := newCommunity(t, 2)
	rude := hub.commit(hub.pioneers[1], "rude")
	vote := func(m *member, kind objects.Kind) {
		hub.require(m.use(func(r *repo.Repo) error {
			return r.Update(func(tx *repo.Tx) error {
				_, err := authoring.Cast(tx, hub.pioneers[0], authoring.Vote{Kind: kind, Target: rude, Amount: 3})
				return err
			})
		}))
	}
	vote(hub, objects.KindDislike)
	alice := hub.clone("alice")
	vote(alice, objects.KindLike)
	bob := alice.clone("bob")
	expectConverged(alice, bob)
	bob.sync(hub)
	if report := bob.sync(hub); report.Pulled.Texts != 1 {
		t.Errorf("after the unhide came %+v", report.Pulled)
	}
	expectConverged(alice, bob, hub)
}

func TestHardForkIsRefusedExposesNobodyAndHeals(t *testing.T) {
	hub := newCommunity(t, 3)
	hub.commit(hub.pioneers[0], "first")
	away := hub.clone("away")
	away.commit(hub.pioneers[1], "offline")
	away.commit(hub.pioneers[2], "offline too")
	for day := range 20 {
		hub.commit(hub.pioneers[0], fmt.Sprint("day", day))
		hub.now += 24 * 3600
	}
	settled, consenting := hub.order(), hub.clone("consenting")
	_, pushErr := away.call(hub, remote.Push)
	_, pullErr := hub.call(away, remote.Pull)
	if !errors.Is(pushErr, remote.ErrHardFork) || !errors.Is(pullErr, remote.ErrHardFork) ||
		!slices.Equal(hub.order(), settled) {
		t.Fatalf("the push gave %v, and the pull %v", pushErr, pullErr)
	}
	hub.require(consenting.use(func(r *repo.Repo) error {
		options := away.transfer()
		options.AcceptReorder = true
		report, err := transfer.Exchange(t.Context(), r, away.remote(), remote.Pull, options)
		if report.Pulled.Admitted != 2 {
			t.Errorf("with consent came %+v", report.Pulled)
		}
		return err
	}))

	// Each yield makes one more author's weight count on both sides.
	hub.require(away.use(func(r *repo.Repo) error {
		_, _, err := transfer.YieldTo(t.Context(), r, hub.remote(), hub.pioneers[1], hub.transfer())
		if err == nil {
			_, _, err = transfer.YieldTo(t.Context(), r, hub.remote(), hub.pioneers[2], hub.transfer())
		}
		return err
	}))
	expectConverged(away, hub)
	if !slices.Equal(hub.order()[:len(settled)], settled) {
		t.Error("settled history has moved")
	}
}

func TestSourceThatCannotBeWrittenIsCloned(t *testing.T) {
	hub := newCommunity(t, 1)
	hub.commit(hub.pioneers[0], "page")
	alice := hub.member("alice")
	readOnly := repo.Options{FS: readOnlyFolder{&failingDisk{}, hub.path()}, Now: hub.options().Now}
	options := transfer.Options{Dialer: transfer.Dialer{Options: readOnly}}
	r, _, err := transfer.Clone(t.Context(), hub.path(), alice.path(), true, options)
	hub.require(err)
	defer r.Close()
	peers, err := transfer.Node(r).Peers()
	if !slices.Equal(alice.order(), hub.order()) || err != nil || len(peers) != 1 || !peers[0].Node.IsZero() {
		t.Errorf("the clone has %d operations and knows %+v (%v)", len(alice.order()), peers, err)
	}
}

func TestManyCallAtOnce(t *testing.T) {
	hub := newCommunity(t, 1)
	members := []*member{hub}
	for i := range 4 {
		members = append(members, hub.clone(fmt.Sprint("member", i)))
	}
	var all sync.WaitGroup
	for _, m := range members[1:] {
		all.Go(func() {
			for i := range 5 {
				_, commitErr := m.tryCommit(hub.pioneers[0], fmt.Sprint(m.name, "-", i))
				if _, err := m.call(hub, remote.Pull|remote.Push); err != nil || commitErr != nil {
					t.Error(commitErr, err)
				}
			}
		})
	}
	all.Wait()
	expectConverged(members...)
	if len(hub.order()) != 20 {
		t.Errorf("the hub has %d of 20 commits", len(hub.order()))
	}
}
