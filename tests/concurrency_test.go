//go:build unix

package tests

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"fvc/internal/repo"
	"fvc/objects"
)

// One repository has commands, pushes through a folder and through its server,
// a long-lived writer such as the wiki is, readers and gc, all at once.
func TestEverythingAtOnceLosesNothing(t *testing.T) {
	const writers, rounds = 2, 4
	n := newNetwork(t)
	url, _ := n.serve("-C", "hub")
	saver := objects.NewSigner([32]byte{7})
	n.fvc("-C", "hub", "like", saver.Key().String(), "-n", "6")
	hub, err := repo.Open(filepath.Join(n.dir, "hub"), repo.Options{})
	n.must(err)
	defer hub.Close()

	var all sync.WaitGroup
	var names []string
	repeat := func(prefix string, do func(name string) error) {
		for round := range rounds {
			if prefix != "" {
				names = append(names, fmt.Sprint(prefix, "-", round))
			}
		}
		all.Go(func() {
			for round := range rounds {
				if err := do(fmt.Sprint(prefix, "-", round)); err != nil {
					t.Error(err)
				}
			}
		})
	}
	fvc := func(args ...string) error {
		if out, err := n.command(binary, args...).CombinedOutput(); err != nil {
			return fmt.Errorf("fvc %q: %w\n%s", args, err, out)
		}
		return nil
	}
	commit := func(folder, name string) error {
		if err := os.WriteFile(filepath.Join(n.dir, folder, name), []byte(name), 0o666); err != nil {
			return err
		}
		return fvc("-C", folder, "commit", "-A", "-m", name, name)
	}
	for i, source := range []string{"hub", url} {
		clone := fmt.Sprint("clone", i)
		n.fvc("clone", source, clone)
		repeat(clone, func(name string) error {
			if err := commit(clone, name); err != nil {
				return err
			}
			return fvc("-C", clone, "sync")
		})
	}
	for i := range writers {
		repeat(fmt.Sprint("command", i), func(name string) error { return commit("hub", name) })
	}
	repeat("saved", func(name string) error {
		return hub.Update(func(tx *repo.Tx) error {
			_, _, err := tx.Write(saver, tx.Main(), repo.Draft{Edits: []repo.Edit{{Path: name, Open: repo.BytesOf([]byte(name))}}})
			return err
		})
	})
	for _, command := range []string{"gc", "log", "status", "verify"} {
		repeat("", func(string) error { return fvc("-C", "hub", command) })
	}
	all.Wait()

	n.fvc("-C", "hub", "verify")
	n.fvc("clone", url, "last")
	for _, name := range names {
		if content, err := os.ReadFile(filepath.Join(n.dir, "last", name)); string(content) != name {
			t.Errorf("%s holds %q, %v", name, content, err)
		}
	}
	for _, folder := range []string{"hub", "clone0", "clone1"} {
		if evidence := n.fvc("-C", folder, "evidence", "--json"); strings.TrimSpace(evidence) != "[]" {
			t.Errorf("%s has evidence: %s", folder, evidence)
		}
	}
}
