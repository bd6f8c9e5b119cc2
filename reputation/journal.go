package reputation

import (
	"slices"

	"fvc/objects"
)

// journal is an undo log: the values that a ledger has overwritten since a savepoint. With it,
// applying a branch and rolling it back costs only as much as the branch changed, whereas cloning
// the ledger would copy every account.
type journal struct {
	accounts []overwritten[account]
	blocked  []overwritten[bool]
	tallies  []overwritten[tally]
	deposits []overwritten[deposit]
}

// overwritten is an entry in a journal: the value that a row or a deposit had before a change.
type overwritten[V any] struct {
	at    int64 // a row, or a deposit's number
	value V
}

// savepoint is a state that a ledger can be rolled back to, once. Savepoints nest, so later ones
// must be rolled back first.
type savepoint struct {
	shallowState                         shallowState
	accounts, blocked, tallies, deposits int  // the journal's lengths
	outermost                            bool // rolling back to it ends the journalling
}

// savepoint marks the present state, and journals all changes from here on.
func (l *Ledger) savepoint() savepoint {
	// Reserve spare capacity. Otherwise the first append in each of many short branches would copy
	// the whole queue.
	const room = 32
	l.ripening = slices.Grow(l.ripening, room)
	l.deposits.items = slices.Grow(l.deposits.items, room)

	if j := l.journal; j != nil {
		return savepoint{l.shallowState, len(j.accounts), len(j.blocked), len(j.tallies), len(j.deposits), false}
	}
	l.journal = &l.spare
	return savepoint{shallowState: l.shallowState, outermost: true}
}

func (l *Ledger) rollBack(to savepoint) {
	j := l.journal
	l.shallowState = to.shallowState
	j.accounts = undo(j.accounts, to.accounts, l.accounts.values, 0)
	j.blocked = undo(j.blocked, to.blocked, l.blocked.values, 0)
	j.tallies = undo(j.tallies, to.tallies, l.tallies.values, 0)
	j.deposits = undo(j.deposits, to.deposits, l.deposits.items, l.deposits.first)
	if to.outermost {
		l.journal = nil
	}
}

// undo restores into values all but the first keep entries of log, and returns those that it kept.
// values[0] has the number first. Entries beyond the end of values are skipped: their items were
// added after the savepoint, and are gone.
func undo[V any](log []overwritten[V], keep int, values []V, first int64) []overwritten[V] {
	for _, old := range slices.Backward(log[keep:]) {
		if i := old.at - first; i < int64(len(values)) {
			values[i] = old.value
		}
	}
	return log[:keep]
}

// editAccount journals an account and returns it for writing. The pointer is valid until the next
// row is added.
func (l *Ledger) editAccount(row int32) *account {
	a := &l.accounts.values[row]
	if j := l.journal; j != nil {
		j.accounts = append(j.accounts, overwritten[account]{int64(row), *a})
	}
	return a
}

// editDeposit journals a deposit and returns it for writing. The pointer is valid until the next
// deposit is opened.
func (l *Ledger) editDeposit(number int64) *deposit {
	d := &l.deposits.items[number-l.deposits.first]
	if j := l.journal; j != nil {
		j.deposits = append(j.deposits, overwritten[deposit]{number, *d})
	}
	return d
}

// editTally journals a tally and returns it for writing. The pointer is valid until the next row is
// added.
func (l *Ledger) editTally(row int32) *tally {
	t := &l.tallies.values[row]
	if j := l.journal; j != nil {
		j.tallies = append(j.tallies, overwritten[tally]{int64(row), *t})
	}
	return t
}

func (l *Ledger) setBlocked(commit objects.ID, blocked bool) {
	row := l.blocked.row(commit)
	if j := l.journal; j != nil {
		j.blocked = append(j.blocked, overwritten[bool]{int64(row), l.blocked.values[row]})
	}
	l.blocked.values[row] = blocked
}
