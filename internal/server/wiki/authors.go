package wiki

import (
	"cmp"
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/lists"
	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/server/wiki/figure"
	"fvc/objects"
	"fvc/reputation"
)

func showAuthors(r *request) error {
	type author struct {
		Who              person
		Balance          int64
		Pioneer, Trusted bool
	}
	holders, err := community.Holders(r.state.Snapshot)
	if err != nil {
		return err
	}
	holders, links := paged(r, holders, 2*rowsPerPage)
	authors := make([]author, len(holders))
	for i, h := range holders {
		authors[i] = author{r.person(h.Key), h.Balance, slices.Contains(r.state.Genesis().Pioneers, h.Key), h.Trusted}
	}
	return r.render("authors", frame{Title: "Authors", Section: "authors"},
		map[string]any{"Authors": authors, "Pager": links, "Rules": r.state.Genesis().Rules})
}

// balanceRow is a row in the table of an author's balance.
type balanceRow community.BalanceChange

// Why returns the reason in the words of the author's page.
func (s balanceRow) Why() string {
	return cmp.Or(map[reputation.Reason]string{
		reputation.Deposit:         "Deposit for a commit",
		reputation.Refund:          "Deposit returned",
		reputation.Reward:          "Reward for a ripe commit",
		reputation.LikeGiven:       "Gave a like",
		reputation.LikeReceived:    "Was liked",
		reputation.LikeBurnt:       "Answered a dislike with a like",
		reputation.NewSigner:       "Came with a new key",
		reputation.DislikeGiven:    "Gave a dislike",
		reputation.DislikeReceived: "Was disliked",
	}[s.Reason], s.Reason.String())
}

func showAuthor(r *request) error {
	const stepsPerPage = 15
	var key objects.Key
	if key.UnmarshalText([]byte(r.PathValue("key"))) != nil {
		return notFound("That is no public key.")
	}
	key, err := r.state.AccountOf(key)
	if err != nil {
		return err
	}
	now, genesis := r.wiki.config.Repo.Now(), r.state.Genesis()
	steps, err := community.BalanceHistory(r.state.Snapshot, key, now)
	if err != nil {
		return err
	}
	ledger, err := query.Balances(r.state.Snapshot)
	if err != nil {
		return err
	}
	rows, links, err := r.latest(func(e *history.Entry) bool {
		return e.Author == key && e.Kind != objects.KindGenesis
	})
	if err != nil {
		return err
	}
	content := map[string]any{
		"Who": r.person(key), "Account": ledger.Account(key), "Pioneer": slices.Contains(genesis.Pioneers, key),
		"Rows": rows, "Pager": links, "Trusted": ledger.Trusted(key),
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
	table := lists.Map(steps, func(c community.BalanceChange) balanceRow { return balanceRow(c) })
	content["Steps"], content["StepPager"] = paged(r, table, stepsPerPage)
	return r.render("author", frame{Title: r.person(key).Label(), Section: "authors"}, content)
}
