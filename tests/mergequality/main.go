// Mergequality compares fvc's merges with git's, on real edits.
//
//	go run ./tests/mergequality [-merges] [-careful] [-n 3000] [-seed 1] [-show N] GITDIR
//
// Two successive edits of one text file give it the versions v0, v1 and v2. With
// v1 as the base, one side goes back to v0 and the other on to v2. A sample of
// such cases is merged by the package merge and by git merge-file, which must be
// installed. The exit status is 1 if a target is missed.
//
// With -merges, the cases are instead the text files that both sides of a real merge commit changed, all
// of them, and what only fvc merges is compared with what was committed. With -careful, every file has
// the conflict policy careful.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"

	"fvc/internal/hints"
)

type options struct {
	cases, show     int
	seed            uint64
	merges, careful bool
}

func main() {
	var opts options
	flag.IntVar(&opts.cases, "n", 3000, "how many cases to draw")
	flag.Uint64Var(&opts.seed, "seed", 1, "the seed of the draw")
	flag.IntVar(&opts.show, "show", 0, "print up to `N` cases of each kind of difference")
	flag.BoolVar(&opts.merges, "merges", false, "take the files of the real merge commits, and draw no cases")
	flag.BoolVar(&opts.careful, "careful", false, "merge under the conflict policy careful")
	flag.Parse()
	if flag.NArg() != 1 || opts.cases < 1 {
		fmt.Fprintln(os.Stderr, "usage: mergequality [-merges] [-careful] [-n 3000] [-seed 1] [-show N] GITDIR")
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, os.Stdout, flag.Arg(0), opts)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "mergequality:", err)
		if hint := hints.For(err); hint != "" {
			fmt.Fprintln(os.Stderr, "hint:", hint)
		}
		os.Exit(1)
	}
}

var errTargetMissed = errors.New("a target was missed")

// collect returns the cases, and a line that says where they come from.
func collect(ctx context.Context, gitDir string, opts options) (cases []mergeCase, origin string, err error) {
	if opts.merges {
		cases, merges, err := realMerges(ctx, gitDir)
		return cases, fmt.Sprintf("%d cases, from %d merge commits", len(cases), merges), err
	}
	cases, total, err := draw(ctx, gitDir, opts.cases, opts.seed)
	return cases, fmt.Sprintf("%d cases, drawn from %d with seed %d", len(cases), total, opts.seed), err
}

func run(ctx context.Context, out io.Writer, gitDir string, opts options) error {
	cases, origin, err := collect(ctx, gitDir, opts)
	if err != nil {
		return err
	}
	scratch, err := os.MkdirTemp("", "mergequality")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	t := tally{out: out, options: opts}
	for _, c := range cases {
		byGit, err := mergeWithGit(ctx, scratch, c)
		if err != nil {
			return err
		}
		byFVC, err := mergeWithFVC(c, opts.careful)
		if err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		if opts.merges && byFVC.clean && !byGit.clean {
			if byGit.overIdentical, err = conflictsOverIdentical(ctx, scratch, c); err != nil {
				return err
			}
		}
		t.add(c, byGit, byFVC)
	}
	fmt.Fprintln(out, origin)
	if !t.report() {
		return errTargetMissed
	}
	return nil
}
