// Waiting measures how long commits would wait to be accepted in an open repository under rules 2.
//
//	go run ./tests/waiting [-trust-from 25] [-stay 0] GITDIR
//
// It replays who committed when in a git history through the ledger, which alone decides what applies and
// when. The exit status is 1 if 1% of the commits or more wait over a day. The model assumes that:
//
//   - The commits are those that fvc imports, the first parents of HEAD, each written at its author date.
//   - Each e-mail address is one key, and the first author is the sole pioneer.
//   - The pioneer trusts an author just before that author's 25th commit, and never withdraws.
//   - A trusted key accepts all that waits whenever it commits, and at no other time. With -stay N it also
//     looks in once a day for N days after each of its commits.
//   - Nobody likes, dislikes or declines, so untrusted keys never hold a rep. All see each commit at once.
//   - A commit that still waits when the history ends has waited over a day.
//
// A history does not show when its maintainers were present but wrote nothing, so real waits may be shorter.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"os"
	"os/signal"
	"slices"
	"strings"
	"time"

	"fvc/internal/gitbridge/gitrepo"
	"fvc/internal/hints"
	"fvc/objects"
	"fvc/reputation"
)

func main() {
	trustFrom := flag.Int("trust-from", 25, "trust an author from their `N`th commit on")
	stay := flag.Int("stay", 0, "a trusted key accepts daily for this many `DAYS` after it has committed")
	flag.Parse()
	if flag.NArg() != 1 || *trustFrom < 1 || *stay < 0 {
		fmt.Fprintln(os.Stderr, "usage: waiting [-trust-from 25] [-stay 0] GITDIR")
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, os.Stdout, flag.Arg(0), habits{*trustFrom, *stay})
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "waiting:", err)
		if hint := hints.For(err); hint != "" {
			fmt.Fprintln(os.Stderr, "hint:", hint)
		}
		os.Exit(1)
	}
}

var errTargetMissed = errors.New("the target was missed")

func run(ctx context.Context, out io.Writer, gitDir string, h habits) error {
	commits, err := readCommits(ctx, gitDir)
	if err != nil {
		return err
	}
	r := replay(commits, h)
	slices.Sort(r.waits)
	late := slices.AppendSeq(r.late, maps.Values(r.waiting))
	fmt.Fprintf(out, "%d commits by %d authors, of whom %d are trusted in the end\n",
		len(commits), len(r.written), len(r.ledger.TrustedAccounts()))
	fmt.Fprintln(out, "proposed:", share(len(r.waits)+len(r.waiting), len(commits)))
	if n := len(r.waits); n > 0 {
		fmt.Fprintf(out, "accepted after: median %v, longest %v\n", r.waits[n/2], r.waits[n-1])
	}
	fmt.Fprintln(out, "never accepted:", share(len(r.waiting), len(commits)))
	fmt.Fprintf(out, "waited over a day: %s (target: under 1%%)\n", share(len(late), len(commits)))
	printYears(out, commits, late)
	if 100*len(late) >= len(commits) {
		return errTargetMissed
	}
	return nil
}

func share(part, whole int) string {
	return fmt.Sprintf("%d of %d, %.2f%%", part, whole, 100*float64(part)/float64(whole))
}

// printYears prints the share of late commits in each year, since it depends on how active the trusted are.
func printYears(out io.Writer, commits []commit, late []*reputation.Op) {
	written, lateIn := map[int]int{}, map[int]int{}
	for _, c := range commits {
		written[time.Unix(c.time, 0).UTC().Year()]++
	}
	for _, op := range late {
		lateIn[time.Unix(op.Time, 0).UTC().Year()]++
	}
	for _, year := range slices.Sorted(maps.Keys(written)) {
		fmt.Fprintf(out, "  in %d: %s\n", year, share(lateIn[year], written[year]))
	}
}

// commit is who committed when.
type commit struct {
	author objects.Key
	time   int64
}

// readCommits returns at least one commit, oldest first.
func readCommits(ctx context.Context, gitDir string) (commits []commit, err error) {
	history, err := gitrepo.Open(ctx, gitDir)
	if err != nil {
		return nil, err
	}
	defer history.Close()
	for c, err := range history.Commits(ctx) {
		if err != nil {
			return nil, err
		}
		author := objects.Key(objects.Hash([]byte(strings.ToLower(c.Author.Email))))
		commits = append(commits, commit{author, c.Author.Time})
	}
	if len(commits) == 0 {
		return nil, errors.New("the repository has no commits")
	}
	slices.SortStableFunc(commits, func(a, b commit) int { return cmp.Compare(a.time, b.time) })
	return commits, nil
}
