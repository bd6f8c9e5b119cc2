package remote

import (
	"slices"

	"fvc/objects"
)

// hearing is what one exchange brought to light.
type hearing struct {
	greetings []*greeting
	proofs    []*proof
	// grew is set if operations were admitted, so that statements which named
	// them can now be checked.
	grew bool
	link *link // what is now known of the address that was called
}

// judge weighs a hearing against the book.
type judge struct {
	*book
	view       View
	repository objects.ID
	found      []*Evidence
	// compared counts the comparisons of strangers' statements.
	compared int
}

// hear enters a hearing in the book, and stores and returns the evidence that
// is new.
func (n *Node) hear(h hearing) (*book, []*Evidence, error) {
	view, err := n.Replica.View()
	if err != nil {
		return nil, nil, err
	}
	defer view.Close()
	j := &judge{view: view, repository: view.Genesis().ID()}
	b, err := n.withBook(view, func(b *book) error {
		j.book = b
		return j.weigh(h)
	})
	if err != nil || len(j.found) == 0 {
		return b, nil, err
	}
	err = n.Replica.Update(func(tx Tx) error { return j.store(tx) })
	if unwritable(err) {
		err = nil // It still counts for this exchange.
	}
	for _, e := range j.found {
		b.culprits = append(b.culprits, culpritOf(e))
	}
	return b, j.found, err
}

func (j *judge) weigh(h hearing) error {
	for _, g := range h.greetings {
		for _, data := range g.news.evidence {
			j.consider(data)
		}
		for _, data := range g.news.statements {
			if err := j.hearRelayed(data); err != nil {
				return err
			}
		}
	}
	// The link is set after the relayed answers, which cannot excuse a lapse
	// in this very exchange.
	if h.link != nil {
		j.setLink(*h.link)
	}
	for _, g := range h.greetings {
		if g.statement != nil {
			j.compared = 0 // What a node relays must not shield its own word.
			if err := j.enter(g.statement); err != nil {
				return err
			}
		}
	}
	for _, p := range h.proofs {
		j.consider(p.encode())
	}
	if h.grew {
		if err := j.review(); err != nil {
			return err
		}
	}
	j.trim()
	return j.blameHosts()
}

// consider believes a proof if it holds and is against someone new. One that
// fails is dropped without blame: the sender may have a newer fvc.
func (j *judge) consider(data []byte) {
	if p, err := decodeProof(data); err != nil || p.repository != j.repository {
		return
	} else if len(p.statements) > 0 {
		if s, err := decodeStatement(p.statements[0]); err != nil || j.accused(culprit{node: s.node}) {
			return // without the cost of checking signatures
		}
	}
	e, err := VerifyEvidence(data)
	if err != nil || j.accused(culpritOf(e)) {
		return
	}
	if len(j.culprits)+len(j.found) < maxStrangerEvidence || j.concernsLink(e) {
		j.found = append(j.found, e)
	}
}

func (j *judge) accused(c culprit) bool {
	return slices.Contains(j.culprits, c) ||
		slices.ContainsFunc(j.found, func(e *Evidence) bool { return culpritOf(e) == c })
}

// concernsLink reports whether evidence exposes a node that this one calls, or
// is about to.
func (j *judge) concernsLink(e *Evidence) bool {
	if !e.Node.IsZero() {
		return j.calls(e.Node)
	}
	host := j.hostOf(culpritOf(e))
	return host != nil && j.calls(host.node) && !j.accused(culprit{node: host.node})
}

// hearRelayed enters a statement that a third node passed on. A new one counts
// as an answer from a node that was silent.
func (j *judge) hearRelayed(data []byte) error {
	s, err := decodeStatement(data)
	if err != nil {
		return nil //nolint:nilerr // Hearsay that is malformed is ignored.
	}
	a := j.accounts[s.node]
	if a != nil && a.latest.id == s.id || verify(s.node, "statement", j.repository, data) != nil {
		return nil //nolint:nilerr // And so is hearsay that is forged.
	}
	if a == nil || s.counter > a.latest.counter {
		for _, l := range j.links {
			if l.node == s.node && l.lapse == silent {
				l.lapse = noLapse
			}
		}
	}
	return j.enter(s)
}

