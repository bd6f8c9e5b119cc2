package property

import (
	"maps"
	"slices"

	"fvc/internal/authoring"
	"fvc/internal/history"
	"fvc/internal/lib/kv"
	"fvc/internal/query"
	"fvc/internal/repair"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/merge"
	"fvc/objects"
	"fvc/remote"
)

// checkSet checks that the node has all that it ever had, each after its parents.
func (n *node) checkSet() {
	n.read(func(s *repo.Snapshot) {
		has := map[objects.ID]bool{s.ID(): true}
		for _, op := range operations(s) {
			if slices.ContainsFunc(op.Parents, func(parent objects.ID) bool { return !has[parent] }) {
				n.t.Fatalf("%s has %s before a parent of it, or without", n.name, op.ID.Short())
			}
			has[op.ID] = true
		}
		for id := range n.seen {
			if !has[id] {
				n.t.Fatalf("%s has lost %s", n.name, id.Short())
			}
		}
		n.seen = has
	})
}

func operations(s *repo.Snapshot) (ops []*objects.Operation) {
	for position := 1; position < s.Len(); position++ {
		ops = append(ops, must(s.Operation(must(s.Entry(position)).ID)))
	}
	return ops
}

// tellVerdicts adds to the story why commits are not applied in a view.
func (n *node) tellVerdicts(where string, view *query.View) {
	for position := range view.Len() {
		e := must(view.Entry(position))
		if v := must(view.Tree().Verdict(position)); e.Kind == objects.KindCommit &&
			(v.State != merge.Applied || v.Turn != position) {
			n.tell("%s, %s at %d: %+v", where, e.ID.Short(), position, v)
		}
	}
}

func (n *node) isClean(w *workcopy.WorkingCopy) bool {
	return maps.Equal(filesOf(must(w.View())), n.files())
}

// trackAgain adds the files that count as deleted although they are on disk, as
// after `fvc rm --cached`.
func (n *node) trackAgain(w *workcopy.WorkingCopy) {
	changes, _, err := w.Changes(nil, workcopy.SkipUntracked)
	n.require(err)
	for _, c := range changes {
		if _, onDisk := n.files()[c.From]; onDisk && c.From != c.Path {
			must(w.Add([]string{c.From}, false))
		}
	}
}

// checkTree checks that status tells the truth: the base, with the changes that
// it lists, is what is on disk.
func (n *node) checkTree() {
	n.do(func(_ *repo.Tx, w *workcopy.WorkingCopy) error {
		changes, _, err := w.Changes(nil, workcopy.TakeUntracked)
		told, files := filesOf(must(w.View())), n.files()
		for _, c := range changes {
			if c.From == c.Path && told[c.From] == files[c.Path] {
				n.t.Fatalf("status lists %q, which has not changed", c.Path)
			}
			delete(told, c.From)
		}
		for _, c := range changes {
			if c.Path != "" {
				told[c.Path] = files[c.Path]
			}
		}
		n.requireSame("status misses a change", files, told)
		return err
	})
}

// state is all that must be the same wherever the set is.
type state struct {
	parts []history.Part
	files tree // nil if a text is missing
}

func (n *node) state() (st state) {
	n.read(func(s *repo.Snapshot) {
		st.parts = must(s.Digest())
		if len(must(s.WantedTexts())) == 0 {
			st.files = filesOf(query.Main(s))
		}
	})
	return st
}

func (w *world) requireAgreement(who string, want, got state) {
	for i, part := range want.parts {
		if part != got.parts[i] {
			w.t.Fatalf("%s disagrees about the %s", who, part.Name)
		}
	}
	if want.files != nil && got.files != nil {
		w.requireSame(who+" has other files", want.files, got.files)
	}
}

// checkAgreement ends a life: all sync, and then they must agree with each
// other, with a newcomer, and with a recomputation.
func (w *world) checkAgreement() (newcomer *node) {
	w.story = append(w.story, "all sync")
	first := w.nodes[0]
	for _, n := range w.nodes {
		n.checkArrivalOrders()
		if n != first {
			first.exchange(n, remote.Pull)
		}
	}
	// It never gets hidden text.
	newcomer = w.newNode("newcomer", authoring.Author{Signer: objects.NewSigner([32]byte{})})
	for _, n := range append(slices.Clone(w.nodes[1:]), newcomer) {
		n.pull(first)
		n.checkSet()
		w.requireAgreement(n.name, first.state(), n.state())
	}
	newcomer.read(func(s *repo.Snapshot) {
		w.requireSame("a new working tree is not main", present(s, repo.Location{}), newcomer.files())
	})
	for _, n := range append(slices.Clone(w.nodes), newcomer) {
		n.use(func(r *repo.Repo) {
			if v := must(repair.Verify(r)); len(v.Faults)+len(v.CacheFaults) > 0 {
				w.t.Fatalf("%s does not verify: %v %v", n.name, v.Faults, v.CacheFaults)
			}
		})
	}
	first.checkArrivalOrders()
	return newcomer
}

// checkArrivalOrders builds the node's history again in memory, with operations
// that arrive in random orders and batches.
func (n *node) checkArrivalOrders() {
	want := n.state()
	n.read(func(s *repo.Snapshot) {
		for _, largestBatch := range []int{1, 5, s.Len()} {
			empty := must(kv.Open(hastyDisk{}, n.t.TempDir()))
			h := must(history.Open(n.genesis, s.Store, empty.Layer()))
			if n.secret != nil {
				h.Unlock(n.secret, s.Ring().Later()...)
			}
			for ops := n.shuffled(s); len(ops) > 0; {
				size := min(len(ops), 1+n.IntN(largestBatch))
				must(h.Add(ops[:size]...))
				ops = ops[size:]
			}
			got := state{parts: must(h.Digest())}
			if want.files != nil {
				got.files = filesOf(query.Main((&repo.Snapshot{Reader: &h.Reader})))
			}
			n.requireAgreement("another order of arrival", want, got)
			n.require(empty.Close())
		}
	})
}

// shuffled returns the operations in a random order that has parents first.
func (n *node) shuffled(s *repo.Snapshot) (ops []*objects.Operation) {
	placed := map[objects.ID]bool{s.ID(): true}
	for left := operations(s); len(left) > 0; {
		i := n.IntN(len(left))
		if !slices.ContainsFunc(left[i].Parents, func(parent objects.ID) bool { return !placed[parent] }) {
			placed[left[i].ID], ops = true, append(ops, left[i])
			left = slices.Delete(left, i, i+1)
		}
	}
	return ops
}
