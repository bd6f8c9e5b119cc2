package workflow

import (
	"fmt"

	"fvc/internal/lib/lists"
	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/refs"
	"fvc/remote"
)

// Peer is a remote, and the sum of one sync's exchanges with it.
type Peer struct {
	refs.Remote
	Report  remote.Report
	Err     error         // why the last exchange failed
	Refused *RefusedError // set if the exchanges ended well, but left operations behind
}

// FindPeers returns a Peer for each name or address. Without any it returns every remote if all is set,
// and else the default one.
func FindPeers(r *repo.Repo, names []string, all bool, d transfer.Dialer) (peers []*Peer, err error) {
	if len(names) == 0 && all {
		remotes, err := transfer.Remotes(r)
		if err != nil {
			return nil, err
		}
		names = lists.Map(remotes, func(known refs.Remote) string { return known.Name })
	}
	if len(names) == 0 {
		names = []string{""}
	}
	for _, name := range names {
		found, err := transfer.FindRemote(r, name, d)
		if err != nil {
			return nil, err
		}
		peers = append(peers, &Peer{Remote: found})
	}
	return peers, nil
}

// Failure returns why not everything was exchanged, or nil.
func (p *Peer) Failure() error {
	if p.Refused != nil {
		return p.Refused
	}
	return p.Err
}

// add counts in one more exchange.
func (p *Peer) add(r remote.Report, err error) {
	sum := &p.Report
	addOutcome(&sum.Pulled, r.Pulled)
	addOutcome(&sum.Pushed, r.Pushed)
	sum.RemarksPulled += r.RemarksPulled
	sum.RemarksPushed += r.RemarksPushed
	sum.Rounds += r.Rounds
	sum.BytesSent += r.BytesSent
	sum.BytesReceived += r.BytesReceived
	sum.Tip, sum.Evidence, p.Err = r.Tip, append(sum.Evidence, r.Evidence...), err
}

func addOutcome(sum *remote.Outcome, more remote.Outcome) {
	sum.Admitted += more.Admitted
	sum.Proposed += more.Proposed
	sum.Texts += more.Texts
	if more.Refused > 0 { // A second exchange repeats the refusals of the first.
		sum.Refused, sum.Refusals = more.Refused, more.Refusals
	}
}

func (p *Peer) pulledAny() bool {
	return p.Report.Pulled.Admitted+p.Report.Pulled.Proposed+p.Report.Pulled.Texts+p.Report.RemarksPulled > 0
}

// RefusedError says that one side would not take some operations.
type RefusedError struct {
	Count int
	// First is the first operation that a pull refused for good. It is nil if the peer refused a push.
	First *remote.Refusal
}

func (e *RefusedError) Error() string {
	operations := fmt.Sprint(e.Count, " operations")
	if e.Count == 1 {
		operations = "1 operation"
	}
	if e.First == nil {
		return "it refused " + operations
	}
	return operations + " could not be taken"
}

// JudgeRefusals returns nil unless an exchange left out something that waiting would not bring.
func JudgeRefusals(s *repo.Snapshot, r remote.Report) *RefusedError {
	if first := transfer.RefusedForGood(s, r.Pulled); first != nil {
		return &RefusedError{r.Pulled.Refused, first}
	}
	if r.Pushed.Refused > 0 {
		return &RefusedError{Count: r.Pushed.Refused}
	}
	return nil
}
