package repo

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"fvc/internal/history"
	"fvc/internal/lists"
	"fvc/internal/problem"
	"fvc/merge"
	"fvc/objects"
	"fvc/refs"
)

// Undoable returns the last operation written at this replica, if it is by
// author and can still be taken back.
func (tx *Tx) Undoable(author objects.Key) (*Description, error) {
	r, err := tx.loadReplica()
	if err != nil {
		return nil, err
	}
	own, err := tx.proposals(func(e bagEntry) bool { return e.source == SourceOwn })
	if err != nil {
		return nil, err
	}
	var last *objects.Operation
	candidates := lists.Map(own, func(p *Proposal) *objects.Operation { return p.Operation })
	for _, id := range slices.DeleteFunc(slices.Clone(tx.Heads()), func(id objects.ID) bool { return id == tx.ID() }) {
		op, err := tx.Operation(id)
		if err != nil {
			return nil, err
		}
		candidates = append(candidates, op)
	}
	for _, op := range candidates {
		if r.keptToItself(op) && (last == nil || op.Sequence > last.Sequence) {
			last = op
		}
	}
	const instead = "`fvc revert ID` takes a commit back with a new one, and a vote is answered by the opposite vote"
	switch {
	case last == nil && tx.underFormerID(candidates):
		return nil, problem.WithHint(errors.New("there is nothing to take back: this copy has a new replica id since it last wrote, "+
			"as after a copy, a hard-linked snapshot, a restore, a crash or a repair, and another copy may have passed that work on"), instead)
	case last == nil:
		return nil, problem.WithHint(errors.New("there is nothing to take back: all that was written here has been built on, or told of in a pull, a push or a bundle"), instead)
	case last.Author != author:
		return nil, problem.WithHint(fmt.Errorf("the last operation, %s, is by %s", last.ID.Short(), last.Author.Short()), "pick that key with --as")
	case last.Author == tx.Genesis().Importer && int64(tx.Len()) <= tx.Genesis().Imported+1 && slices.Contains(tx.Heads(), last.ID):
		return nil, problem.WithHint(errors.New("imported commits cannot be taken back"), instead)
	}
	if brought, err := tx.broughtProposals(last); brought || err != nil {
		return nil, cmp.Or(err, problem.WithHint(errors.New("a like that brought in a proposal cannot be taken back"), instead))
	}
	if err := tx.requireNoProposalOn(last.ID); err != nil {
		return nil, err
	}
	return tx.Describe(last.ID)
}

// underFormerID reports whether only a change of id keeps one of ops from being undone.
func (tx *Tx) underFormerID(ops []*objects.Operation) bool {
	record, _ := tx.Record(formerRecord) // Without it the answer is the general one.
	former, err := decodeReplica(record)
	return err == nil && slices.ContainsFunc(ops, former.keptToItself)
}

// requireNoProposalOn refuses to take away operations that a visitor's proposal
// stands on. It could then never be welcomed, and this may be its only copy.
func (tx *Tx) requireNoProposalOn(ids ...objects.ID) error {
	visitors, err := tx.proposals(func(e bagEntry) bool { return e.source == SourceGuest })
	doomed := setOf(ids)
	for _, p := range visitors {
		if i := slices.IndexFunc(p.Parents, func(id objects.ID) bool { return doomed[id] }); i >= 0 {
			return problem.WithHint(fmt.Errorf("a visitor's proposal, %s, builds on %s", p.ID.Short(), p.Parents[i].Short()),
				"nothing was changed; `fvc show %s` shows it, and `fvc proposals --drop %[1]s` forgets it", p.ID.Short())
		}
	}
	return err
}

