package limits

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/dev/capped"
	"fvc/internal/query"
	"fvc/internal/repair"
	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/internal/user/identity"
	"fvc/internal/workcopy"
	"fvc/merge"
	"fvc/objects"
	"fvc/remote"
)

func TestLimitsOfNames(t *testing.T) {
	name := func(what string, limit int, try func(f *forge, name string) error) capped.Edge {
		return capped.Edge{Name: what, Limit: limit, Refusal: fmt.Sprint(limit, " bytes"),
			Try: func(t *testing.T, n int) error {
				return try(newForge(t), strings.Repeat("n", n))
			}}
	}
	capped.Edges(t,
		name("key", 64, func(_ *forge, name string) error { return identity.CheckName(name) }),
		name("remote", 100, func(f *forge, name string) error { return transfer.AddRemote(f.Repo, name, "elsewhere") }),
		name("branch", 100, func(f *forge, name string) error {
			return f.Update(func(tx *repo.Tx) error { return authoring.StartBranch(tx, name) })
		}),
		name("tag", 100, func(f *forge, name string) error {
			target := f.take(f.commit("page", "x\n", f.genesis.ID()))
			return f.Update(func(tx *repo.Tx) error {
				_, err := authoring.Tag(tx, authoring.Author{Signer: pioneer}, name, "", target)
				return err
			})
		}),
	)
}

func TestALargeTextChangesAsAWhole(t *testing.T) {
	whole := func(content func(n int) string) func(*testing.T, int) error {
		return func(t *testing.T, n int) error {
			f, text := newForge(t), content(n)
			h := f.compose("file", text)
			op := f.sign(h, pioneer.Key(), f.genesis.ID())
			_, _ = f.content.Put(objects.ClassOperation, op.Encode())
			trial := f.snapshot().Trial(f.content)
			_, err := trial.Add(op)
			f.must(err)
			view := *query.Main(f.snapshot())
			view.Reader = &trial.Reader
			file, err := view.Require("file")
			f.must(err)
			if got, err := file.Bytes(view.Texts); string(got) != text {
				t.Fatalf("%d bytes came back as %d: %v", len(text), len(got), err)
			}
			if file.Kind() == merge.Blob {
				return errors.New("it changes as a whole")
			}
			return nil
		}
	}
	capped.Edges(t,
		capped.Edge{Name: "bytes", Limit: 64 << 20, Refusal: "whole", Try: whole(func(n int) string {
			return strings.Repeat("x", n)
		})},
		capped.Edge{Name: "lines", Limit: 4_194_304, Refusal: "whole", Try: whole(func(n int) string {
			return strings.Repeat("\n", n-1) + "x"
		})},
	)
}

// work runs a change of the working tree, after writing files into it.
func (f *forge) work(files map[string]string, change func(w *workcopy.WorkingCopy) error) {
	f.Helper()
	for path, content := range files {
		f.must(os.WriteFile(filepath.Join(f.Root(), path), []byte(content), 0o666))
	}
	f.must(f.Update(func(tx *repo.Tx) error {
		w, err := workcopy.Open(tx)
		if err != nil {
			return err
		}
		return change(w)
	}))
}

func TestAnEditedRenameIsFoundInFilesUpToAMebibyte(t *testing.T) {
	capped.Edges(t, capped.Edge{Name: "bytes", Limit: 1 << 20, Refusal: "2 changes",
		Try: func(t *testing.T, n int) (result error) {
			f, text := newForgeWithTree(t), numbered(n/8, distinct)[:n]
			f.take(f.commit("old", text, f.genesis.ID()))
			f.work(nil, func(w *workcopy.WorkingCopy) error { _, err := w.Follow(objects.Key{}); return err })
			f.must(os.Remove(filepath.Join(f.Root(), "old")))
			f.work(map[string]string{"new": "L" + text[1:]}, func(w *workcopy.WorkingCopy) error {
				changes, _, err := w.Changes(nil, workcopy.TakeUntracked)
				if len(changes) != 1 || changes[0].From != "old" || changes[0].Path != "new" {
					result = fmt.Errorf("%d changes", len(changes))
				}
				return err
			})
			return result
		}})
}