// enter holds a verified statement against its node's others.
func (j *judge) enter(s *statement) error {
	if s.node == j.view.Node() || j.accused(culprit{node: s.node}) ||
		len(s.encoded) > maxStrangerStatementBytes && !j.calls(s.node) {
		return nil
	}
	a := j.accounts[s.node]
	if a == nil {
		a = &account{}
		j.accounts[s.node] = a
	}
	for _, other := range []*statement{a.latest, a.checked} {
		if other != nil && other.counter == s.counter {
			if other.id != s.id {
				j.consider((&proof{j.repository, twinStatements, [][]byte{other.encoded, s.encoded}, nil}).encode())
			}
			return j.check(a, other)
		}
	}
	if a.latest != nil {
		// This may be the last chance to check the statement that s replaces.
		if err := j.check(a, a.latest); err != nil {
			return err
		}
	}
	if a.latest == nil || s.counter > a.latest.counter {
		j.revision++
		a.latest, a.revision = s, j.revision
	}
	return j.check(a, s)
}

// check compares s with the account's checked statement, if its heads are here.
func (j *judge) check(a *account, s *statement) error {
	if s == a.checked {
		return nil
	}
	if absent, err := keep(s.heads, not(j.view.Admitted)); err != nil || len(absent) > 0 {
		return err
	}
	if a.checked != nil && !j.calls(s.node) {
		if j.compared++; j.compared > maxStrangerComparisons {
			return nil // It stays unchecked until the next review.
		}
	}
	earlier, later := a.checked, s
	if earlier != nil && earlier.counter > later.counter {
		earlier, later = later, earlier
	}
	if a.checked = later; earlier == nil {
		return nil
	}
	// Notes can outlive the operations they name, as when a store is restored.
	if absent, err := keep(slices.Concat(earlier.heads, later.heads), not(j.view.Admitted)); err != nil || len(absent) > 0 {
		return err
	}
	p, err := proveDrop(j.view, earlier, later)
	if p != nil && err == nil {
		j.consider(p.encode())
	}
	return err
}

// review looks again at what was waiting for operations to arrive.
func (j *judge) review() error {
	for _, a := range j.byRevision() {
		if !j.accused(culprit{node: a.latest.node}) {
			if err := j.check(a, a.latest); err != nil {
				return err
			}
		}
	}
	for _, l := range j.links {
		if l.lapse != withholding {
			continue
		}
		var err error
		if l.owed, err = keep(l.owed, not(j.view.Admitted)); err != nil {
			return err
		}
		if len(l.owed) == 0 {
			l.lapse = noLapse
		}
	}
	return nil
}

// hostOf returns the statement of the node that answers for an accused author.
func (j *judge) hostOf(c culprit) *statement {
	h := &objects.Header{Author: c.author, Replica: c.replica}
	for _, a := range j.accounts { // A replica id names one node, so the order is immaterial.
		if a.latest.answersFor(h) {
			return a.latest
		}
	}
	return nil
}

// blameHosts extends evidence of twin operations to the node that they were
// written at, once that node has said that their author writes there.
func (j *judge) blameHosts() error {
	culprits := slices.Clone(j.culprits)
	for _, e := range j.found {
		culprits = append(culprits, culpritOf(e))
	}
	for i, c := range culprits {
		if c.replica == (objects.Replica{}) {
			continue
		}
		host := j.hostOf(c)
		if host == nil || j.accused(culprit{node: host.node}) {
			continue
		}
		data, err := j.view.Record(evidenceRecord(i))
		if err != nil {
			return err
		}
		if i >= len(j.culprits) {
			data = j.found[i-len(j.culprits)].encoded
		}
		if p, err := decodeProof(data); err == nil {
			p.statements = [][]byte{host.encoded}
			j.consider(p.encode())
		}
	}
	return nil
}

// store records what was found, unless another exchange has just done so.
func (j *judge) store(tx Tx) error {
	recent, err := storedEvidence(tx, len(j.culprits))
	if err != nil {
		return err
	}
	next := len(j.culprits) + len(recent)
	for _, e := range j.found {
		if slices.ContainsFunc(recent, func(old *Evidence) bool { return culpritOf(old) == culpritOf(e) }) {
			continue
		}
		if err := tx.SetRecord(evidenceRecord(next), e.encoded); err != nil {
			return err
		}
		next++
	}
	return nil
}
