package main

import (
	"cmp"
	"errors"
	"fmt"
	"math/bits"
	"os"
	"os/exec"

	"github.com/urfave/cli/v2"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/shell"
	"fvc/internal/query"
	"fvc/internal/query/search"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
)

func init() {
	grade := func(grade repo.Grade, usage, arguments string, most int) *cli.Command {
		return &cli.Command{
			Name: string(grade), Usage: usage, ArgsUsage: arguments,
			Action: action(0, most, func(c *call) error { return runBisectMark(c, grade) }),
		}
	}
	commands = append(commands, &cli.Command{
		Name: "bisect", Category: groupHistory, Usage: "find the commit that brought in a bug",
		Description: examples("It searches the states that the files really had. A merged branch or an accepted "+
			"stack is one state.\nFor `run`, exit code 0 is good, 125 is skip, 1 to 124 are bad, and any other stops "+
			"the search.\nThe command runs at the root of the working tree, and its output goes to stderr.",
			"fvc bisect start HEAD v1.0", "fvc bisect run make test", "fvc bisect reset"),
		Subcommands: []*cli.Command{
			{
				Name: "start", Usage: "begin, with a bad revision and then good ones if you know them",
				ArgsUsage: "[BAD-REV [GOOD-REV…]]", Action: action(0, anyNumber, runBisectStart),
			},
			grade(repo.Good, "say that the working tree's state, or a revision, lacks the bug", "[REV…]", anyNumber),
			grade(repo.Bad, "say that it has the bug", "[REV]", 1),
			grade(repo.Skip, "say that it cannot be tested", "[REV…]", anyNumber),
			{
				Name: "run", Usage: "let a command test each state, and print the first bad commit's id",
				ArgsUsage: takesCommand, Action: action(1, anyNumber, runBisectRun),
			},
			{Name: "log", Usage: "list the marks so far, as commands", Action: action(0, 0, runBisectLog)},
			{
				Name: "reset", Usage: "end the bisect, and return to where it began or go to a revision",
				ArgsUsage: "[REV]", Action: action(0, 1, runBisectReset),
			},
		},
	})
}

// bisectReport is where a bisect stands. It outlives the transaction that it was read in.
type bisectReport struct {
	State    string       `json:"state"` // waiting, testing, found, or inconclusive
	Needs    []repo.Grade `json:"needs,omitempty"`
	Testing  objects.ID   `json:"testing,omitzero"`
	FirstBad objects.ID   `json:"first_bad,omitzero"`
	Commits  []objects.ID `json:"commits"` // of the state to test, or of the first bad one
	Suspects []objects.ID `json:"suspects"`

	next     *repo.ViewSpec
	moved    *workcopy.CheckoutResult
	subjects map[objects.ID]string
}

func newBisectReport(step *workcopy.BisectStep) (*bisectReport, error) {
	r := &bisectReport{
		State: "inconclusive", Commits: []objects.ID{}, Suspects: orEmpty(lists.Map(step.Suspects, query.Landing.ID)),
		next: step.Next, moved: step.Moved, subjects: map[objects.ID]string{},
	}
	if step.NeedsBad {
		r.Needs = append(r.Needs, repo.Bad)
	}
	if step.NeedsGood {
		r.Needs = append(r.Needs, repo.Good)
	}
	switch {
	case len(r.Needs) > 0:
		r.State = "waiting"
	case step.Next != nil:
		r.State, r.Testing = "testing", step.Next.At
	case len(r.Suspects) == 1:
		r.State, r.FirstBad = "found", r.Suspects[0]
	}
	for _, landing := range step.Suspects {
		if step.Next != nil && landing.ID() != r.Testing {
			continue
		}
		for _, e := range landing.Commits {
			d, err := step.View.Describe(e)
			if err != nil {
				return nil, err
			}
			r.subjects[e.ID] = subject(d)
		}
		if landing.ID() == cmp.Or(r.Testing, r.FirstBad) {
			r.Commits = lists.Map(landing.Commits, query.EntryID)
		}
	}
	return r, nil
}

// bisect runs one step in a transaction.
func (c *call) bisect(
	advance func(*repo.Tx, *workcopy.WorkingCopy) (*workcopy.BisectStep, error),
) (r *bisectReport, err error) {
	if err := c.work(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		step, err := advance(tx, w)
		if err == nil {
			r, err = newBisectReport(step)
		}
		return err
	}); err != nil {
		return nil, err
	}
	r.moved.Changes = nil // Each step changes files, which is no news.
	c.reportMove(r.moved)
	return r, r.moved.Unwritten
}

// marksOf grades each of the revisions.
func (c *call) marksOf(s *repo.Snapshot, grade repo.Grade, revisions []string) (marks []repo.Mark, err error) {
	for _, revision := range revisions {
		found, err := c.locate(s, revision)
		if err != nil {
			return nil, err
		}
		mark, err := search.NewMark(s, grade, found.Spec)
		if err != nil {
			return nil, err
		}
		marks = append(marks, mark)
	}
	return marks, nil
}

func runBisectStart(c *call) error {
	args := c.Args().Slice()
	if c.dashes >= 0 && c.dashes < len(args) {
		return c.usage("`fvc bisect start` takes no paths")
	}
	split := min(1, len(args))
	r, err := c.bisect(func(tx *repo.Tx, w *workcopy.WorkingCopy) (*workcopy.BisectStep, error) {
		bad, badErr := c.marksOf(tx.Snapshot, repo.Bad, args[:split])
		good, goodErr := c.marksOf(tx.Snapshot, repo.Good, args[split:])
		if err := cmp.Or(badErr, goodErr); err != nil {
			return nil, err
		}
		return w.StartBisect(append(bad, good...)...)
	})
	if err != nil {
		return err
	}
	return c.printBisect(r, c.printf)
}

