package crash

import (
	"fmt"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/remote"
)

// remark writes some remarks, the same ones each time.
func (n *node) remark(count int) error {
	return n.use(func(r *repo.Repo) error {
		return r.Update(func(tx *repo.Tx) (err error) {
			for i := 0; i < count && err == nil; i++ {
				m := &objects.Remark{Kind: 9, Author: bob.Key(), Time: int64(i), Body: []byte("a remark")}
				m.ID = objects.Hash(m.SignedPart())
				err = authoring.SubmitOwnRemark(tx, m, bob)
			}
			return err
		})
	})
}

// countRemarks reads every remark, and fails if a file is damaged.
func (n *node) countRemarks() (count int) {
	n.Helper()
	n.must(n.use(func(r *repo.Repo) error {
		s, err := r.Snapshot()
		if err != nil {
			return err
		}
		if damaged, err := s.Remarks().Verify(); len(damaged) > 0 || err != nil {
			return fmt.Errorf("damaged remarks: %v, %w", damaged, err)
		}
		index, err := s.RemarkIndex()
		for i := 0; err == nil && i < len(index.Entries); i++ {
			_, err = s.Remarks().Read(index.Entries[i])
			count++
		}
		return err
	}))
	return count
}

// A crash leaves no damaged remark, loses none that was acknowledged, and keeps none from being synced.
func TestEveryStepOfKeepingRemarksMayFail(t *testing.T) {
	for _, c := range []struct {
		name      string
		far, want int
		command   func(*world) error
	}{
		{"write", 0, 2, func(w *world) error { return w.here.remark(2) }},
		{"take a push", 3, 3, func(w *world) error { return w.far.call(w.here, remote.Push) }},
		{"pull many", 19, 19, func(w *world) error { return w.here.call(w.far, remote.Pull) }},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			prepare := func(t testing.TB) *world {
				w := newWorld(t)
				w.must(w.here.remark(1))
				w.must(w.here.call(w.hub, remote.Push))
				w.must(w.far.remark(c.far))
				w.here.boot()
				return w
			}
			w := prepare(t)
			w.must(c.command(w))
			steps := w.here.disk.Steps()
			for step := 1; step <= steps+1; step++ {
				mishaps := mishapsAt(step)
				if step > steps && *tears == 0 {
					mishaps = mishapsAt(1) // a power cut after the command's end
				}
				for _, m := range mishaps {
					w := prepare(labelled{t, fmt.Sprintf("step %d of %d, %s", step, steps, m.name)})
					failure := w.here.strike(m, step, func() error { return c.command(w) })
					if kept := w.here.countRemarks(); kept == 0 || failure == nil && kept != c.want {
						w.Fatalf("%d remarks are left, after the result %v", kept, failure)
					}
					w.must(c.command(w))
					w.must(w.here.call(w.hub, remote.Push))
					if here, hub := w.here.countRemarks(), w.hub.countRemarks(); here != c.want || hub != c.want {
						w.Fatalf("a second try leaves %d remarks here, and %d at the hub", here, hub)
					}
					w.remove()
				}
			}
		})
	}
}
