package reputation

import (
	"slices"

	"fvc/objects"
)

// journal holds the values that a ledger has overwritten. With it, trying a
// branch and coming back costs what the branch changed, where a clone would
// cost every account.
type journal struct {
	accounts []overwritten[account]
	blocked  []overwritten[bool]
	deposits []overwritten[deposit]
}

type overwritten[V any] struct {
	at    int64 // a row, or a deposit's number
	value V
}

// checkpoint is a state that a ledger can be rolled back to, once. Later
// checkpoints must be rolled back first.
type checkpoint struct {
	books                       books
	accounts, blocked, deposits int // the journal's lengths
	outermost                   bool
}

func (l *Ledger) checkpoint() checkpoint {
	// Without spare room, each of many short branches would copy the queues.
	const room = 32
	l.ripening = slices.Grow(l.ripening, room)
	l.deposits.items = slices.Grow(l.deposits.items, room)

	if j := l.journal; j != nil {
		return checkpoint{l.books, len(j.accounts), len(j.blocked), len(j.deposits), false}
	}
	l.journal = &l.spare
	return checkpoint{books: l.books, outermost: true}
}

func (l *Ledger) rollBack(to checkpoint) {
	j := l.journal
	l.books = to.books
	j.accounts = undo(j.accounts, to.accounts, l.accounts.values, 0)
	j.blocked = undo(j.blocked, to.blocked, l.blocked.values, 0)
	j.deposits = undo(j.deposits, to.deposits, l.deposits.items, l.deposits.first)
	if to.outermost {
		l.journal = nil
	}
}

// undo takes back all but the oldest keep entries of log. The values are
// numbered from first; entries past their end are for items that no longer exist.
func undo[V any](log []overwritten[V], keep int, values []V, first int64) []overwritten[V] {
	for _, old := range slices.Backward(log[keep:]) {
		if i := old.at - first; i < int64(len(values)) {
			values[i] = old.value
		}
	}
	return log[:keep]
}

// editAccount returns an account for writing, until the next row is added.
func (l *Ledger) editAccount(row int32) *account {
	a := &l.accounts.values[row]
	if j := l.journal; j != nil {
		j.accounts = append(j.accounts, overwritten[account]{int64(row), *a})
	}
	return a
}

// editDeposit returns a deposit for writing, until the next is opened.
func (l *Ledger) editDeposit(number int64) *deposit {
	d := &l.deposits.items[number-l.deposits.first]
	if j := l.journal; j != nil {
		j.deposits = append(j.deposits, overwritten[deposit]{number, *d})
	}
	return d
}

func (l *Ledger) setBlocked(commit objects.ID, blocked bool) {
	row := l.blocked.row(commit)
	if j := l.journal; j != nil {
		j.blocked = append(j.blocked, overwritten[bool]{int64(row), l.blocked.values[row]})
	}
	l.blocked.values[row] = blocked
}
