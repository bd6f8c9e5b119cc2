package reputation

import (
	"fmt"
	"math"

	"fvc/internal/lib/codec"
	"fvc/objects"
)

// An encoding has two parts. The first holds balances, deposits, blocked commits and the policy. The
// second holds what only rules 2 read; see encoding_rules2.go. It is left out if it is empty.

// twoParts starts an encoding that has both parts. Any other starts with a time, which is lower.
const twoParts = objects.MaxTime + 2

// Encode returns the ledger's state, without the genesis. Equal states have
// equal encodings, however they were reached.
func (l *Ledger) Encode() []byte {
	q := &l.deposits
	rows := l.accounts.sorted(func(a account) bool { return a.isWorthKeeping(q.first) })
	rank := make([]int, len(l.accounts.keys))
	openBefore := make([]int, len(q.items)+1)
	for i, d := range q.items {
		openBefore[i+1] = openBefore[i]
		if !d.returned {
			openBefore[i+1]++
		}
	}

	w := make(codec.Writer, 0, 256+40*(len(rows)+len(l.tallies.keys))+5*(len(q.items)+len(l.ripening)))
	hasSecondPart := l.hasSecondPart()
	if hasSecondPart {
		w.Int64(twoParts)
	}
	w.Int64(l.clock)
	w.Int64(l.rewards)
	w.Int64(l.freeCommits)
	w.Int(len(rows))
	for i, row := range rows {
		a := l.accounts.values[row]
		rank[row] = i
		w.Raw(l.accounts.keys[row][:])
		w.Signed(a.balance)
		w.Int(openBefore[max(0, a.activeBefore-q.first)])
	}
	w.Int(openBefore[len(q.items)])
	for _, d := range q.items {
		if !d.returned {
			w.Int(rank[d.account])
			w.Int64(l.clock - d.time)
		}
	}
	w.Int(len(l.ripening))
	for _, row := range l.ripening {
		w.Int(rank[row])
		w.Int64(l.accounts.values[row].ripensAt - l.clock)
	}
	blocked := l.blocked.sorted(func(blocked bool) bool { return blocked })
	w.Int(len(blocked))
	for _, row := range blocked {
		w.Raw(l.blocked.keys[row][:])
	}
	l.governance.write(&w)
	if hasSecondPart {
		l.writeSecondPart(&w, rows, rank)
	}
	return w
}

// isWorthKeeping reports whether a record can affect any result, given the number of the oldest open
// deposit.
func (a account) isWorthKeeping(firstDeposit int64) bool {
	return a.signed || a.holdsAnything() || a.activeBefore > firstDeposit || a.credits > 0 || len(a.trustedBy) > 0
}

// DecodeLedger decodes what Encode wrote for a ledger of the repository with genesis g. It refuses
// any encoding but the canonical one.
//
// It also reads what a version that knew only rules 1 wrote. That does not say who has signed or how
// they voted. So such a ledger gives the right outcomes and balances under rules 1, but Shielding,
// Dislikes and VotesHide miss the earlier votes, and it must not be taken through an upgrade: compute
// it again from the operations.
func DecodeLedger(g *objects.Genesis, data []byte) (*Ledger, error) {
	r := codec.NewReader(data)
	l := &Ledger{mode: g.Mode, rules: g.Rules, importer: g.Importer}
	l.ruleSet = rules1{}
	hasSecondPart := codec.NewReader(data).Uint() == twoParts
	if hasSecondPart {
		r.Uint()
	}
	l.clock = r.UpTo(objects.MaxTime)
	l.rewards = r.UpTo(math.MaxInt64 / 2)
	l.freeCommits = r.UpTo(g.Imported)
	l.readAccounts(r)
	l.readDeposits(r)
	l.readRipening(r)
	l.readBlocked(r)
	l.governance = readGovernance(r)
	if hasSecondPart && r.Err() == nil {
		l.readSecondPart(r)
	}
	l.sumWorth(r)
	if r.Err() == nil {
		l.checkAndDeriveTrust(r, g, hasSecondPart)
	}
	if err := r.Finish(); err != nil {
		return nil, fmt.Errorf("ledger: %w", err)
	}
	return l, nil
}

func (l *Ledger) readAccounts(r *codec.Reader) {
	n := r.Count(len(objects.Key{}) + 2)
	l.accounts = newTable[objects.Key, account](n)
	for range n {
		a := readRow(r, &l.accounts)
		a.balance, a.activeBefore = r.Signed(), r.Int64()
		if a.balance < minBalance || a.balance > l.rules.MaxBalance {
			r.Fail("a balance is out of range")
		}
	}
}

func (l *Ledger) readDeposits(r *codec.Reader) {
	n := r.Count(2)
	l.deposits.items = make([]deposit, 0, n)
	for age := l.clock; len(l.deposits.items) < n; {
		row := l.readAccountRow(r)
		age = r.UpTo(age)
		if r.Err() != nil {
			return
		}
		a := &l.accounts.values[row]
		a.passive = a.activeBefore <= l.deposits.next()
		a.deposits++
		l.deposits.items = append(l.deposits.items, deposit{time: l.clock - age, account: row})
	}
}

func (l *Ledger) readRipening(r *codec.Reader) {
	n := r.Count(2)
	l.ripening = make([]int32, 0, n)
	for earliest := l.clock + 1; len(l.ripening) < n; {
		row, at := l.readAccountRow(r), l.clock+r.UpTo(l.rules.RipenTime)
		if r.Err() != nil || at < earliest || l.accounts.values[row].ripensAt != 0 {
			r.Fail("ripening commits repeat or are out of order")
			return
		}
		l.accounts.values[row].ripensAt, earliest = at, at
		l.ripening = append(l.ripening, row)
	}
}

func (l *Ledger) readBlocked(r *codec.Reader) {
	n := r.Count(len(objects.ID{}))
	l.blocked = newTable[objects.ID, bool](n)
	for range n {
		*readRow(r, &l.blocked) = true
	}
}

// sumWorth rebuilds the running sums, which are not encoded.
func (l *Ledger) sumWorth(r *codec.Reader) {
	for row, a := range l.accounts.values {
		if a.activeBefore > l.deposits.next() || !a.isWorthKeeping(0) {
			r.Fail("an account is empty, or active for a deposit that is not there")
			return
		}
		l.totalWorth += a.worth()
		l.addActiveWorth(a.activeBefore, a.worth())
		if a.passive {
			l.markPassive(int32(row))
		}
	}
}

func (l *Ledger) readAccountRow(r *codec.Reader) int32 {
	row := r.Int()
	if row >= len(l.accounts.keys) {
		r.Fail("no such account")
	}
	return int32(row)
}

// readRow reads a key, which must sort after all those in t, adds a row for it, and returns a
// pointer to the row's value.
func readRow[K ~[32]byte, V any](r *codec.Reader, t *table[K, V]) *V {
	var key [32]byte
	r.Fill(key[:])
	if n := len(t.keys); n > 0 && compareKeys(t.keys[n-1], key) >= 0 {
		r.Fail("keys repeat or are out of order")
	}
	row := t.row(K(key))
	return &t.values[row]
}