// broughtProposals reports whether some operations are in the set only because
// of op, which has all others in its past. Without it every peer would refuse
// them, and all that is built on them, even if the order has since paid for them.
func (tx *Tx) broughtProposals(op *objects.Operation) (bool, error) {
	if op.Kind != objects.KindLike || !slices.Contains(op.Parents[1:], op.Target) {
		return false, nil
	}
	others := slices.DeleteFunc(slices.Clone(op.Parents), func(id objects.ID) bool { return id == op.Target })
	before, err := tx.PastOf(&objects.Operation{Header: objects.Header{Parents: others}})
	if err != nil {
		return false, err
	}
	since, err := tx.Missing(others)
	if err != nil {
		return false, err
	}
	var under []*objects.Operation
	for _, e := range slices.DeleteFunc(since, func(e *history.Entry) bool { return e.ID == op.ID }) {
		found, err := tx.Operation(e.ID)
		if err != nil {
			return false, err
		}
		under = append(under, found)
	}
	trial := tx.Trial()
	if err := trial.Rewind(before); err != nil {
		return false, err
	}
	a, err := trial.Admit(under, history.Memory{}, objects.MaxTime)
	return err == nil && len(a.Admitted) < len(under), err
}

// Undo takes back the last operation, which must not have left this replica.
// The changes of a commit stay in the working tree, uncommitted.
func (w *Work) Undo(author objects.Key) (*Description, *Moved, error) {
	last, err := w.tx.Undoable(author)
	if err != nil {
		return nil, nil, err
	}
	if w.resolution != nil {
		return nil, nil, errResolving
	}
	if err := cmp.Or(w.requirePresent(), w.tx.requireUnstashed(last.ID)); err != nil {
		return nil, nil, err
	}
	present, err := w.tx.Present(w.base.Place, author)
	if err != nil {
		return nil, nil, err
	}
	without, kept, err := w.outlookWithout(present, last)
	if err != nil {
		return nil, nil, err
	}
	var moved *Moved
	if kept == nil {
		moved, err = w.Checkout(without)
	} else if moved, err = w.Checkout(present); err == nil {
		if len(kept.Resolves) > 0 {
			w.resolution = &Resolution{Commits: kept.Resolves}
		}
		err = w.uncommit(without)
	}
	if err != nil {
		return nil, nil, err
	}
	return last, moved, w.retract(last)
}

// outlookWithout returns the present as it was before the last operation, and
// its shape if that is a commit whose changes are to stay in the files.
func (w *Work) outlookWithout(present Outlook, last *Description) (o Outlook, kept *merge.Shape, err error) {
	o = present
	o.Proposals = slices.DeleteFunc(slices.Clone(o.Proposals), func(id objects.ID) bool { return id == last.ID })
	if !last.InBag {
		op, err := w.tx.Operation(last.ID)
		if err != nil {
			return o, nil, err
		}
		trial := w.tx.Trial()
		if err := trial.Retract(op); errors.Is(err, history.ErrNotLast) {
			return o, nil, problem.WithHint(fmt.Errorf("%s cannot be taken back: %w", last.ID.Short(), err), "use `fvc revert %s`", last.ID.Short())
		} else if err != nil {
			return o, nil, err
		}
		if wanted, err := trial.WantedTexts(); err != nil {
			return o, nil, err
		} else if slices.ContainsFunc(wanted, func(e *history.Entry) bool { return e.ID == last.TargetID && last.Kind == objects.KindDislike }) {
			return o, nil, problem.WithHint(fmt.Errorf("that would unhide %s, whose text has been purged", last.TargetID.Short()), "commit the change again if you want it back")
		}
		if o.Frontier = trial.Frontier(); o.Fork == last.ID {
			return o, nil, problem.WithHint(errors.New("the last commit is the fork that you are on"), "run `fvc switch main` first")
		}
	}
	if last.Kind != objects.KindCommit {
		return o, nil, nil
	}
	view, err := w.tx.View(present)
	if err != nil {
		return o, nil, err
	}
	shape, err := view.ShapeOf(last.ID)
	if err != nil || shape == nil || len(shape.Merges) > 0 {
		return o, nil, err
	}
	if len(shape.Resolves) > 0 && present.Place != (Place{}) {
		return o, nil, problem.WithHint(fmt.Errorf("%s closes a fork or a branch, which only a commit on main can", last.ID.Short()), "run `fvc switch main` first")
	}
	position, _, err := view.Position(last.ID)
	if err != nil {
		return o, nil, err
	}
	if verdict, err := view.Tree().Verdict(position); err != nil {
		return o, nil, err
	} else if verdict.InFork() || verdict.Turn < 0 {
		return o, nil, problem.WithHint(fmt.Errorf("the working tree does not show %s, so its changes would be lost", last.ID.Short()),
			"switch to its branch first, if it has one. `fvc restore --source %s PATH` takes its version of a file", last.ID.Short())
	}
	return o, shape, nil
}

