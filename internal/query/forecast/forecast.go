package forecast

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"fvc/internal/history"
	"fvc/internal/history/objectio"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
)

// Result is what would come of letting a change take effect now. It is worked out by the rules themselves,
// in a trial that has an unsigned stand-in for the accept.
type Result struct {
	Commits       []objects.ID // all that would take effect, in order
	Merged        []objects.ID // the drafts among them, as their merge lists them
	Onto          string       // the branch or release line that they would join, or "" for main
	Before, After *query.View
	Losses        []Loss       // empty if all of it would apply
	Held          []objects.ID // those of Commits that would first wait for endorsements
	Closes        []objects.ID // other commits that they resolve, which would then never apply
	EarlierFork   objects.ID   // the fork of main in which an earlier merge has left a part of the branch, if any
}

// Loss says why a commit would be set aside. Those that would only follow it have none of their own.
type Loss struct {
	Commit objects.ID `json:"commit"`
	Rival  objects.ID `json:"rival"`
	Orphan bool       `json:"orphan"` // it builds on Rival, which does not apply, and did not lose to it
	Files  []string   `json:"files"`  // those that both the change and Rival touch
}

// Lands reports whether all of the change would apply.
func (f *Result) Lands() bool { return len(f.Losses) == 0 }

// Why says what keeps the change from landing, as a clause that starts with "it".
func (f *Result) Why() string {
	if !f.EarlierFork.IsZero() {
		return "it lacks the commits that an earlier merge has left in fork " + f.EarlierFork.Short()
	}
	const most = 3
	var reasons []string
	for _, loss := range f.Losses[:min(most, len(f.Losses))] {
		reason := "collides with " + loss.Rival.Short()
		if loss.Orphan {
			reason = fmt.Sprintf("builds on %s, which does not apply", loss.Rival.Short())
		} else if len(loss.Files) > 0 {
			reason += " in " + strings.Trim(fmt.Sprintf("%q", loss.Files[:min(most, len(loss.Files))]), "[]")
		}
		if !slices.Contains(reasons, reason) {
			reasons = append(reasons, reason)
		}
	}
	return "it " + strings.Join(reasons, ", and ")
}

// Accept returns what one accept of these commits would do to main. Under rules 1 it is what liking
// them all would do, oldest first.
func Accept(s *repo.Snapshot, commits []objects.ID, acceptor objects.Key) (*Result, error) {
	f, err := startForecast(s, "", objects.Key{})
	if err != nil {
		return nil, err
	}
	if err := f.accept(s, commits, acceptor); err != nil {
		return nil, err
	}
	last, err := query.Describe(s, commits[len(commits)-1])
	if err == nil && query.IsLine(s, last.Branch) {
		err = f.moveToLine(s, last.Branch)
	}
	if err != nil {
		return nil, err
	}
	return f, f.judge()
}

// Proposed returns what accepting a proposed branch would do. commits are those that the accept lists.
func Proposed(
	s *repo.Snapshot, p *query.ProposedBranch, commits []objects.ID, acceptor objects.Key,
) (*Result, error) {
	drafts, draftsErr := query.DraftsOf(s, p)
	f, err := startForecast(s, "", objects.Key{})
	if err = cmp.Or(draftsErr, err); err != nil {
		return nil, err
	}
	if err := f.accept(s, commits, acceptor); err != nil {
		return nil, err
	}
	switch {
	case query.IsLine(s, p.Branch):
		err = f.moveToLine(s, p.Branch)
	case drafts.Guest:
		f.Onto = p.Branch
		branch := repo.Location{Branch: p.Branch}
		err = cmp.Or(f.Before.GoTo(branch), f.After.GoTo(branch))
	case p.Branch != "":
		f.Commits = append(lists.Map(drafts.Related, query.EntryID), f.Commits...)
		err = f.merge(p.Branch)
	}
	if err != nil {
		return nil, err
	}
	return f, f.judge()
}

