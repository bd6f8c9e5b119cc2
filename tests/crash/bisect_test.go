package crash

import (
	"fmt"
	"testing"

	"fvc/internal/query"
	"fvc/internal/query/search"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
)

// After a crash, the marks and the files are both from before the step or both from after it.
func TestEveryStepOfABisectMayFail(t *testing.T) {
	t.Parallel()
	start := func(w *world) error {
		return w.here.work(func(tx *repo.Tx, work *workcopy.WorkingCopy) error {
			var marks []repo.Mark
			for grade, revision := range map[repo.Grade]string{repo.Bad: "main", repo.Good: "main~2"} {
				found, err := query.Locate(tx.Snapshot, revision, alice.Key())
				w.must(err)
				mark, err := search.NewMark(tx.Snapshot, grade, found.Spec)
				w.must(err)
				marks = append(marks, mark)
			}
			_, err := work.StartBisect(marks...)
			return err
		})
	}
	prepare := func(t testing.TB) *world {
		w := newWorld(t)
		for _, version := range []string{"middle\n", "last\n"} {
			w.here.write(files{"own": version})
			w.must(w.here.commit(alice, version))
		}
		edit(w)
		w.here.boot()
		return w
	}
	w := prepare(t)
	edited := w.here.files()["page"]
	w.must(start(w))
	for step := range w.here.disk.Steps() {
		for _, m := range mishapsAt(step + 1) {
			w := prepare(labelled{t, fmt.Sprintf("step %d, %s", step+1, m.name)})
			failure := w.here.strike(m, step+1, func() error { return start(w) })
			var bisect *repo.Bisect
			w.must(w.here.work(func(tx *repo.Tx, _ *workcopy.WorkingCopy) (err error) {
				bisect, err = tx.Bisect()
				return err
			}))
			want := "last\n"
			if bisect != nil || failure == nil {
				want = "middle\n"
			}
			if got := w.here.files(); got["own"] != want || got["page"] != edited || failure == nil && bisect == nil {
				w.Fatalf("after the result %v, the bisect is %v and the files are %q", failure, bisect, got)
			}
			w.remove()
		}
	}
}
