package query

import (
	"cmp"
	"slices"
	"strings"

	"fvc/internal/history"
	"fvc/internal/proposals"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
	"fvc/refs"
)

// Line is a release line that this copy knows.
type Line struct {
	merge.ReleaseLine
	// Label is what it goes by here: its name, or its UniqueName if another line or a branch holds that.
	Label   string
	Commits []*history.Entry // those in the set that are not hidden, in order
	Holder  *Line            // the line that holds its name, if that is another

	claim claim
}

// claim is how strongly a line holds its name. The least wins.
type claim struct {
	rank     claimRank
	position int
}

type claimRank int

const (
	claimedByTrusted claimRank = iota // it has a commit that a trusted key wrote or accepted
	claimedHere                       // this copy has started it, and it has no commit that is paid for
	claimedByOthers
	unclaimed
)

func (c claim) compare(other claim) int {
	return cmp.Or(cmp.Compare(c.rank, other.rank), cmp.Compare(c.position, other.position))
}

// Location returns where a working tree shows it.
func (l *Line) Location() repo.Location { return repo.Location{Branch: l.Branch()} }

// UniqueName returns a name for the release line with this branch that no other line has.
func UniqueName(branch string) string {
	name := merge.BranchName(branch)
	if refs.ValidName(name) != nil { // A received commit may have any bytes there.
		name = "unnamed"
	}
	return name + "@" + objects.Hash([]byte(branch)).Short()
}

// Lines returns the release lines, by label: those with commits, and those that were started here. Of several
// with one name, the first to have a commit that a trusted key wrote or accepted holds it, and otherwise the
// first to have any. Only a trusted line takes a name from a trusted key's ordinary branch.
func Lines(s *repo.Snapshot) ([]*Line, error) {
	claims, err := claimLines(s)
	if err != nil || len(claims) == 0 {
		return nil, err
	}
	_, branches, err := s.Aside()
	local, localErr := s.LocalBranches()
	if err = cmp.Or(err, localErr); err != nil {
		return nil, err
	}
	takenFrom := map[string]claimRank{} // the strongest claim that each name is kept from
	for _, branch := range branches {
		takenFrom[branch.Name] = claimedByOthers
		if slices.ContainsFunc(branch.Commits, func(e *history.Entry) bool { return e.Trusted }) {
			takenFrom[branch.Name] = claimedHere
		}
	}
	for _, name := range local {
		takenFrom[name] = claimedHere
	}
	for _, l := range claims {
		takenFrom[UniqueName(l.Branch())] = claimedHere
	}
	slices.SortFunc(claims, func(a, b *Line) int {
		return cmp.Or(a.claim.compare(b.claim), strings.Compare(a.Branch(), b.Branch()))
	})
	holders := map[string]*Line{}
	for _, l := range claims {
		l.Label, l.Holder = UniqueName(l.Branch()), holders[l.Name]
		from, taken := takenFrom[l.Name]
		if l.Holder == nil && refs.ValidName(l.Name) == nil && (!taken || l.claim.rank < from) {
			l.Label, holders[l.Name] = l.Name, l
		}
	}
	slices.SortFunc(claims, func(a, b *Line) int { return strings.Compare(a.Label, b.Label) })
	return claims, nil
}

// IsTrusted reports whether a trusted key has written or accepted one of its commits.
func (l *Line) IsTrusted() bool { return l.claim.rank == claimedByTrusted }

