package reputation

import (
	"cmp"
	"slices"

	"fvc/internal/lib/codec"
	"fvc/objects"
)

// The second part of an encoding holds the version, who has signed an upgrade, the rest of each
// record in the first part, and the tallies. It refers to an account by its rank among those records.

// The flags of a record. Each of the last three announces a field.
const (
	flagSigned = 1 << iota
	flagEarnsCredits
	flagSigner // it is the present signer of its owner
	flagOwner
	flagCredits
	flagTrusts

	allFlags = 1<<iota - 1
)

func flagIf(condition bool, flag int64) int64 {
	if condition {
		return flag
	}
	return 0
}

func (l *Ledger) hasSecondPart() bool {
	return l.Version() == 2 || slices.ContainsFunc(l.accounts.values, func(a account) bool { return a.signed })
}

// writeSecondPart takes the rows that the first part has, and the rank of each among them.
func (l *Ledger) writeSecondPart(w *codec.Writer, rows []int32, rank []int) {
	w.Int(l.Version())
	codec.WriteHashes(w, l.upgraders)
	for _, row := range rows {
		l.writeRecord(w, row, rank)
	}
	tallies := l.tallies.sorted(tally.hasVotes)
	w.Int(len(tallies))
	var byTrust []trustedLikes
	for _, row := range tallies {
		t := l.tallies.values[row]
		w.Raw(l.tallies.keys[row][:])
		w.Int64(t.dislikes)
		w.Int64(t.likes)
		byTrust = append(byTrust[:0], t.byTrust...)
		slices.SortFunc(byTrust, func(a, b trustedLikes) int { return cmp.Compare(rank[a.voter], rank[b.voter]) })
		w.Int(len(byTrust))
		for _, by := range byTrust {
			w.Int(rank[by.voter])
			w.Int(int(by.likes))
		}
	}
}

func (l *Ledger) writeRecord(w *codec.Writer, row int32, rank []int) {
	a := &l.accounts.values[row]
	owner := a.owner.or(row)
	w.Int64(flagIf(a.signed, flagSigned) | flagIf(a.earnsCredits, flagEarnsCredits) |
		flagIf(owner != row && l.signerRow(owner) == row, flagSigner) | flagIf(owner != row, flagOwner) |
		flagIf(a.credits > 0, flagCredits) | flagIf(len(a.trusts) > 0, flagTrusts))
	if owner != row {
		w.Int(rank[owner])
	}
	if a.credits > 0 {
		w.Int64(a.credits)
	}
	if len(a.trusts) > 0 {
		ranks := make([]int, len(a.trusts))
		for i, receiver := range a.trusts {
			ranks[i] = rank[receiver]
		}
		slices.Sort(ranks)
		w.Int(len(ranks))
		for _, receiver := range ranks {
			w.Int(receiver)
		}
	}
}

func (l *Ledger) readSecondPart(r *codec.Reader) {
	version := r.Int()
	l.upgraders = codec.ReadHashes[objects.Key](r)
	allowed := int64(flagSigned)
	switch {
	case version == 2 && len(l.upgraders) == 0:
		l.ruleSet, allowed = rules2{}, allFlags
	case version != 1:
		r.Fail("an unknown version of the rules, or an upgrade under rules 2")
	}
	for i := 1; i < len(l.upgraders); i++ {
		if l.upgraders[i-1].Compare(l.upgraders[i]) >= 0 {
			r.Fail("upgrades repeat or are out of order")
		}
	}
	for row := range l.accounts.values {
		l.readRecord(r, int32(row), r.UpTo(allowed))
	}
	l.readTallies(r)
}