// Merge returns what merging a branch would do to main, with viewer's pending commits on both sides.
func Merge(s *repo.Snapshot, branch string, viewer objects.Key) (*Result, error) {
	f, err := startForecast(s, branch, viewer)
	if err != nil {
		return nil, err
	}
	drafts, err := f.Before.DraftsOf(branch)
	if err != nil {
		return nil, err
	}
	f.Commits = lists.Map(drafts, query.EntryID)
	if err := f.merge(branch); err != nil {
		return nil, err
	}
	return f, f.judge()
}

// forecastEndorsed returns what a commit on main would do if its review passed now, with those accepted with it.
func forecastEndorsed(s *repo.Snapshot, d *query.Description) (*Result, error) {
	f, startErr := startForecast(s, "", objects.Key{})
	payment, err := s.Entry(d.PaidAt)
	if err = cmp.Or(startErr, err); err != nil {
		return nil, err
	}
	f.Commits = []objects.ID{d.ID}
	if payment.Kind == objects.KindAccept {
		together, err := s.Entries(payment.Accepted)
		if err != nil {
			return nil, err
		}
		f.Commits = lists.Map(together, query.EntryID)
	}
	if err := f.endorse(); err != nil {
		return nil, err
	}
	return f, f.judge()
}

// startForecast starts from main, with the unpaid or private commits that viewer has on a branch.
func startForecast(s *repo.Snapshot, branch string, viewer objects.Key) (*Result, error) {
	spec, err := query.Present(s, repo.Location{Branch: branch}, viewer)
	if err != nil {
		return nil, err
	}
	spec.Branch = ""
	main, err := query.Open(s, spec)
	if err != nil {
		return nil, err
	}
	return &Result{Before: main.EditableCopy(), After: main.EditableCopy()}, nil
}

// accept lets waiting commits into f.After.
func (f *Result) accept(s *repo.Snapshot, commits []objects.ID, acceptor objects.Key) error {
	f.Commits = slices.Clone(commits)
	inBag, err := s.Bag.IDs()
	if err != nil {
		return err
	}
	ops, content, err := s.Bag.WithAncestors([]*objects.Operation{{Header: objects.Header{Parents: commits}}}, inBag)
	if err != nil {
		return err
	}
	brought := objectio.ParentsFirst(ops[1:])
	if acceptor, err = someAcceptor(s, acceptor); err != nil {
		return err
	}
	if acceptor.IsZero() || len(commits) > objects.MaxAccepted {
		f.After = query.EditableView(f.After.Trial(content))
		return f.welcome()
	}
	accept, err := standIn(content, objects.Header{
		Kind: objects.KindAccept, Format: objects.Format2, Author: acceptor,
		Time:     min(max(s.Repo.Now(), 0), objects.MaxTime),
		Parents:  s.Frontier().Parents(topsOf(brought)...),
		Accepted: slices.SortedFunc(slices.Values(commits), objects.ID.Compare),
	})
	if err != nil {
		return err
	}
	f.After = query.EditableView(f.After.Trial(content))
	if _, err := f.After.Editable.Add(append(brought, accept)...); err != nil {
		return err
	}
	return f.endorse()
}