// claimLines returns the release lines without labels, in no particular order.
func claimLines(s *repo.Snapshot) (lines []*Line, err error) {
	if !s.UnderRules2() {
		return nil, nil
	}
	commits, err := s.LineCommits()
	if err != nil {
		return nil, err
	}
	here, err := linesStartedHere(s)
	if err != nil {
		return nil, err
	}
	for branch := range here {
		commits[branch] = slices.Clip(commits[branch])
	}
	for branch, positions := range commits {
		l := &Line{claim: claim{rank: unclaimed}}
		l.ReleaseLine, _ = merge.LineOf(branch)
		entries, err := s.Entries(positions)
		if err != nil {
			return nil, err
		}
		for _, e := range entries {
			c, err := claimOf(s, e)
			if err != nil {
				return nil, err
			}
			l.claim = slices.MinFunc([]claim{l.claim, c}, claim.compare)
			if !e.Hidden {
				l.Commits = append(l.Commits, e)
			}
		}
		if l.claim.rank == unclaimed && here[branch] {
			l.claim.rank = claimedHere
		}
		if l.claim.rank != unclaimed {
			lines = append(lines, l)
		}
	}
	return lines, nil
}

// claimOf returns the claim that a commit gives its line. Votes cannot hide a trusted key's claim away.
func claimOf(s *repo.Snapshot, commit *history.Entry) (claim, error) {
	if commit.PaidAt < 0 || commit.Retracted {
		return claim{rank: unclaimed}, nil
	}
	payer, err := s.Entry(commit.PaidAt)
	switch {
	case err != nil:
		return claim{}, err
	case payer.Trusted && payer.Kind != objects.KindLike:
		return claim{claimedByTrusted, commit.PaidAt}, nil
	case commit.Hidden:
		return claim{rank: unclaimed}, nil
	}
	return claim{claimedByOthers, commit.PaidAt}, nil
}

// linesStartedHere returns the branches of the lines that this copy has started, is on, or has proposed to.
func linesStartedHere(s *repo.Snapshot) (map[string]bool, error) {
	branches, err := s.LocalBranches()
	location, locationErr := s.Location()
	own, ownErr := s.Bag.From(proposals.SourceOwn)
	if err = cmp.Or(err, locationErr, ownErr); err != nil {
		return nil, err
	}
	if location.Proposer.IsZero() {
		branches = append(branches, location.Branch)
	}
	for _, p := range own {
		d, err := describeProposal(s, p)
		if err != nil {
			return nil, err
		}
		branches = append(branches, d.Branch)
	}
	here := map[string]bool{}
	for _, branch := range branches {
		if merge.IsLine(branch) {
			here[branch] = true
		}
	}
	return here, nil
}

// FindLine returns the release line that goes by a name, or has it as its UniqueName. It returns nil if
// there is none.
func FindLine(s *repo.Snapshot, name string) (*Line, error) {
	lines, err := Lines(s)
	i := slices.IndexFunc(lines, func(l *Line) bool { return UniqueName(l.Branch()) == name })
	if i < 0 {
		i = slices.IndexFunc(lines, func(l *Line) bool { return l.Label == name })
	}
	if i < 0 {
		return nil, err
	}
	return lines[i], err
}

// BranchLabel returns the name by which a branch or a release line can be asked for here.
func BranchLabel(s *repo.Snapshot, branch string) string {
	if !merge.IsLine(branch) {
		return branch
	}
	lines, _ := Lines(s) // Its unique name does as well.
	for _, l := range lines {
		if l.Branch() == branch {
			return l.Label
		}
	}
	return UniqueName(branch)
}

// IsShared reports whether it has a commit that is paid for, so that every node with this set knows it.
func (l *Line) IsShared() bool { return l.IsTrusted() || l.claim.rank == claimedByOthers }

// DisplacedLines returns the lines that do not hold their names, of those that the working tree is on or
// that viewer has commits on. It leaves out one whose commits viewer has left behind for its name's holder.
func DisplacedLines(s *repo.Snapshot, viewer objects.Key) ([]*Line, error) {
	lines, linesErr := Lines(s)
	location, err := s.Location()
	worksOn := func(l *Line) bool {
		return l != nil && slices.ContainsFunc(l.Commits, func(e *history.Entry) bool { return s.IsBy(e, viewer) })
	}
	return slices.DeleteFunc(lines, func(l *Line) bool {
		return l.Label == l.Name || l.Branch() != location.Branch && (!worksOn(l) || worksOn(l.Holder))
	}), cmp.Or(linesErr, err)
}
