// Command bench times fvc against git on a git repository of the caller's, as
// whole processes and in turn, checks each result, and prints Markdown.
//
//	go run ./tests/bench [flags] GITDIR
//
// docs/performance.md describes the method.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
	"time"
)

// A work is measured as one, and gives one or more rows.
type work struct {
	name  string
	extra bool // it takes minutes, so it runs only on request
	run   func(*bench)
}

// Those that change the imported repository come after those that only read it.
var works = []work{
	{"first-commit", false, (*bench).firstCommit},
	{"clone", false, (*bench).clone},
	{"status", false, (*bench).status},
	{"blame", false, (*bench).blame},
	{"log", false, (*bench).log},
	{"verify", false, (*bench).verify},
	{"commit", false, (*bench).commit},
	{"pull", false, (*bench).pull},
	{"hide", false, (*bench).hide},
	{"fork", false, (*bench).fork},
	{"rivals", false, (*bench).rivals},
	{"crowd", true, (*bench).crowd},
	{"long", true, (*bench).long},
	{"large", true, (*bench).large},
}

type options struct {
	gitDir, fvc, page, scratch string
	runs, slowRuns             int
	largeMiB, crowdSize        int
	keep                       bool
}

func main() {
	if task := os.Getenv(taskVariable); task != "" {
		exitOn(runTask(task, os.Args[1:]))
		return
	}
	var o options
	var names []string
	for _, w := range works {
		names = append(names, w.name)
	}
	rows := flag.String("rows", "main", "`list` of main, extra, all, or any of: "+strings.Join(names, ", "))
	flag.IntVar(&o.runs, "runs", 11, "timed runs of a quick command")
	flag.IntVar(&o.slowRuns, "slow-runs", 3, "timed runs of a command that takes seconds")
	flag.StringVar(&o.fvc, "fvc", "", "the `program` to measure (default: build ./cmd/fvc)")
	flag.StringVar(&o.page, "page", "",
		"the text `file` to blame, log and edit (default: the one changed most often of late)")
	flag.StringVar(&o.scratch, "scratch", "",
		"a `folder` on the disk to measure (default: the system's for temporary files)")
	flag.IntVar(&o.largeMiB, "large", 2048, "the size of the large file in `MiB`")
	flag.IntVar(&o.crowdSize, "crowd", 100_000, "the `operations` of the history with 3,000 authors")
	flag.BoolVar(&o.keep, "keep", false, "leave the repositories in the scratch folder")
	flag.Parse()
	chosen, err := choose(strings.Split(*rows, ","))
	o.gitDir = flag.Arg(0)
	if err != nil || flag.NArg() != 1 || min(o.runs, o.slowRuns, o.largeMiB, o.crowdSize) < 1 {
		if err != nil {
			fmt.Fprintln(os.Stderr, err)
		}
		fmt.Fprintln(os.Stderr, "usage: go run ./tests/bench [flags] GITDIR")
		flag.PrintDefaults()
		os.Exit(2)
	}
	exitOn(measure(o, chosen))
}

func exitOn(err error) {
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func choose(names []string) (chosen []work, err error) {
	selects := func(name string, w work) bool {
		return name == w.name || name == "all" || name == "main" && !w.extra || name == "extra" && w.extra
	}
	for _, name := range names {
		if !slices.ContainsFunc(works, func(w work) bool { return selects(name, w) }) {
			return nil, fmt.Errorf("there is no row %q", name)
		}
	}
	for _, w := range works {
		if slices.ContainsFunc(names, func(name string) bool { return selects(name, w) }) {
			chosen = append(chosen, w)
		}
	}
	return chosen, nil
}

// measure prints the rows that succeeded even if others fail, or it is interrupted.
func measure(o options, chosen []work) (err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	b := &bench{options: o, ctx: ctx}
	defer b.cleanUp()
	if err := attempt(b.prepare); err != nil {
		return err
	}
	var failed []string
	for _, w := range chosen {
		start := time.Now()
		err := attempt(func() { w.run(b) })
		if ctx.Err() != nil {
			failed = append(failed, w.name+" and the rest")
			break
		} else if err != nil {
			failed = append(failed, w.name)
			fmt.Fprintf(os.Stderr, "%s failed: %v\n", w.name, err)
		} else {
			fmt.Fprintf(os.Stderr, "%s: done in %.0f s\n", w.name, time.Since(start).Seconds())
		}
	}
	b.print(os.Stdout)
	if len(failed) > 0 {
		return fmt.Errorf("no figures for: %s", strings.Join(failed, ", "))
	}
	return nil
}

// failure ends a work. The works read like shell scripts under `set -e`, and
// would be twice as long if each step returned an error.
type failure struct{ error }

func attempt(steps func()) (err error) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case failure:
			err = r.error
		default:
			panic(r)
		}
	}()
	steps()
	return nil
}

func check(err error) {
	if err != nil {
		panic(failure{err})
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func expect(ok bool, format string, args ...any) {
	if !ok {
		check(fmt.Errorf(format, args...))
	}
}