// welcome gives each commit a turn of its own, as likes do.
func (f *Result) welcome() error {
	for _, id := range f.Commits {
		op, err := f.After.Operation(id)
		if err == nil {
			err = f.After.Editable.Preview(op)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// endorse passes the reviews that hold back any of the commits.
func (f *Result) endorse() error {
	for _, id := range f.Commits {
		e, err := f.After.RequireEntry(id)
		if err == nil && e.Review.HoldsBack() {
			f.Held, err = append(f.Held, id), f.After.Editable.Pass(id)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// merge merges those of the commits that are drafts of a branch in f.After.
func (f *Result) merge(branch string) error {
	drafts, err := f.After.DraftsOf(branch)
	if err != nil {
		return err
	}
	wanted := lists.Set(f.Commits)
	f.Merged = slices.DeleteFunc(lists.Map(drafts, query.EntryID), func(id objects.ID) bool { return !wanted[id] })
	if err := f.findEarlierFork(branch); err != nil {
		return err
	}
	return f.After.Editable.PreviewMerge(f.Merged)
}

// findEarlierFork notes a loss if a merge of the branch has lost a race, and its fork is still open. The
// drafts that came after would otherwise land without those before them.
func (f *Result) findEarlierFork(branch string) error {
	if len(f.Merged) == 0 || !f.Before.UnderRules2() {
		return nil
	}
	forks, _, err := f.Before.Aside()
	for _, fork := range forks {
		drafts, err := f.Before.FilterByVerdict(fork.Commits, func(v merge.Verdict) bool { return v.Branch == branch })
		if err != nil {
			return err
		} else if len(drafts) > 0 {
			f.EarlierFork = fork.ID()
			f.Losses = append(f.Losses, Loss{f.Merged[0], fork.ID(), true, []string{}})
			return nil
		}
	}
	return err
}

// judge finds the losses. It leaves in f.Commits only those that have a turn.
func (f *Result) judge() error {
	var entries []*history.Entry
	verdicts := map[int]merge.Verdict{}
	for todo := slices.Clone(f.Commits); len(todo) > 0; todo = todo[1:] {
		e, err := f.After.Find(todo[0])
		if err != nil {
			return err
		} else if e == nil || e.Kind != objects.KindCommit { // A merge may name anything.
			continue
		}
		shape, shapeErr := f.After.ShapeOf(e.ID)
		verdict, err := f.After.Tree().Verdict(e.Position)
		if err = cmp.Or(shapeErr, err); err != nil {
			return err
		}
		if _, seen := verdicts[e.Position]; seen || shape == nil || verdict.State == merge.Draft {
			continue
		}
		drafts, err := withoutMerged(f.Before, shape.Merges)
		if err != nil {
			return err
		}
		entries, verdicts[e.Position], todo = append(entries, e), verdict, append(todo, drafts...)
		f.Closes = append(f.Closes, shape.Resolves...)
	}
	slices.SortFunc(entries, func(a, b *history.Entry) int { return a.Position - b.Position })
	f.Commits = lists.Map(entries, query.EntryID)
	own := lists.Set(f.Commits)
	slices.SortFunc(f.Closes, objects.ID.Compare)
	f.Closes = slices.DeleteFunc(slices.Compact(f.Closes), func(id objects.ID) bool { return own[id] })
	for _, e := range entries {
		verdict := verdicts[e.Position]
		if !verdict.InFork() || verdict.State == merge.Follows && verdicts[verdict.Cause].InFork() {
			continue
		}
		rival, err := f.After.Entry(verdict.Cause)
		if err != nil {
			return err
		}
		files, err := f.sharedFiles(rival.ID)
		if err != nil {
			return err
		}
		f.Losses = append(f.Losses, Loss{e.ID, rival.ID, verdict.State == merge.Follows, files})
	}
	return nil
}

// withoutMerged returns those of some drafts that have had no turn in v. Another merge may have come first.
func withoutMerged(v *query.View, drafts []objects.ID) (left []objects.ID, err error) {
	for _, id := range drafts {
		e, err := v.Find(id)
		if err != nil {
			return nil, err
		}
		if e != nil && e.Kind == objects.KindCommit {
			if verdict, err := v.Tree().Verdict(e.Position); err != nil {
				return nil, err
			} else if verdict.Turn >= 0 {
				continue
			}
		}
		left = append(left, id)
	}
	return left, nil
}

// sharedFiles returns the paths that both rival and another of the commits change.
func (f *Result) sharedFiles(rival objects.ID) (shared []string, err error) {
	ours := map[string]bool{}
	for _, id := range f.Commits {
		if id == rival {
			continue
		}
		paths, err := pathsChangedBy(f.After, id)
		if err != nil {
			return nil, err
		}
		maps.Copy(ours, paths)
	}
	theirs, err := pathsChangedBy(f.After, rival)
	maps.DeleteFunc(theirs, func(path string, _ bool) bool { return path == "" || !ours[path] })
	return append([]string{}, slices.Sorted(maps.Keys(theirs))...), err
}

// pathsChangedBy returns the paths, before and after, of the files that a commit changes or would change.
func pathsChangedBy(v *query.View, commit objects.ID) (map[string]bool, error) {
	e, err := v.RequireEntry(commit)
	if err != nil {
		return nil, err
	}
	deltas, err := v.Effect(e.Position)
	paths := map[string]bool{}
	for _, d := range deltas {
		paths[d.Old.Path], paths[d.New.Path] = true, true
	}
	return paths, err
}

// someAcceptor returns a key whose accept would apply commits, by preference the given one. It returns zero if
// there is none, as under rules 1 and in an identity.
func someAcceptor(s *repo.Snapshot, preferred objects.Key) (objects.Key, error) {
	if !s.UnderRules2() || s.Genesis().Mode == objects.ModeIdentity {
		return objects.Key{}, nil
	}
	ledger, ledgerErr := s.Ledger()
	policy, _, err := community.CurrentPolicy(s)
	if err = cmp.Or(ledgerErr, err); err != nil {
		return objects.Key{}, err
	}
	for _, key := range append([]objects.Key{preferred}, policy.Council.Keys...) {
		if account := ledger.AccountOf(key); ledger.Trusted(account) {
			return ledger.Signer(account), nil
		}
	}
	return objects.Key{}, nil
}

// standIn stores an unsigned operation in content, and returns it.
func standIn(content objectio.Memory, h objects.Header) (*objects.Operation, error) {
	encoded := (&objects.Operation{Header: h}).Encode()
	_, _ = content.Put(objects.ClassOperation, encoded) // Memory never fails.
	return objects.DecodeOperation(encoded)
}

// topsOf returns those of ops that no other builds on.
func topsOf(ops []*objects.Operation) (tops []objects.ID) {
	for _, op := range ops {
		isParent := func(id objects.ID) bool { return slices.Contains(op.Parents, id) }
		tops = append(slices.DeleteFunc(tops, isParent), op.ID)
	}
	return tops
}

// moveToLine makes f compare a release line without and with those of its commits that are for that line.
func (f *Result) moveToLine(s *repo.Snapshot, branch string) error {
	spec, err := query.Present(s, repo.Location{Branch: branch}, objects.Key{})
	if err != nil {
		return err
	}
	before, beforeErr := query.Open(s, spec)
	spec.Proposals = f.Commits
	after, err := query.Open(s, spec)
	f.Onto, f.Before, f.After = branch, before, after
	return cmp.Or(beforeErr, err)
}

// RequireWhole returns an error that says how to settle the losses of the merge of a branch, if it has any.
func (f *Result) RequireWhole(branch string) error {
	if f.Lands() {
		return nil
	}
	if id := f.EarlierFork; !id.IsZero() {
		return problem.WithCode(fmt.Errorf("branch %q cannot land whole: %s", branch, f.Why()),
			problem.BranchPartlyInFork, id.Short())
	}
	if i := slices.IndexFunc(f.Losses, func(l Loss) bool { return slices.Contains(f.Merged, l.Rival) }); i >= 0 {
		loser := f.Losses[i].Commit.Short()
		return problem.WithCode(fmt.Errorf("branch %q cannot land whole: its commits %s and %s collide",
			branch, loser, f.Losses[i].Rival.Short()), problem.BranchHasFork, loser)
	}
	return problem.WithCode(fmt.Errorf("branch %q cannot land whole: %s", branch, f.Why()),
		problem.BranchCollides, branch)
}

// LeftOut describes the drafts that a merge under rules 1 would set aside, while it applies the others.
func (f *Result) LeftOut() (drafts []*query.Description, err error) {
	for _, id := range f.Merged {
		e, err := f.After.RequireEntry(id)
		if err != nil {
			return nil, err
		}
		d, err := f.After.Describe(e)
		if err != nil {
			return nil, err
		} else if d.State == query.StateConflict {
			drafts = append(drafts, d)
		}
	}
	return drafts, nil
}
