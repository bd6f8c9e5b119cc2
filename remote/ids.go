package remote

import "fvc/objects"

// idSet is a set of ids.
type idSet map[objects.ID]bool

func newIDSet(ids []objects.ID) idSet {
	set := make(idSet, len(ids))
	for _, id := range ids {
		set[id] = true
	}
	return set
}

// distinct joins lists, keeping the first copy of each id and at most limit.
func distinct(limit int, lists ...[]objects.ID) []objects.ID {
	var ids []objects.ID
	seen := idSet{}
	for _, list := range lists {
		for _, id := range list {
			if !seen[id] && len(ids) < limit {
				seen[id] = true
				ids = append(ids, id)
			}
		}
	}
	return ids
}

// filter returns the ids that pass a test. It stops at the first error.
func filter(ids []objects.ID, test func(objects.ID) (bool, error)) ([]objects.ID, error) {
	var kept []objects.ID
	for _, id := range ids {
		ok, err := test(id)
		if err != nil {
			return nil, err
		}
		if ok {
			kept = append(kept, id)
		}
	}
	return kept, nil
}

// not negates a test for filter.
func not(test func(objects.ID) (bool, error)) func(objects.ID) (bool, error) {
	return func(id objects.ID) (bool, error) {
		ok, err := test(id)
		return !ok, err
	}
}
