package wiki

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"fvc/internal/lib/lists"
	"fvc/internal/proposals"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
)

// showDrop lists a proposal and all that build on it, and asks the operator to confirm dropping them.
func showDrop(r *request) error {
	if !r.operator {
		return errNotOperator
	}
	d, err := r.describe(r.PathValue("id"))
	if err != nil {
		return err
	}
	affected, err := query.WouldDiscard(r.state.Snapshot, d.ID)
	if err != nil {
		return toFailure(err)
	}
	f := frame{Title: "Drop " + count(len(affected), "proposal") + "?", Section: "proposals"}
	return r.render("drop", f, map[string]any{"ID": d.ID, "Rows": lists.Map(affected, r.row)})
}

// dropProposal drops a proposal and those that build on it. It refuses if any of them is missing from the form
// field "confirmed". A request without that field drops them all unchecked.
func dropProposal(r *request) error {
	if err := r.parseForm(); err != nil {
		return err
	}
	d, err := r.describe(r.PathValue("id"))
	if err != nil {
		return err
	}
	confirmed, err := r.ids("confirmed")
	if err != nil {
		return err
	}
	var dropped []objects.ID
	err = r.wiki.config.Repo.Update(func(tx *repo.Tx) (err error) {
		if r.PostForm.Has("confirmed") {
			err = workcopy.RequireConfirmed(tx, d.ID, confirmed)
		}
		if err == nil {
			dropped, _, err = workcopy.Discard(tx, d.ID)
		}
		return err
	})
	if errors.Is(err, workcopy.ErrStackGrew) {
		return refusal(http.StatusConflict, "More proposals build on this one than you were shown, so none is dropped.",
			"Reload the page to see them all.")
	} else if err != nil {
		return toFailure(err)
	}
	done := outcome{Next: string(r.wiki.root) + "/proposals", Message: "The proposal is dropped from this node."}
	if len(dropped) > 1 {
		done.Message = count(len(dropped), "proposal") + " are dropped from this node."
	}
	return r.sendJSON(http.StatusOK, struct {
		outcome
		Dropped []objects.ID `json:"dropped"`
	}{done, dropped})
}

// askedProposals returns the proposals that a browser asks about.
func (r *request) askedProposals() ([]objects.ID, error) {
	if err := r.limit(r.wiki.mayPreview); err != nil {
		return nil, err
	}
	if err := r.parseForm(); err != nil {
		return nil, err
	}
	return r.ids("ids")
}

// sendProposalStates tells a browser, for each of its proposals, whether it is waiting, admitted, declined or
// dropped.
func sendProposalStates(r *request) error {
	ids, err := r.askedProposals()
	if err != nil {
		return err
	}
	waiting, err := r.state.Bag.IDs()
	if err != nil {
		return err
	}
	// A welcomed proposal joins the history first and leaves the bag afterwards. Reading the bag before the
	// history therefore finds it in at least one, and never mistakes it for dropped.
	later, err := r.wiki.catalog.Present()
	if err != nil {
		return err
	}
	declines, err := query.DeclinesOf(later.Snapshot, ids)
	if err != nil {
		return err
	}
	states := map[string]string{}
	for _, id := range ids {
		e, err := later.Find(id)
		switch {
		case err != nil:
			return err
		case declines[id] != nil:
			states[id.String()] = "declined"
		case e != nil && later.UnderRules2() && e.PaidAt < 0 && !e.Hidden:
			states[id.String()] = "waiting" // It came in beneath another, and may yet be declined.
		case e != nil:
			states[id.String()] = "admitted"
		case slices.Contains(waiting, id):
			states[id.String()] = "waiting"
		default:
			states[id.String()] = "dropped"
		}
	}
	return r.sendJSON(http.StatusOK, states)
}

// ids returns a field that lists proposals, with spaces between them.
func (r *request) ids(name string) (ids []objects.ID, err error) {
	const most = 10 * proposals.Max
	for text := range strings.FieldsSeq(r.field(name)) {
		var id objects.ID
		if id.UnmarshalText([]byte(text)) != nil || len(ids) == most {
			return nil, badRequest(fmt.Sprintf("The field “%s” is no list of up to %s.", name, count(most, "id")))
		}
		ids = append(ids, id)
	}
	return ids, nil
}
