package main

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"fvc/objects"
	"fvc/reputation"
)

// repository is a ledger, and the proposals that wait outside it.
type repository struct {
	ledger  *reputation.Ledger
	written map[objects.Key]int // how many commits each author has made
	waiting map[objects.ID]*reputation.Op
	waits   []time.Duration  // of the proposals that were accepted
	late    []*reputation.Op // those of them that waited over a day
}

// habits is how the trusted keys behave.
type habits struct {
	trustFrom int // they trust an author from this commit on
	stayDays  int // after a commit, they look in daily for this long
}

const day = 24 * 3600

// replay runs commits through a repository that the first one's author founds under rules 2.
func replay(commits []commit, h habits) *repository {
	pioneer := commits[0].author
	r := &repository{
		ledger: reputation.NewLedger(&objects.Genesis{
			Format: objects.Format2, Mode: objects.ModeOpen, Pioneers: []objects.Key{pioneer},
			Rules: objects.DefaultRules(),
		}),
		written: map[objects.Key]int{}, waiting: map[objects.ID]*reputation.Op{},
	}
	var last commit // by a trusted key
	visits := 0     // since then
	for i, c := range commits {
		for ; i > 0 && visits < h.stayDays && last.time+int64(visits+1)*day < c.time; visits++ {
			r.acceptAll(last.author, last.time+int64(visits+1)*day)
		}
		r.written[c.author]++
		if r.written[c.author] == h.trustFrom {
			r.ledger.Apply(&reputation.Op{Kind: objects.KindTrust, Author: pioneer, Payee: c.author, Time: c.time})
		}
		if r.ledger.Trusted(c.author) {
			r.acceptAll(c.author, c.time)
			last, visits = c, 0
		}
		op := &reputation.Op{
			ID: objects.Hash(fmt.Append(nil, i)), Kind: objects.KindCommit, Author: c.author, Time: c.time,
		}
		if r.ledger.CanPay(op) {
			r.ledger.Apply(op)
		} else {
			op.Format, op.Proposed, r.waiting[op.ID] = objects.Format2, true, op
		}
	}
	return r
}

// acceptAll brings the proposals into the order, and records the waits of those that the ledger applies.
func (r *repository) acceptAll(acceptor objects.Key, now int64) {
	for ids := range slices.Chunk(slices.SortedFunc(maps.Keys(r.waiting), objects.ID.Compare), objects.MaxAccepted) {
		for _, id := range ids {
			r.ledger.Apply(r.waiting[id])
		}
		r.ledger.Apply(&reputation.Op{Kind: objects.KindAccept, Author: acceptor, Time: now, Accepted: ids})
		for _, id := range r.ledger.Last().Accepted {
			wait := time.Duration(now-r.waiting[id].Time) * time.Second
			r.waits = append(r.waits, wait)
			if wait > 24*time.Hour {
				r.late = append(r.late, r.waiting[id])
			}
			delete(r.waiting, id)
		}
	}
}
