package remote

import (
	"slices"

	"fvc/objects"
)

// received holds the statements and evidence that came out of one exchange.
type received struct {
	greetings []*greeting    // from the peer
	evidence  []*rawEvidence // built here, from the operations that the peer sent
	// admitted is set if operations were admitted. Stored statements that name them as heads can
	// then be checked.
	admitted bool
	link     *link // the new state of the address that was called, or nil
}

// auditor compares the statements from one exchange with those in the peer cache, and collects
// evidence where they contradict each other.
type auditor struct {
	*peerCache
	view       View
	repository objects.ID
	found      []*Evidence // verified and new, but not stored yet
	// compared counts the comparisons of strangers' statements, up to maxStrangerComparisons.
	compared int
}

// audit updates the peer cache with what an exchange brought, and stores any new evidence. It
// returns the cache and that evidence.
func (n *Node) audit(r received) (*peerCache, []*Evidence, error) {
	view, err := n.Replica.View()
	if err != nil {
		return nil, nil, err
	}
	defer view.Close()
	a := &auditor{view: view, repository: view.Genesis().ID()}
	cache, err := n.withPeerCache(view, func(cache *peerCache) error {
		a.peerCache = cache
		return a.process(r)
	})
	if err != nil || len(a.found) == 0 {
		return cache, nil, err
	}
	err = n.Replica.Update(func(tx Tx) error { return a.store(tx) })
	if unwritable(err) {
		err = nil // It cannot be stored, but still applies to this exchange.
	}
	for _, e := range a.found {
		cache.offenders = append(cache.offenders, offenderOf(e))
	}
	return cache, a.found, err
}

// process adds the statements and evidence of one exchange to the cache and to a.found.
func (a *auditor) process(r received) error {
	for _, g := range r.greetings {
		for _, data := range g.news.evidence {
			a.addEvidence(data)
		}
		for _, data := range g.news.statements {
			if err := a.addRelayed(data); err != nil {
				return err
			}
		}
	}
	// Store the link after the relayed statements. A relayed statement clears the suspicion that
	// its node is silent, but must not clear one that this very exchange raised.
	if r.link != nil {
		a.setLink(*r.link)
	}
	for _, g := range r.greetings {
		if g.statement != nil {
			// Reset the count, so that a peer cannot keep its own statement from being checked by
			// relaying many others.
			a.compared = 0
			if err := a.addStatement(g.statement); err != nil {
				return err
			}
		}
	}
	for _, p := range r.evidence {
		a.addEvidence(p.encode())
	}
	if r.admitted {
		if err := a.recheck(); err != nil {
			return err
		}
	}
	a.trim()
	return a.extendToHosts()
}

// addEvidence adds encoded evidence to a.found if it is valid, is against a new offender, and is
// within the limits. Invalid evidence is ignored and raises no suspicion, since the sender may have
// a newer fvc that knows more kinds.
func (a *auditor) addEvidence(data []byte) {
	if p, err := decodeRawEvidence(data); err != nil || p.repository != a.repository {
		return
	} else if len(p.statements) > 0 {
		if s, err := decodeStatement(p.statements[0]); err != nil || a.hasEvidenceAgainst(offender{node: s.node}) {
			return // Known or malformed: save the cost of checking signatures.
		}
	}
	e, err := VerifyEvidence(data)
	if err != nil || a.hasEvidenceAgainst(offenderOf(e)) {
		return
	}
	if len(a.offenders)+len(a.found) < maxStrangerEvidence || a.concernsLink(e) {
		a.found = append(a.found, e)
	}
}

// hasEvidenceAgainst reports whether there is evidence against c, stored or just found.
func (a *auditor) hasEvidenceAgainst(c offender) bool {
	return slices.Contains(a.offenders, c) ||
		slices.ContainsFunc(a.found, func(e *Evidence) bool { return offenderOf(e) == c })
}

// concernsLink reports whether e is against a node that this node calls, or will be once
// extendToHosts has run. Such evidence is kept even past maxStrangerEvidence.
func (a *auditor) concernsLink(e *Evidence) bool {
	if !e.Node.IsZero() {
		return a.hasLinkTo(e.Node)
	}
	host := a.hostOf(offenderOf(e))
	return host != nil && a.hasLinkTo(host.node) && !a.hasEvidenceAgainst(offender{node: host.node})
}

// addRelayed adds a statement that the peer passed on from another node. A newer statement shows
// that its node is alive, so it ends the suspicion that the node is silent.
func (a *auditor) addRelayed(data []byte) error {
	s, err := decodeStatement(data)
	if err != nil {
		return nil //nolint:nilerr // A relayed statement that is malformed is ignored.
	}
	stored := a.nodes[s.node]
	if stored != nil && stored.latest.id == s.id || verify(s.node, "statement", a.repository, data) != nil {
		return nil //nolint:nilerr // So is one that is already known, or has a wrong signature.
	}
	if stored == nil || s.counter > stored.latest.counter {
		for _, l := range a.links {
			if l.node == s.node && l.suspicion == silent {
				l.suspicion = notSuspected
			}
		}
	}
	return a.addStatement(s)
}

