package query

import (
	"slices"

	"fvc/internal/repo"
	"fvc/objects"
)

// LeftOutByLike returns, oldest first, the commits that wait beneath target and that a like of target would
// leave blocked. Of those for another branch it lists only what target needs. It returns nothing if target
// does not wait.
func LeftOutByLike(s *repo.Snapshot, target *Description) ([]*Description, error) {
	left, err := LeftOutByLikes(s, []*Description{target})
	return left[target.ID], err
}

// LeftOutByLikes returns LeftOutByLike for each of targets. It reads the bag only once.
func LeftOutByLikes(s *repo.Snapshot, targets []*Description) (map[objects.ID][]*Description, error) {
	targets = slices.DeleteFunc(slices.Clone(targets), func(d *Description) bool {
		return d.Kind != objects.KindCommit || d.State != StateBlocked
	})
	if len(targets) == 0 || s.Genesis().Mode == objects.ModeIdentity {
		return nil, nil
	}
	stacks, err := loadStacks(s)
	left := map[objects.ID][]*Description{}
	for i := 0; i < len(targets) && err == nil; i++ {
		left[targets[i].ID], err = stacks.leftOut(targets[i].ID)
	}
	return left, err
}

func (s *stacks) leftOut(target objects.ID) (left []*Description, err error) {
	under, err := s.under([]objects.ID{target})
	if err != nil || len(under) == 1 {
		return nil, err
	}
	waiting, err := s.candidates([]objects.ID{target}, under)
	if err != nil {
		return nil, err
	}
	ledger, err := Balances(s.Snapshot)
	if err != nil {
		return nil, err
	}
	spent := map[objects.Key]int64{}
	for _, op := range waiting {
		if _, declined := s.declined[op.ID]; declined || !under[op.ID] || op.ID == target {
			continue
		}
		d, err := Describe(s.Snapshot, op.ID)
		if err != nil {
			return nil, err
		}
		if d.InBag && !d.Proposed && ledger.Balance(d.Author) > spent[d.Author] {
			spent[d.Author]++ // A proposal from rules 1 is charged to its author as it comes in.
			continue
		}
		left = append(left, d)
	}
	branch, err := s.branchOf(target)
	if err != nil || !slices.ContainsFunc(left, func(d *Description) bool { return d.Branch != branch }) {
		return left, err
	}
	change, err := changeIn(s, []objects.ID{target}, false)
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(left, func(d *Description) bool { return !slices.Contains(change.Commits, d.ID) }), nil
}
