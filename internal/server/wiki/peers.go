package wiki

import (
	"cmp"
	"net/http"
	"slices"

	"fvc/internal/server/swarm/live"
	"fvc/internal/transfer"
	"fvc/remote"
)

func showPeers(r *request) error {
	node := transfer.Node(r.wiki.config.Repo)
	peers, swarm, err := live.Peers(r.wiki.config.Repo)
	if err != nil {
		return err
	}
	evidence, err := node.Evidence()
	if err != nil {
		return err
	}
	duplicities, err := r.state.Duplicities()
	if err != nil {
		return err
	}
	// Only the operator sees addresses, which may be local paths or internal hosts, and reasons, which may
	// quote them.
	for i := range peers {
		if !r.operator {
			peers[i].Address, peers[i].Reason = "", ""
		}
	}
	return r.render("peers", frame{Title: "Peers", Section: "peers"}, map[string]any{
		"Peers": peers, "Swarm": swarm, "Operator": r.operator, "Evidence": evidence, "Duplicities": duplicities,
		"URL": r.origin() + string(r.wiki.root),
	})
}

func sendEvidence(r *request) error {
	all, err := transfer.Node(r.wiki.config.Repo).Evidence()
	i := slices.IndexFunc(all, func(e *remote.Evidence) bool { return e.ID.String() == r.PathValue("id") })
	if i < 0 {
		return cmp.Or(err, notFound("This node holds no such evidence."))
	}
	r.out.Header().Set("Content-Disposition", `attachment; filename="evidence-`+all[i].ID.Short()+`.bin"`)
	r.send(http.StatusOK, "application/octet-stream", all[i].Encode())
	return nil
}
