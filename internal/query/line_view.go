package query

import (
	"maps"

	"fvc/internal/history"
	"fvc/internal/history/objectio"
	"fvc/internal/lib/lists"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
)

// IsLine reports whether a branch is a release line in s. Under rules 1 any bytes are just a name.
func IsLine(s *repo.Snapshot, branch string) bool { return s.UnderRules2() && merge.IsLine(branch) }

// openLine is Open for a release line. Of the proposals in spec, it shows only those for that line.
func openLine(s *repo.Snapshot, spec repo.ViewSpec, extra []objectio.Source) (*View, error) {
	content, err := proposedContent(s, spec.Proposals)
	if err != nil {
		return nil, err
	}
	hidden, takenOut := spec.Without, []objects.ID(nil)
	if isRecord(spec) {
		hidden, takenOut = nil, spec.Without
	}
	trial, err := s.Line(spec.Frontier, spec.Branch, hidden, append(extra, content)...)
	if err == nil && len(takenOut) > 0 {
		err = trial.TakeOut(takenOut)
	}
	if err != nil {
		return nil, err
	}
	v := EditableView(trial)
	for _, id := range spec.Proposals {
		op, err := v.Operation(id)
		if err != nil {
			return nil, err
		}
		shape, err := v.Shape(op)
		if err == nil && shape != nil && shape.Branch == spec.Branch {
			err = trial.Preview(op)
		}
		if err != nil {
			return nil, err
		}
	}
	if !spec.Proposer.IsZero() {
		v.proposed = lists.Set(spec.Proposals)
	}
	return v, v.GoTo(repo.Location{Fork: spec.Fork, At: spec.At})
}

// describeOnLine completes the description of a commit that may be on a release line. In any view, its
// state is what became of it on that line.
func (v *View) describeOnLine(d *Description) (err error) {
	if d.Kind != objects.KindCommit || !v.UnderRules2() {
		return nil
	}
	branch, err := v.LineAt(d.Position)
	if branch == "" {
		return err
	}
	d.Branch = branch
	if v.ShownLine() != "" {
		if d.ParentIDs, err = v.parentsOf(d.ID); err != nil {
			return err
		}
	}
	if d.State != StateVoid || d.Unpayable() {
		return nil
	}
	verdict, cause, err := v.VerdictOnLine(d.ID, branch)
	d.State, d.Cause = states[verdict.State], cause
	return err
}

func (v *View) parentsOf(id objects.ID) ([]objects.ID, error) {
	op, err := v.Operation(id)
	if err != nil {
		return nil, err
	}
	return op.Parents, nil
}

// effectOnLine is Effect for a commit on a release line that v does not show.
func (v *View) effectOnLine(commit *history.Entry, branch string, paths []string) ([]Delta, error) {
	latest := v.Latest()
	trial, err := latest.Line(latest.Frontier(), branch, nil, v.Objects())
	if err != nil {
		return nil, err
	}
	lines, err := v.LineCommits()
	if err != nil {
		return nil, err
	}
	commits, err := v.Entries(lines[branch])
	if err != nil {
		return nil, err
	}
	for _, e := range commits { // v may have proposals.
		if _, known, err := trial.Position(e.ID); err != nil {
			return nil, err
		} else if known {
			continue
		}
		op, err := v.Operation(e.ID)
		if err == nil {
			err = trial.Preview(op)
		}
		if err != nil {
			return nil, err
		}
	}
	position, known, err := trial.Position(commit.ID)
	if !known { // Its pin makes it void.
		return nil, err
	}
	return EditableView(trial).Effect(position, paths...)
}

// BranchName returns the name of the branch or the release line that a commit was made on, or "".
func (d *Description) BranchName() string { return merge.BranchName(d.Branch) }

// locateOnLine is locateID for a commit on a release line.
func locateOnLine(s *repo.Snapshot, d *Description) (*Revision, error) {
	spec, err := Present(s, repo.Location{Branch: d.Branch, At: d.ID}, objects.Key{})
	if err == nil && d.Unapproved() {
		spec.Proposals, err = stackUnder(s, d.ID)
	}
	if d.Unapproved() || d.State == StateConflict || d.State == StateResolved {
		spec.Fork = d.ID
	}
	return &Revision{ID: d.ID, Spec: spec}, err
}

// OnLine reports whether a commit was made on a release line.
func (d *Description) OnLine() bool { return merge.IsLine(d.Branch) }

// sidesOnLine is DiffSides for a revision on a release line. What waits to join the line is compared with
// the line, and anything else with the working tree.
func sidesOnLine(s *repo.Snapshot, found *Revision) ([]repo.ViewSpec, error) {
	with := found.Spec
	if with.Fork.IsZero() && with.Proposer.IsZero() {
		return []repo.ViewSpec{with}, nil
	}
	with.At = objects.ID{}
	line, err := Present(s, repo.Location{Branch: with.Branch}, objects.Key{})
	return []repo.ViewSpec{line, with}, err
}

// proposedContent returns the shapes and texts of those of some commits that are in the bag.
func proposedContent(s *repo.Snapshot, ids []objects.ID) (objectio.Memory, error) {
	content := objectio.Memory{}
	if len(ids) == 0 {
		return content, nil
	}
	bagged, err := s.Bag.Select(ids)
	for _, p := range bagged {
		maps.Copy(content, p.Content)
	}
	return content, err
}