// uncommit changes the base, and no file.
func (w *Work) uncommit(base Outlook) error {
	_, deltas, err := w.deltasTo(base)
	if err != nil {
		return err
	}
	unwritten, moved := map[string]bool{}, w.movedTo()
	var untracked []string // where a file of the new base was, and another is now
	for _, d := range deltas {
		if !d.Old.Exists() && !w.tracks(d.New.Path) && w.exists(d.New.Path) {
			untracked = append(untracked, d.New.Path)
		}
	}
	for _, d := range deltas {
		unwritten[d.Old.Path], unwritten[d.New.Path] = true, true
		if old := d.Old.Path; d.Old.Exists() && old != d.New.Path && !w.removed[old] && w.added[old] == "" && moved[old] == "" {
			w.added[old] = old // rebase gives it the path that it had
		}
		if w.resolution != nil {
			if d.New.Exists() {
				w.resolution.Vacated = append(w.resolution.Vacated, d.New.Path)
			}
			if d.Old.Exists() {
				w.resolution.Paths = append(w.resolution.Paths, cmp.Or(moved[d.Old.Path], d.Old.Path))
			}
			if d.Old.Exists() && w.hasMarkers(d.Old.Path) {
				w.resolution.Conflicts = append(w.resolution.Conflicts, d.Old.Path)
			}
		}
	}
	for _, path := range untracked {
		w.removed[path] = true
	}
	if err := w.rebase(deltas, unwritten); err != nil {
		return err
	}
	return w.setBase(base)
}

func isEmpty(s string) bool { return s == "" }

func (w *Work) retract(last *Description) error {
	if w.view = nil; last.InBag {
		w.tx.dropProposal(last.ID)
		return nil
	}
	op, err := w.tx.Operation(last.ID)
	if err != nil {
		return err
	}
	undone, err := w.tx.undone()
	if err != nil {
		return err
	}
	if err := w.tx.Retract(op); err != nil {
		return err
	}
	return w.tx.setUndone(append(undone, op.ID))
}

func (w *Work) undoForAmend(author objects.Key, options *CommitOptions) error {
	if len(options.Paths) > 0 {
		return problem.WithHint(errors.New("an amended commit takes all changes"), "leave out the paths, or run `fvc undo` and commit again")
	}
	last, err := w.tx.Undoable(author)
	if err != nil {
		return err
	}
	if last.Kind != objects.KindCommit {
		return problem.WithHint(fmt.Errorf("the last operation is a %s, not a commit", last.Kind), "`fvc undo` takes it back")
	}
	if last.Branch != w.base.Branch {
		return problem.WithHint(fmt.Errorf("the last commit, %s, was made on another branch", last.ID.Short()),
			"switch to %s first, or run `fvc undo` there and commit its changes here", cmp.Or(last.Branch, refs.Main))
	}
	if !last.InBag {
		if shape, err := w.tx.ShapeOf(last.ID); err != nil {
			return err
		} else if shape != nil && len(shape.Merges) > 0 {
			return problem.WithHint(errors.New("the last commit merges a branch, which an amended one would not"), "run `fvc undo`, and merge again")
		}
	}
	if options.AllowEmpty = true; options.Message == "" {
		options.Message = last.Note.Message
	}
	_, _, err = w.Undo(author)
	return err
}
