package repair

import (
	"bytes"
	"errors"
	"os"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/history/objectio"
	"fvc/internal/lib/disk/disktest"
	"fvc/internal/proposals"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/objects"
	"fvc/remote"
)

var fuzzPioneer = objects.NewSigner([32]byte{1})

func mustSucceed(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newFuzzRepo(t testing.TB, dir string) *repo.Repo {
	genesis := &objects.Genesis{
		Name:     "fuzz",
		Mode:     objects.ModeOpen,
		Pioneers: []objects.Key{fuzzPioneer.Key()},
		Rules:    objects.DefaultRules(),
	}
	r, err := repo.Create(dir, genesis, false, repo.Options{FS: disktest.Unsynced{}, Now: func() int64 {
		return 1_800_000_000
	}})
	mustSucceed(t, err)
	return r
}

// sampleRepo holds a commit and a proposal, which it returns. They are the same
// in every process, or the seeds would mean nothing to the fuzzer's workers.
func sampleRepo(t testing.TB) (r *repo.Repo, ops []*objects.Operation) {
	r = newFuzzRepo(t, t.TempDir())
	t.Cleanup(func() { _ = r.Close() })
	for _, author := range []objects.Signer{fuzzPioneer, objects.NewSigner([32]byte{2})} {
		mustSucceed(t, r.Update(func(tx *repo.Tx) error {
			content := objectio.Memory{}
			edit := authoring.Edit{Path: author.Key().Short(), Open: authoring.BytesOf([]byte("text\n"))}
			spec := authoring.CommitSpec{Edits: []authoring.Edit{edit}}
			h, _, err := authoring.Compose(query.Main(tx.Snapshot), spec, content, 1<<10)
			mustSucceed(t, err)
			h.Parents, h.Time = authoring.Parents(tx.Snapshot), r.Now()
			op, err := objects.Sign(h, tx.ID(), author)
			mustSucceed(t, err)
			ops = append(ops, op)
			_, err = tx.Receive(repo.Batch{
				Operations: []*objects.Operation{op},
				Content:    content,
				Source:     proposals.SourceOwn,
			})
			return err
		}))
	}
	return r, ops
}

// useRules2 upgrades the sample, and adds an operation of each kind that this brings.
func useRules2(t testing.TB, r *repo.Repo, commit, proposal objects.ID) {
	friend, next := objects.NewSigner([32]byte{3}).Key(), objects.NewSigner([32]byte{4})
	mustSucceed(t, r.Update(func(tx *repo.Tx) error {
		_, upgraded := authoring.Upgrade(tx, fuzzPioneer)
		_, trusted := authoring.Trust(tx, fuzzPioneer, objects.KindTrust, friend)
		_, withdrawn := authoring.Trust(tx, fuzzPioneer, objects.KindWithdraw, friend)
		_, _, accepted := authoring.Accept(tx, fuzzPioneer, authoring.Acceptance{Commits: []objects.ID{proposal}})
		_, retracted := authoring.Retract(tx, fuzzPioneer, commit)
		_, _, rotated := authoring.Rotate(tx, fuzzPioneer, next)
		return errors.Join(upgraded, trusted, withdrawn, accepted, retracted, rotated)
	}))
}

// FuzzBundle pulls its input into a repository, which must then be sound, hold
// only what the bundle's authors wrote, and accuse nobody. The samples, one
// under each set of rules, are too small to be compressed.
func FuzzBundle(f *testing.F) {
	source, written := sampleRepo(f)
	addSample := func() {
		var sample bytes.Buffer
		_, err := transfer.WriteBundle(source, &sample, nil, nil)
		mustSucceed(f, err)
		if !bytes.Contains(sample.Bytes(), written[0].Signature[:]) {
			f.Fatal("the sample is compressed, so a changed byte would seldom reach an operation")
		}
		f.Add(sample.Bytes())
	}
	addSample()
	useRules2(f, source, written[0].ID, written[1].ID)
	addSample()
	genuine, err := source.Snapshot()
	mustSucceed(f, err)
	dir := f.TempDir()
	r := newFuzzRepo(f, dir)
	f.Cleanup(func() { _ = r.Close() })
	f.Fuzz(func(t *testing.T, data []byte) {
		if _, err := remote.Identify(t.Context(), remote.Bundle(bytes.NewReader(data))); err != nil {
			return
		}
		report, _ := transfer.Node(r).Exchange(t.Context(), remote.Bundle(bytes.NewReader(data)), "bundle", remote.Pull)
		if len(report.Evidence) > 0 {
			t.Fatalf("it accuses: %s", report.Evidence[0].Summary)
		}
		if report.Pulled.Admitted+report.Pulled.Proposed == 0 {
			return
		}
		s, err := r.Snapshot()
		mustSucceed(t, err)
		v, err := Verify(r)
		mustSucceed(t, err)
		if len(v.Faults) > 0 || s.Len() < 2 || s.Len() > genuine.Len() {
			t.Fatalf("it holds %d operations, with the faults %v", s.Len(), v.Faults)
		}
		for position := range s.Len() {
			got, err := s.Entry(position)
			mustSucceed(t, err)
			want, err := genuine.Entry(position)
			mustSucceed(t, err)
			if got.ID != want.ID {
				t.Fatalf("it holds %s at %d, where the source has %s", got.ID.Short(), position, want.ID.Short())
			}
		}
		mustSucceed(t, errors.Join(r.Close(), os.RemoveAll(dir)))
		r = newFuzzRepo(t, dir)
	})
}

// FuzzRecords reads its input as each record of the store, and as a proposal's file.
func FuzzRecords(f *testing.F) {
	r, written := sampleRepo(f)
	s, err := r.Snapshot()
	mustSucceed(f, err)
	proposal, err := s.Bag.Find(written[1].ID)
	mustSucceed(f, err)
	file, err := proposals.Encode(proposal.Operation, proposal.Content)
	mustSucceed(f, err)
	f.Add(file)
	readers := map[string]func(*repo.Tx) error{
		repo.WorkRecord:     func(tx *repo.Tx) error { _, err := tx.WorkState(); return err },
		repo.ReplicaRecord:  func(tx *repo.Tx) error { _, err := tx.LoadReplica(); return err },
		repo.StashRecord:    func(tx *repo.Tx) error { _, err := tx.Stashes(); return err },
		repo.BranchesRecord: func(tx *repo.Tx) error { _, err := tx.LocalBranches(); return err },
		retryRecord:         func(tx *repo.Tx) error { readRetryState(tx.Snapshot, 0); return nil },
		repo.UndoneRecord:   func(tx *repo.Tx) error { _, err := tx.Undone(); return err },
	}
	mustSucceed(f, r.Update(func(tx *repo.Tx) error {
		err := errors.Join(tx.RenewNode(), tx.Flush(), tx.SetLocalBranches([]string{"draft"}),
			tx.SetStashes([]repo.Stash{{Message: "later", Header: written[0].Header}}))
		for name, read := range readers {
			value, readErr := tx.Record(name)
			f.Add(bytes.Clone(value))
			err = errors.Join(err, readErr, read(tx))
		}
		return err
	}))
	rollBack := errors.New("roll back")
	f.Fuzz(func(t *testing.T, data []byte) {
		if p, err := proposals.Decode(proposal.ID, data); err == nil {
			_, size, whole, _ := objectio.Content(p.Operation, p.Content)
			if p.ID != proposal.ID || !whole || size != p.Size {
				t.Errorf("the proposal is read as %+v", p)
			}
		}
		if o, err := repo.DecodeViewSpec(data); err == nil && len(o.Encode()) > len(data) {
			t.Errorf("the outlook %x is read as %+v", data, o)
		}
		if err := r.Update(func(tx *repo.Tx) error {
			for name, read := range readers {
				mustSucceed(t, tx.SetRecord(name, data))
				_ = read(tx) // It may refuse, and must not panic.
			}
			return rollBack
		}); !errors.Is(err, rollBack) {
			t.Fatal(err)
		}
	})
}
