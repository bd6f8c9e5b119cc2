package wiki

import (
	"cmp"
	"slices"

	"fvc/internal/history"
	"fvc/internal/query"
	"fvc/internal/server/wiki/figure"
	"fvc/objects"
	"fvc/reputation"
)

func showAuthors(r *request) error {
	type author struct {
		Who     person
		Balance int64
		Pioneer bool
	}
	ledger, err := query.Balances(r.moment.Snapshot)
	if err != nil {
		return err
	}
	keys, err := r.moment.Authors()
	if err != nil {
		return err
	}
	for key := range ledger.Accounts() {
		keys = append(keys, key)
	}
	slices.SortFunc(keys, func(a, b objects.Key) int {
		return cmp.Or(cmp.Compare(ledger.Balance(b), ledger.Balance(a)), a.Compare(b))
	})
	keys, links := paged(r, slices.Compact(keys), 2*rowsPerPage)
	authors := make([]author, len(keys))
	for i, key := range keys {
		authors[i] = author{r.person(key), ledger.Balance(key), slices.Contains(r.moment.Genesis().Pioneers, key)}
	}
	return r.render("authors", frame{Title: "Authors", Section: "authors"}, map[string]any{"Authors": authors, "Pager": links, "Rules": r.moment.Genesis().Rules})
}

// step is one change of a balance.
type step struct {
	reputation.Change
	Cause objects.ID // zero for a refund and a reward, which time alone brings
}

// Why returns the reason in the words of the author's page.
func (s step) Why() string {
	return cmp.Or(map[reputation.Reason]string{
		reputation.Deposit: "Deposit for a commit", reputation.Refund: "Deposit returned", reputation.Reward: "Reward for a ripe commit",
		reputation.LikeGiven: "Gave a like", reputation.LikeReceived: "Was liked",
		reputation.DislikeGiven: "Gave a dislike", reputation.DislikeReceived: "Was disliked",
	}[s.Reason], s.Reason.String())
}

// steps returns every change of a key's balance, oldest first.
func (r *request) steps(key objects.Key, now int64) (steps []step, err error) {
	ledger, err := r.moment.Ledger()
	if err != nil {
		return nil, err
	}
	account := ledger.Account(key)
	err = r.moment.Changes(now, func(c reputation.Change) {
		if c.Key != key {
			return
		}
		s := step{Change: c}
		// Since the last operation, each is dated when it fell due, and not today.
		switch s.Op = nil; {
		case c.Op == nil && c.Reason == reputation.Reward:
			s.Time = min(c.Time, account.RipensAt)
		case c.Op == nil && len(account.Deposits) > 0:
			s.Time, account.Deposits = min(c.Time, account.Deposits[0]), account.Deposits[1:]
		case c.Op != nil && c.Reason != reputation.Refund && c.Reason != reputation.Reward:
			s.Cause = c.Op.ID
		}
		if len(steps) > 0 {
			s.Time = max(s.Time, steps[len(steps)-1].Time)
		}
		steps = append(steps, s)
	})
	return steps, err
}

func showAuthor(r *request) error {
	const stepsPerPage = 15
	var key objects.Key
	if key.UnmarshalText([]byte(r.PathValue("key"))) != nil {
		return notFound("That is no public key.")
	}
	now, genesis := r.wiki.config.Repo.Now(), r.moment.Genesis()
	steps, err := r.steps(key, now)
	if err != nil {
		return err
	}
	ledger, err := query.Balances(r.moment.Snapshot)
	if err != nil {
		return err
	}
	rows, links, err := r.latest(func(e *history.Entry) bool { return e.Author == key && e.Kind != objects.KindGenesis })
	if err != nil {
		return err
	}
	content := map[string]any{
		"Who": r.person(key), "Account": ledger.Account(key), "Pioneer": slices.Contains(genesis.Pioneers, key), "Rows": rows, "Pager": links,
	}
	points := []figure.Point{{Time: now, Balance: ledger.Balance(key)}}
	if len(steps) > 0 {
		points[0] = figure.Point{Time: steps[0].Time, Balance: steps[0].Balance - steps[0].Delta}
	}
	for _, s := range steps {
		points = append(points, figure.Point{Time: s.Time, Balance: s.Balance})
	}
	slices.Reverse(steps)
	content["Chart"] = figure.NewChart(points, now)
	content["Steps"], content["StepPager"] = paged(r, steps, stepsPerPage)
	return r.render("author", frame{Title: r.person(key).Label(), Section: "authors"}, content)
}
