package query

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/proposals"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
	"fvc/refs"
)

// ProposedBranch is the commits in the queue that one author made on one branch, or on main. They are
// reviewed as one change.
type ProposedBranch struct {
	// Name is KEY/BRANCH or KEY/main. It stands for nothing else here, whatever its author called the branch.
	Name    string
	Author  objects.Key    // the account
	Branch  string         // "" for main
	Commits []*Description // parents first
}

// IDs returns the ids of its commits.
func (p *ProposedBranch) IDs() []objects.ID { return idsOf(p.Commits) }

// Tip returns its last commit.
func (p *ProposedBranch) Tip() *Description { return p.Commits[len(p.Commits)-1] }

// Location returns where a working tree shows it.
func (p *ProposedBranch) Location() repo.Location {
	return repo.Location{Branch: p.Branch, Proposer: p.Author}
}

func idsOf(commits []*Description) []objects.ID {
	return lists.Map(commits, func(d *Description) objects.ID { return d.ID })
}

// ProposedName returns the usual name of an author's proposed branch.
func ProposedName(author objects.Key, branch string) string {
	return author.Short() + "/" + branchLabel(branch)
}

// branchLabel returns a branch's name in a form that is safe to paste into a shell. A received commit may have
// any bytes there.
func branchLabel(branch string) string {
	branch = merge.BranchName(branch)
	isOdd := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("-_./+@", r)
	}
	if branch != "" && (refs.ValidName(branch) != nil || strings.ContainsFunc(branch, isOdd)) {
		return "branch-" + objects.Hash([]byte(branch)).Short()
	}
	return cmp.Or(branch, refs.Main)
}

// spellings returns the names by which p can be asked for, the shortest first.
func (p *ProposedBranch) spellings() []string {
	return []string{ProposedName(p.Author, p.Branch), p.Author.String() + "/" + branchLabel(p.Branch)}
}

// ProposedBranches returns the queue by author and branch, each in the place of its first commit.
func ProposedBranches(s *repo.Snapshot) ([]*ProposedBranch, error) {
	waiting, err := Waiting(s)
	if err != nil {
		return nil, err
	}
	return GroupProposals(s, waiting)
}

// GroupProposals is ProposedBranches for a caller that has the result of Waiting. It leaves out the commits
// that cannot be accepted here.
func GroupProposals(s *repo.Snapshot, waiting []*Description) (all []*ProposedBranch, err error) {
	byLocation, uses := map[repo.Location]*ProposedBranch{}, map[string]int{}
	for _, d := range waiting {
		if d.Kind != objects.KindCommit || d.Withheld || d.Unpayable() {
			continue
		}
		p := &ProposedBranch{Author: d.Author, Branch: d.Branch}
		if known := byLocation[p.Location()]; known != nil {
			p = known
		} else {
			byLocation[p.Location()], all = p, append(all, p)
			for _, name := range p.spellings() {
				uses[name]++
			}
		}
		p.Commits = append(p.Commits, d)
	}
	if len(all) == 0 {
		return nil, nil
	}
	taken, err := takenNames(s)
	for _, p := range all {
		// Two keys can start alike, and anyone with a rep can give a tag or a branch such a name.
		free := slices.DeleteFunc(p.spellings(), func(name string) bool { return taken[name] || uses[name] > 1 })
		p.Name = append(free, p.Tip().ID.String())[0]
	}
	return all, err
}

// takenNames returns the names that go before any proposed branch: those of tags, and of branches that have
// commits which are paid for or were started here.
func takenNames(s *repo.Snapshot) (map[string]bool, error) {
	tags, tagsErr := Tags(s)
	_, branches, branchesErr := s.Aside()
	local, localErr := s.LocalBranches()
	location, locationErr := s.Location()
	own, ownErr := s.Bag.From(proposals.SourceOwn)
	underReview, err := UnderReview(s)
	if err = cmp.Or(tagsErr, branchesErr, localErr, locationErr, ownErr, err); err != nil {
		return nil, err
	}
	taken := lists.Set(local)
	if location.Proposer.IsZero() {
		taken[location.Branch] = true
	}
	for _, p := range own { // In a folder that several keys share, the branch was started for this proposal.
		d, err := describeProposal(s, p)
		if err != nil {
			return nil, err
		}
		delete(taken, d.Branch)
	}
	for _, e := range underReview {
		d, err := Main(s).Describe(e)
		if err != nil {
			return nil, err
		}
		taken[d.Branch] = true
	}
	for _, tag := range tags {
		taken[tag.Name] = true
	}
	lines, err := Lines(s)
	if err != nil {
		return nil, err
	}
	for _, line := range lines {
		taken[line.Label] = true
	}
	for _, branch := range branches {
		taken[branch.Name] = true
	}
	return taken, nil
}

// FindProposed returns the proposed branch that a name stands for, or nil. The branch's own name will do if
// only one author uses it, and it is no tag, start of an id, other branch, or branch of viewer's.
func FindProposed(s *repo.Snapshot, name string, viewer objects.Key) (*ProposedBranch, error) {
	if name == "" || name == refs.Head || name == refs.Main {
		return nil, nil
	}
	if ids, err := withPrefix(s, strings.ToLower(name)); len(ids) > 0 || err != nil {
		return nil, err
	}
	all, err := ProposedBranches(s)
	if len(all) == 0 || err != nil {
		return nil, err
	}
	taken, takenErr := takenNames(s)
	account, err := s.AccountOf(viewer)
	if err = cmp.Or(takenErr, err); err != nil || taken[name] {
		return nil, err
	}
	found := slices.DeleteFunc(slices.Clone(all), func(p *ProposedBranch) bool {
		return !slices.Contains(p.spellings(), name)
	})
	if len(found) == 0 {
		found = ProposedOn(all, name)
		if slices.ContainsFunc(found, func(p *ProposedBranch) bool { return p.Author == account }) {
			return nil, nil
		}
	}
	switch len(found) {
	case 0:
		return nil, nil
	case 1:
		return found[0], nil
	}
	return nil, problem.WithHint(fmt.Errorf("%q is ambiguous: %d authors propose a branch of that name", name,
		len(found)), "name one with its author's key, such as %s or %s", found[0].Name, found[1].Name)
}

// ProposedOn returns those of some proposed branches that were made on a branch.
func ProposedOn(all []*ProposedBranch, branch string) []*ProposedBranch {
	return slices.DeleteFunc(slices.Clone(all), func(p *ProposedBranch) bool { return p.Branch != branch })
}

// ProposedAt returns the proposed branch that a location shows, or nil if nothing of it waits.
func ProposedAt(s *repo.Snapshot, location repo.Location) (*ProposedBranch, error) {
	all, err := ProposedBranches(s)
	for _, p := range ProposedOn(all, location.Branch) {
		if p.Author == location.Proposer {
			return p, err
		}
	}
	return nil, err
}

// NamesBranch reports whether Locate takes a name for a branch or a proposed branch, or a release line has it.
func NamesBranch(s *repo.Snapshot, name string, viewer objects.Key) (bool, error) {
	if p, err := FindProposed(s, name, viewer); p != nil || err != nil {
		return p != nil, err
	}
	if ids, err := withPrefix(s, strings.ToLower(name)); err != nil || len(ids) > 0 && len(name) >= surelyAnID {
		return false, err
	}
	if line, err := FindLine(s, name); line != nil || err != nil {
		return line != nil, err
	}
	if tag, err := FindTag(s, name); tag != nil || err != nil {
		return false, err
	}
	return HasBranch(s, name)
}
