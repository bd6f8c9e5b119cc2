package query

import (
	"fmt"
	"slices"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/proposals"
	"fvc/internal/repo"
	"fvc/objects"
)

// PrivateBranch is a branch whose commits stay in this copy until it is published. They are outside the
// set, and show after all that is in it.
type PrivateBranch struct {
	Name    string
	Commits []*proposals.Proposal // oldest first
}

// IDs returns the ids of the commits, oldest first.
func (b *PrivateBranch) IDs() []objects.ID {
	return lists.Map(b.Commits, func(p *proposals.Proposal) objects.ID { return p.ID })
}

// PrivateBranches returns them by name. One that has commits counts even if the record of its name is lost.
func PrivateBranches(s *repo.Snapshot) (map[string]*PrivateBranch, error) {
	names, err := s.PrivateBranches()
	if err != nil {
		return nil, err
	}
	branches := map[string]*PrivateBranch{}
	for _, name := range names {
		branches[name] = &PrivateBranch{Name: name}
	}
	commits, err := s.Unpublished.All()
	for _, p := range commits {
		shape, err := s.Trial(p.Content).Shape(p.Operation)
		if err != nil {
			return nil, err
		} else if shape == nil { // This copy has lost the secret.
			continue
		}
		if branches[shape.Branch] == nil {
			branches[shape.Branch] = &PrivateBranch{Name: shape.Branch}
		}
		branches[shape.Branch].Commits = append(branches[shape.Branch].Commits, p)
	}
	return branches, err
}

// FindPrivate returns the private branch with a name, or nil.
func FindPrivate(s *repo.Snapshot, name string) (*PrivateBranch, error) {
	if name == "" {
		return nil, nil
	}
	branches, err := PrivateBranches(s)
	return branches[name], err
}

// addPrivate adds to spec the commits of its branch, and reports whether that is a private one. The viewer's
// proposals do not show there: they may be dropped, and a private commit would be lost with their lines.
func addPrivate(s *repo.Snapshot, spec *repo.ViewSpec) (bool, error) {
	branch, err := FindPrivate(s, spec.Branch)
	if branch != nil {
		spec.Proposals = branch.IDs()
	}
	return branch != nil, err
}

// describeUnpublished returns a commit of a private branch, or nil if id is none.
func describeUnpublished(s *repo.Snapshot, id objects.ID) (*Description, error) {
	p, err := s.Unpublished.Find(id)
	if p == nil {
		return nil, err
	}
	d, err := describeProposal(s, p)
	if err != nil {
		return nil, err
	}
	d.State, d.Private = StatePending, true
	return d, nil
}

// privateUpTo returns the commits of a private branch that end with id, or nil if id is none of those.
func privateUpTo(s *repo.Snapshot, id objects.ID) ([]objects.ID, error) {
	if p, err := s.Unpublished.Find(id); p == nil {
		return nil, err
	}
	branches, err := PrivateBranches(s)
	for _, branch := range branches {
		if i := slices.Index(branch.IDs(), id); i >= 0 {
			return branch.IDs()[:i+1], err
		}
	}
	return nil, err
}

// RequirePublished refuses a commit of a private branch, which nothing that others get may refer to.
func RequirePublished(s *repo.Snapshot, id objects.ID) error {
	d, err := describeUnpublished(s, id)
	if d == nil {
		return err
	}
	return problem.WithCode(fmt.Errorf("%s is on the private branch %q", id.Short(), d.Branch),
		problem.OnPrivateBranch)
}
