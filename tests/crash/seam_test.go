package crash

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"syscall"
	"testing"

	"fvc/internal/repo"
	"fvc/internal/workcopy"
)

var tears = flag.Int("tears", 0, "try every mishap at every step, with this many ways of tearing what was not synced")

// mishap is what befalls a disk at some step.
type mishap struct {
	name    string
	lasting bool                      // all later steps fail too
	cut     func(step int) *rand.Rand // set if the power is cut
}

// mishapsAt has each step meet one of the mishaps, unless -tears asks for all.
func mishapsAt(step int) []mishap {
	all := []mishap{
		{name: "killed, or the disk is full", lasting: true},
		{name: "power cut", lasting: true, cut: func(int) *rand.Rand { return nil }},
		{name: "one error"},
	}
	for seed := range uint64(max(*tears, 1)) {
		all = append(all, mishap{fmt.Sprint("power cut, torn by seed ", seed), true, func(step int) *rand.Rand {
			return rand.New(rand.NewPCG(seed, uint64(step)))
		}})
	}
	if *tears == 0 {
		return all[step%len(all):][:1]
	}
	return all
}

// strike runs a command that meets a mishap, and then starts the machine again.
func (n *node) strike(m mishap, step int, command func() error) error {
	last := step
	if m.lasting {
		last = math.MaxInt
	}
	n.boot()
	n.disk.Fail(step, last, syscall.ENOSPC)
	err := command()
	if m.cut != nil {
		n.must(n.disk.CutPower(m.cut(step)))
	}
	n.boot()
	return err
}

// state is what a user can see of a node.
type state struct {
	log   []string // nil without a repository
	files files
}

func (n *node) state() state {
	n.Helper()
	log, err := n.log()
	if !errors.Is(err, repo.ErrNotRepository) {
		log = append(log, "genesis")
		n.must(err)
	}
	return state{log, n.files()}
}

// labelled says in each failure where the mishap struck.
type labelled struct {
	testing.TB
	label string
}

func (l labelled) Fatal(args ...any) {
	l.Helper()
	l.TB.Fatalf("%s: %s", l.label, fmt.Sprint(args...))
}

func (l labelled) Fatalf(format string, args ...any) {
	l.Helper()
	l.Fatal(fmt.Sprintf(format, args...))
}

func TestEveryStepMayFail(t *testing.T) {
	for _, s := range scenarios {
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			w := newWorld(t)
			s.prepare(w)
			before := w.here.state()
			w.here.boot()
			w.must(s.command(w))
			count := w.here.disk.Steps()
			after := w.here.state()
			w.remove()
			runs := 0
			for step := 1; step <= count+1; step++ { // The last comes after the command's end.
				mishaps := mishapsAt(step)
				if step > count && *tears == 0 {
					mishaps = mishapsAt(1)
				}
				for _, m := range mishaps {
					w := newWorld(labelled{t, fmt.Sprintf("step %d of %d, %s", step, count, m.name)})
					s.prepare(w)
					s.expectRecovery(w, before, after, w.here.strike(m, step, func() error { return s.command(w) }))
					w.remove()
					runs++
				}
			}
			t.Logf("%d steps, %d runs", count, runs)
		})
	}
}

func (s scenario) expectRecovery(w *world, before, after state, failure error) {
	w.Helper()
	for path, content := range w.here.files() {
		if content != before.files[path] && content != after.files[path] {
			w.Fatalf("%s is neither old nor new: %q", path, content)
		}
	}
	if _, err := repo.Open(w.here.root(), repo.Options{}); err == nil {
		w.here.expectWhole()
	}
	if before.log != nil { // Any command finishes what was begun.
		w.must(w.here.work(func(*repo.Tx, *workcopy.WorkingCopy) error { return nil }))
		if now := w.here.files(); !maps.Equal(now, before.files) && !maps.Equal(now, after.files) {
			w.Fatalf("the files are neither all old nor all new: %q", now)
		}
	}
	found := w.here.state()
	done := slices.Equal(found.log, after.log)
	startedClone := before.log == nil && len(found.log) == 1
	switch {
	case failure == nil && (!done || !maps.Equal(found.files, after.files)):
		w.Fatalf("it reported success, and left %q", found)
	case !done && !startedClone && !slices.Equal(found.log, before.log):
		w.Fatalf("the log is neither old nor new: %q", found.log)
	case failure != nil && (!done || !s.once):
		if err := s.command(w); s.forfeit && err != nil && strings.Contains(err.Error(), "nothing to take back") {
			before, after = after, before
		} else {
			w.must(err)
		}
	}
	viewer := s.viewer
	if viewer.Signer == nil {
		viewer = alice
	}
	if !maps.Equal(before.files, after.files) || s.viewer.Signer != nil {
		w.must(w.here.checkout(viewer))
	}
	if end := w.here.state(); !slices.Equal(end.log, after.log) || !maps.Equal(end.files, after.files) {
		w.Fatalf("it ends with %q, want %q", end, after)
	}
	w.expectPeace()
}