func runBisectMark(c *call, grade repo.Grade) error {
	r, err := c.bisect(func(tx *repo.Tx, w *workcopy.WorkingCopy) (*workcopy.BisectStep, error) {
		marks, err := c.marksOf(tx.Snapshot, grade, c.Args().Slice())
		if c.NArg() == 0 {
			marks = make([]repo.Mark, 1)
			marks[0], err = search.NewMark(tx.Snapshot, grade, w.Base())
		}
		if err != nil {
			return nil, err
		}
		return w.MarkBisect(marks...)
	})
	if err != nil {
		return err
	}
	return c.printBisect(r, c.printf)
}

// printBisect reports as JSON if that was asked for, and otherwise with say. An inconclusive end is an error.
func (c *call) printBisect(r *bisectReport, say func(format string, args ...any)) (err error) {
	if c.json() {
		err = c.printJSON(r)
	} else {
		r.explain(say)
	}
	if err == nil && r.State == "inconclusive" {
		err = problem.WithHint(errors.New("only skipped states are left, so the first bad one cannot be told"),
			"check one of them out, and mark it with `fvc bisect good` or `fvc bisect bad`")
	}
	return err
}

func (r *bisectReport) explain(say func(format string, args ...any)) {
	list := func(ids []objects.ID) {
		for _, id := range ids {
			say("  %s %s", id.Short(), r.subjects[id])
		}
	}
	switch {
	case len(r.Needs) > 0:
		for _, grade := range r.Needs {
			say("Waiting for a %s state: `fvc bisect %s [REV]`.", grade, grade)
		}
	case r.next != nil:
		say("Bisecting %s, in about %s. Test %s: %s", count(len(r.Suspects), "state"),
			count(bits.Len(uint(len(r.Suspects)-1)), "step"), r.Testing.Short(), r.subjects[r.Testing])
	case r.FirstBad.IsZero():
		say("The first bad commit is one of these:")
		list(r.Suspects)
	case len(r.Commits) > 1:
		say("%s is the first bad commit. These took effect together there:", r.FirstBad)
		list(r.Commits)
	default:
		say("%s is the first bad commit:", r.FirstBad)
		list(r.Commits)
	}
}

func runBisectRun(c *call) error {
	var tested []repo.Mark
	for {
		r, err := c.bisect(func(_ *repo.Tx, w *workcopy.WorkingCopy) (*workcopy.BisectStep, error) {
			return w.MarkBisect(tested...)
		})
		switch {
		case err != nil:
			return err
		case len(r.Needs) > 0:
			return problem.WithHint(fmt.Errorf("no state is marked as %s yet", r.Needs[0]),
				"run `fvc bisect %s REV` first", r.Needs[0])
		case r.next == nil:
			err := c.printBisect(r, c.notef)
			if err == nil && !c.json() {
				c.printf("%s", r.FirstBad)
			}
			return err
		}
		r.explain(c.notef)
		grade, err := c.testState()
		if err != nil {
			return problem.WithHint(err, "%s was not marked; run `fvc bisect run` again, or mark it yourself",
				r.Testing.Short())
		}
		tested = []repo.Mark{{Grade: grade, Spec: *r.next}}
	}
}

// testState runs the user's command on the working tree. No lock is held meanwhile, so it may run fvc.
func (c *call) testState() (repo.Grade, error) {
	const cannotTest = 125
	r, err := c.repo()
	if err != nil {
		return "", err
	}
	command := exec.Command(c.Args().First(), c.Args().Tail()...)
	if _, err := exec.LookPath(c.Args().First()); err != nil && c.NArg() == 1 && c.Args().First() != "" {
		command = shell.Command(c.Args().First())
	}
	command.Dir, command.Stdin, command.Stdout, command.Stderr = r.Root(), os.Stdin, c.stderr, c.stderr
	err = command.Run()
	exit, ran := errors.AsType[*exec.ExitError](err)
	switch {
	case err == nil:
		return repo.Good, nil
	case ran && exit.ExitCode() == cannotTest:
		return repo.Skip, nil
	case ran && exit.ExitCode() > 0 && exit.ExitCode() < cannotTest:
		return repo.Bad, nil
	}
	return "", fmt.Errorf("the test %q could not be run, or was stopped: %w", c.Args().First(), err)
}

func runBisectLog(c *call) error {
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	b, err := s.Bisect()
	if b == nil {
		return cmp.Or(err, workcopy.ErrNoBisect)
	}
	if c.json() {
		return c.printJSON(orEmpty(lists.Map(b.Marks, func(m repo.Mark) map[string]any {
			return map[string]any{"mark": m.Grade, "id": m.Spec.At}
		})))
	}
	c.printf("fvc bisect start")
	for _, mark := range b.Marks {
		if d, err := query.Describe(s, mark.Spec.At); err == nil { // It may have been taken back.
			c.printf("# %s: %s", mark.Grade, subject(d))
		}
		c.printf("fvc bisect %s %s", mark.Grade, mark.Spec.At)
	}
	return nil
}

func runBisectReset(c *call) error {
	return c.moveTo(func(tx *repo.Tx, w *workcopy.WorkingCopy) (repo.ViewSpec, error) {
		origin, err := w.EndBisect(c.viewer())
		if err != nil || c.NArg() == 0 {
			return origin, err
		}
		found, err := c.locate(tx.Snapshot, c.Args().First())
		if err != nil {
			return repo.ViewSpec{}, err
		}
		return found.Spec, nil
	})
}
