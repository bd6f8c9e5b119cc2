package reputation

import (
	"slices"

	"fvc/objects"
)

// A branch is ranked first by how many council members wrote a decision in it, and then by the
// balances of its authors. Both are sums over keys, so they are kept as one number, its weight, in
// which a decision counts for more than all balances together.

// decisionWeight is above any sum of balances: 2³¹ rows of objects.MaxAmount each.
const decisionWeight = 1 << 45

// role is one key in one of the two ways that it can add to a branch's weight.
type role = int32

func asAuthor(key int32) role  { return 2 * key }
func asDecider(key int32) role { return 2*key + 1 }

// weight returns how much a role adds to a branch. Only an account's present signer adds anything.
func (l *Ledger) weight(r role) int64 {
	key := r / 2
	account := l.accounts.values[key].owner.or(key)
	switch {
	case l.signerRow(account) != key:
		return 0
	case r == asAuthor(key):
		return max(0, l.accounts.values[account].balance)
	case l.onCouncil(l.accounts.keys[account]):
		return decisionWeight
	}
	return 0
}

// weightChanged tells the order that is being computed, if any, to weigh a key's roles again.
func (l *Ledger) weightChanged(key int32) {
	if l.changedKeys != nil {
		*l.changedKeys = append(*l.changedKeys, key)
	}
}

// IsDecision reports whether op is one of those that nobody may outrun by forking just before it,
// if a council member wrote it. A yield in format 2 counts so that it can match the others.
func (op *Op) IsDecision() bool {
	switch op.Kind {
	case objects.KindUpgrade, objects.KindWithdraw:
		return true
	case objects.KindYield:
		return op.Format == objects.Format2
	case objects.KindEndorse:
		return op.EndorsesReplacement
	}
	return op.Replaces()
}

// FormerSigners returns Op.Former for a yield by author: the keys that lead to author through the
// rotations among its parents. Of each parent it reads only Kind, Author and Payee.
//
// The yield counts in the order as written by those keys too. Otherwise someone who rotated in a
// stray branch could not yield, since only their old key has weight where that branch forks. So a
// yield should have as parents all its account's rotations in the branch that it merges.
func FormerSigners(author objects.Key, parents []*Op) []objects.Key {
	keys := []objects.Key{author}
	for i := 0; i < len(keys); i++ {
		for _, p := range parents {
			if p.Kind == objects.KindRotate && p.Payee == keys[i] && !slices.Contains(keys, p.Author) {
				keys = append(keys, p.Author)
			}
		}
	}
	return keys[1:]
}

// roleAt says that a role counts in every subtree that includes a position and what follows it.
type roleAt struct {
	role     role
	position int32
}

// roleFinder lists the roles in a subtree, whose operations it is shown from the last to the first.
type roleFinder struct {
	ledger *Ledger
	seen   *intSet
	found  []roleAt
	// rotatedFrom maps a key that has written no decision so far to the keys that rotated to it.
	rotatedFrom map[int32][]int32
}

func (f *roleFinder) read(op *Op, position int32) {
	if op.Proposed {
		return
	}
	f.addSigner(op.Author, op, position)
	switch op.Kind {
	case objects.KindYield:
		for _, key := range op.Former {
			f.addSigner(key, op, position)
		}
	case objects.KindRotate:
		old, next := f.ledger.accounts.row(op.Author), f.ledger.accounts.row(op.Payee)
		if f.seen.has(asDecider(next)) {
			f.addDecider(old, position)
			return
		}
		if f.rotatedFrom == nil {
			f.rotatedFrom = make(map[int32][]int32)
		}
		f.rotatedFrom[next] = append(f.rotatedFrom[next], old)
	}
}

func (f *roleFinder) addSigner(key objects.Key, op *Op, position int32) {
	row := f.ledger.accounts.row(key)
	f.add(asAuthor(row), position)
	if op.IsDecision() {
		f.addDecider(row, position)
	}
}

// addDecider credits a decision to a key, and to those that rotated to it inside the subtree.
func (f *roleFinder) addDecider(key, position int32) {
	for keys := []int32{key}; len(keys) > 0; keys = keys[1:] {
		if f.add(asDecider(keys[0]), position) {
			keys = append(keys, f.rotatedFrom[keys[0]]...)
		}
	}
}

// add lists a role, and reports whether it was new.
func (f *roleFinder) add(r role, position int32) bool {
	isNew := f.seen.add(r)
	if isNew {
		f.found = append(f.found, roleAt{r, position})
	}
	return isNew
}