// addStatement compares a verified statement with the stored ones of its node, and stores it if it
// is the newest.
func (a *auditor) addStatement(s *statement) error {
	if s.node == a.view.Node() || a.hasEvidenceAgainst(offender{node: s.node}) ||
		len(s.encoded) > maxStrangerStatementBytes && !a.hasLinkTo(s.node) {
		return nil
	}
	stored := a.nodes[s.node]
	if stored == nil {
		stored = &nodeStatements{}
		a.nodes[s.node] = stored
	}
	for _, other := range []*statement{stored.latest, stored.checked} {
		if other != nil && other.counter == s.counter {
			if other.id != s.id {
				twins := &rawEvidence{a.repository, twinStatements, [][]byte{other.encoded, s.encoded}, nil}
				a.addEvidence(twins.encode())
			}
			return a.checkForDrop(stored, other)
		}
	}
	if stored.latest != nil {
		// This may be the last chance to check the statement that s replaces.
		if err := a.checkForDrop(stored, stored.latest); err != nil {
			return err
		}
	}
	if stored.latest == nil || s.counter > stored.latest.counter {
		a.revision++
		stored.latest, stored.revision = s, a.revision
	}
	return a.checkForDrop(stored, s)
}

// checkForDrop compares s with the node's last checked statement, and collects evidence if the
// later of the two has dropped a head. It does nothing until all heads of s are admitted here.
func (a *auditor) checkForDrop(stored *nodeStatements, s *statement) error {
	if s == stored.checked {
		return nil
	}
	if absent, err := filter(s.heads, not(a.view.Admitted)); err != nil || len(absent) > 0 {
		return err
	}
	if stored.checked != nil && !a.hasLinkTo(s.node) {
		a.compared++
		if a.compared > maxStrangerComparisons {
			return nil // It stays unchecked until recheck next runs.
		}
	}
	earlier, later := stored.checked, s
	if earlier != nil && earlier.counter > later.counter {
		earlier, later = later, earlier
	}
	stored.checked = later
	if earlier == nil {
		return nil
	}
	// The peer cache can name operations that the replica lacks, as after a restore from a backup.
	absent, err := filter(slices.Concat(earlier.heads, later.heads), not(a.view.Admitted))
	if err != nil || len(absent) > 0 {
		return err
	}
	p, err := proveDrop(a.view, earlier, later)
	if p != nil && err == nil {
		a.addEvidence(p.encode())
	}
	return err
}

// recheck runs after operations were admitted. It checks the statements whose heads were missing,
// and clears the suspicion of peers whose withheld operations have all arrived.
func (a *auditor) recheck() error {
	for _, stored := range a.byRevision() {
		if !a.hasEvidenceAgainst(offender{node: stored.latest.node}) {
			if err := a.checkForDrop(stored, stored.latest); err != nil {
				return err
			}
		}
	}
	for _, l := range a.links {
		if l.suspicion != withholding {
			continue
		}
		var err error
		if l.withheld, err = filter(l.withheld, not(a.view.Admitted)); err != nil {
			return err
		}
		if len(l.withheld) == 0 {
			l.suspicion = notSuspected
		}
	}
	return nil
}

// hostOf returns the statement in which a node says that the offending author writes at its
// replica, or nil. That node is the author's host.
func (a *auditor) hostOf(c offender) *statement {
	h := &objects.Header{Author: c.author, Replica: c.replica}
	for _, stored := range a.nodes { // At most one node matches, so the map's order does not matter.
		if stored.latest.hostsAuthorOf(h) {
			return stored.latest
		}
	}
	return nil
}

// extendToHosts turns evidence of twin operations, which is against their author, into evidence
// against the author's host too. It needs a statement of the host that lists the author.
func (a *auditor) extendToHosts() error {
	offenders := slices.Clone(a.offenders)
	for _, e := range a.found {
		offenders = append(offenders, offenderOf(e))
	}
	for i, c := range offenders {
		if c.replica == (objects.Replica{}) {
			continue
		}
		host := a.hostOf(c)
		if host == nil || a.hasEvidenceAgainst(offender{node: host.node}) {
			continue
		}
		data, err := a.view.Record(evidenceRecord(i))
		if err != nil {
			return err
		}
		if i >= len(a.offenders) {
			data = a.found[i-len(a.offenders)].encoded
		}
		if p, err := decodeRawEvidence(data); err == nil {
			p.statements = [][]byte{host.encoded}
			a.addEvidence(p.encode())
		}
	}
	return nil
}

// store saves a.found, except for offenders that a concurrent exchange has just recorded.
func (a *auditor) store(tx Tx) error {
	recent, err := storedEvidence(tx, len(a.offenders))
	if err != nil {
		return err
	}
	next := len(a.offenders) + len(recent)
	for _, e := range a.found {
		if slices.ContainsFunc(recent, func(old *Evidence) bool { return offenderOf(old) == offenderOf(e) }) {
			continue
		}
		if err := tx.SetRecord(evidenceRecord(next), e.encoded); err != nil {
			return err
		}
		next++
	}
	return nil
}
