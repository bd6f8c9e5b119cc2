package crash

import (
	"fvc/internal/authoring"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
)

func init() {
	scenarios = append(scenarios, publishing("publish", alice), publishing("publish as proposals", stranger))
}

// publishing is the scenario in which author publishes a private branch of two commits.
func publishing(name string, author authoring.Author) scenario {
	prepare := func(w *world) {
		w.must(w.here.work(func(tx *repo.Tx, work *workcopy.WorkingCopy) error {
			w.must(authoring.StartPrivateBranch(tx, "idea"))
			spec, err := query.Present(tx.Snapshot, repo.Location{Branch: "idea"}, author.Key())
			if err == nil {
				_, err = work.Checkout(spec)
			}
			return err
		}))
		for _, version := range []string{"first", "second"} {
			w.here.write(files{"idea": version})
			w.must(w.here.commit(author, version))
		}
	}
	return scenario{name: name, prepare: prepare, once: true, viewer: author, command: func(w *world) error {
		return w.here.work(func(_ *repo.Tx, work *workcopy.WorkingCopy) error {
			_, _, err := work.Publish(author, "idea")
			return err
		})
	}}
}