func (l *Ledger) readRecord(r *codec.Reader, row int32, flags int64) {
	a := &l.accounts.values[row]
	a.signed, a.earnsCredits = flags&flagSigned != 0, flags&flagEarnsCredits != 0
	if flags&flagOwner != 0 {
		a.owner = linkTo(l.readAccountRow(r))
	}
	if flags&flagSigner != 0 && r.Err() == nil {
		owner := &l.accounts.values[a.owner.or(row)]
		if !a.owner.isSet() || owner.signer.isSet() {
			r.Fail("a signer has no account, or an account has two")
		}
		owner.signer = linkTo(row)
	}
	if flags&flagCredits != 0 {
		a.credits = readPositive(r, l.maxCredits())
	}
	if flags&flagTrusts == 0 {
		return
	}
	for range readPositive(r, MaxTrusts) {
		receiver := l.readAccountRow(r)
		outOfOrder := len(a.trusts) > 0 && receiver <= a.trusts[len(a.trusts)-1]
		if r.Err() != nil || outOfOrder || l.isTeam() || receiver == row {
			r.Fail("trust repeats, is out of order or cannot have been given")
			return
		}
		a.trusts = append(a.trusts, receiver)
		to := &l.accounts.values[receiver]
		to.trustedBy = append(to.trustedBy, row)
	}
}

func (l *Ledger) readTallies(r *codec.Reader) {
	n := r.Count(len(objects.ID{}) + 3)
	l.tallies = newTable[objects.ID, tally](n)
	var all []trustedLikes // The tallies share its storage, which saves an allocation for each.
	for range n {
		t := readRow(r, &l.tallies)
		t.dislikes, t.likes = r.UpTo(maxVotes), r.UpTo(maxVotes)
		start := len(all)
		for range r.Count(2) {
			by := trustedLikes{l.readAccountRow(r), int32(readPositive(r, l.rules.MaxBalance))}
			if r.Err() != nil || l.Version() == 1 || len(all) > start && by.voter <= all[len(all)-1].voter {
				r.Fail("trusted likes repeat, are out of order or cannot have been given")
				return
			}
			all = append(all, by)
			l.accounts.values[by.voter].shields = true
		}
		t.byTrust = slices.Clip(all[start:])
		if !t.hasVotes() {
			r.Fail("a tally is empty")
		}
	}
}

func readPositive(r *codec.Reader, limit int64) int64 {
	n := r.UpTo(limit)
	if n == 0 {
		r.Fail("a number is out of range")
	}
	return n
}

// checkAndDeriveTrust works out who is trusted, which is not encoded. It refuses a state whose parts
// contradict each other, since applying operations to it could go wrong.
func (l *Ledger) checkAndDeriveTrust(r *codec.Reader, g *objects.Genesis, hadSecondPart bool) {
	if hadSecondPart != l.hasSecondPart() || g.Format == objects.Format2 && l.Version() == 1 {
		r.Fail("the second part is empty, or rules 2 are missing")
	}
	if p := l.governance.policy; len(p.Replace) > 0 || !l.namesOnlyAccounts(p) {
		r.Fail("the policy in force cannot be")
	}
	for _, m := range l.governance.motions {
		if !l.namesOnlyAccounts(m.policy) || namesNewSigner(m.policy) || len(m.policy.Replace) > 0 && l.Version() == 1 {
			r.Fail("a motion cannot be open")
		}
	}
	if l.Version() == 2 {
		l.updateTrust()
		l.last = Effects{}
	}
	for row := range l.accounts.values {
		if !l.isConsistent(&l.accounts.values[row]) {
			r.Fail("an account contradicts itself")
		}
	}
}

func (l *Ledger) isConsistent(a *account) bool {
	hasActed := len(a.trusts) > 0 || a.shields || a.signer.isSet()
	if a.earnsCredits && (!a.trusted || a.ripensAt == 0) || hasActed && !a.signed {
		return false
	}
	if !a.owner.isSet() {
		return true
	}
	owner := &l.accounts.values[a.owner.or(none)]
	return a.signed && owner.signed && !owner.owner.isSet() &&
		!hasActed && !a.holdsAnything() && a.credits == 0 && len(a.trustedBy) == 0
}