func TestANameThatTheDiskCannotHoldIsKeptInHistory(t *testing.T) {
	capped.Edges(t, capped.Edge{Name: "bytes", Limit: 255, Refusal: "too long",
		Try: func(t *testing.T, n int) (result error) {
			f, name := newForgeWithTree(t), strings.Repeat("n", n)
			f.take(f.commit(name, "text\n", f.genesis.ID()))
			f.work(nil, func(w *workcopy.WorkingCopy) error {
				_, err := w.Follow(objects.Key{})
				for _, warning := range w.Warnings {
					result = warning.Reason
				}
				return err
			})
			f.work(nil, func(w *workcopy.WorkingCopy) error {
				changes, _, err := w.Changes(nil, workcopy.TakeUntracked)
				f.expect("changes", len(changes), 0)
				return err
			})
			f.expect("bytes", len(f.read(name)), len("text\n"))
			return result
		}})
}

// Each commit adds a file, and the working tree has the first alone.
func TestARepairLooks200VersionsBack(t *testing.T) {
	capped.Edges(t, capped.Edge{Name: "versions", Limit: 200, Refusal: "1 changes",
		Try: func(t *testing.T, n int) (result error) {
			f := newForgeWithTree(t)
			f.signer = pioneer
			ops := f.chain(n, f.genesis.ID())
			f.take(ops[0])
			f.work(nil, func(w *workcopy.WorkingCopy) error { _, err := w.Follow(objects.Key{}); return err })
			f.take(ops[1:]...)
			f.must(f.Update(func(tx *repo.Tx) error { return tx.SetRecord("work", []byte("junk")) }))
			_, err := repair.Run(t.Context(), f.Repo, nil, transfer.Options{})
			f.must(err)
			f.work(nil, func(w *workcopy.WorkingCopy) error {
				changes, _, err := w.Changes(nil, workcopy.TakeUntracked)
				if len(changes) > 0 {
					result = fmt.Errorf("%d changes", len(changes))
				}
				return err
			})
			return result
		}})
}

func TestAnOperationMayBeAnHourAhead(t *testing.T) {
	capped.Edges(t, capped.Edge{Name: "seconds", Limit: 3600, Refusal: "dated in the future",
		Try: func(t *testing.T, n int) error {
			f := newForge(t)
			h := f.compose("page", "x\n")
			h.Parents, h.Time = []objects.ID{f.genesis.ID()}, f.Now()+int64(n)
			op, err := objects.Sign(h, f.genesis.ID(), pioneer)
			f.must(err)
			if outcome := transfer.Outcome(f.offer(op)); outcome.Admitted == 0 {
				return errors.New(outcome.Refusals[0].Reason)
			}
			return nil
		}})
}

// A statement lists what fits, and that is no lie.
func TestNodesWithMoreHeadsAndAuthorsThanAStatementHoldsConverge(t *testing.T) {
	capped.Run(t, func() {
		f, other := newForge(t), newForge(t)
		f.signer = pioneer
		for i := range 65 {
			f.must(f.Update(func(tx *repo.Tx) error {
				_, _, err := authoring.Commit(tx, objects.NewSigner([32]byte{2, byte(i)}), query.Main(tx.Snapshot),
					authoring.CommitSpec{})
				return err
			}))
		}
		h := f.compose("page", "x\n")
		for _, count := range []int{1025, 100} {
			var heads []*objects.Operation
			for range count {
				heads = append(heads, f.sign(h, pioneer.Key(), f.genesis.ID()))
			}
			f.take(heads...)
			_, err := other.call(f, remote.Pull|remote.Push)
			f.must(err)
			f.expect("heads", len(other.snapshot().Heads()), len(f.snapshot().Heads()))
		}
		other.expectTrust()
		f.expectTrust()
	})
}
