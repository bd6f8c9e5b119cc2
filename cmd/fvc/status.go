package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/history"
	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/query/conflicts"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "status", Aliases: []string{"st"}, Category: groupWork,
		Usage: "show uncommitted changes, open forks and your reps", ArgsUsage: "[PATH…]",
		Description: examples("", "fvc status", "fvc status --short docs"),
		Flags:       []cli.Flag{switchFlag("short,s,porcelain", "list the changes alone, one to a line")},
		Action:      action(0, anyNumber, runStatus),
	})
}

type statusJSON struct {
	locationJSON
	Behind    bool                `json:"behind"`
	Bisecting bool                `json:"bisecting,omitempty"`
	Private   bool                `json:"private,omitempty"` // the branch is
	Changes   []changeJSON        `json:"changes"`
	Untracked []string            `json:"untracked"`
	Resolving []objects.ID        `json:"resolving"`
	Conflicts []string            `json:"conflicts"`
	Undecided []undecidedJSON     `json:"undecided"`
	Forks     []objects.ID        `json:"forks"`
	Disputes  []conflicts.Dispute `json:"disputes"`
	Blocked   []objects.ID        `json:"blocked"`
	Declined  []declinedJSON      `json:"declined,omitempty"`
	Overtaken []objects.ID        `json:"overtaken,omitempty"`
	Withheld  []objects.ID        `json:"withheld"`
	Key       objects.Key         `json:"key,omitzero"`
	Balance   int64               `json:"balance"`
	Trusted   bool                `json:"trusted"`
	Credits   int64               `json:"credits"`
	upgradeJSON
}

type status struct {
	statusJSON
	settling   bool   // the commit to come settles drafts of the branch
	forkClosed bool   // the fork that is being resolved has been closed by something else
	sealed     bool   // the files depend on a secret that this copy lacks
	visited    string // what the working tree shows, if not the present
	changes    []workcopy.Change
	undecided  []workcopy.Collision
	notes      []string // printed last: about forks, the account, its reps and an upgrade
}

func runStatus(c *call) error {
	paths, err := c.paths(c.Args().Slice())
	if err != nil {
		return err
	}
	var s status
	err = c.inspect(func(tx *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		s = status{statusJSON: statusJSON{Key: c.viewer(), locationJSON: toLocationJSON(w.Base().Location)}}
		s.changes, s.Untracked, err = w.Changes(paths, workcopy.ListUntracked)
		if err != nil || c.Bool("short") && !c.json() {
			return err
		}
		if r := w.Resolving(); r != nil {
			s.Resolving, s.Conflicts, s.settling = r.Commits, r.Conflicts, len(w.Base().Settling) > 0
		}
		if s.undecided, err = w.Undecided(); err != nil {
			return err
		}
		if s.forkClosed, err = w.ForkClosed(); err != nil {
			return err
		}
		if s.notes, err = pickNotes(w); err != nil {
			return err
		}
		s.sealed = errors.Is(tx.RequireUnsealed(), history.ErrSealed)
		if err := s.readPlace(tx.Snapshot); err != nil {
			return err
		}
		c.warnOfPolicy(tx.Snapshot)
		if err := s.readHistory(tx, w); err != nil {
			return err
		}
		return s.readUpgrade(tx.Snapshot)
	})
	switch {
	case err != nil:
		return err
	case c.json():
		s.Changes, s.Untracked, s.Conflicts = changesJSON(s.changes), orEmpty(s.Untracked), orEmpty(s.Conflicts)
		s.Resolving, s.Forks, s.Undecided = orEmpty(s.Resolving), orEmpty(s.Forks), toUndecidedJSON(s.undecided)
		s.Blocked, s.Withheld = orEmpty(s.Blocked), orEmpty(s.Withheld)
		return c.printJSON(s.statusJSON)
	case c.Bool("short"):
		c.printShortStatus(&s)
	default:
		c.printStatus(&s)
	}
	return nil
}

// readPlace adds what there is to say about where the working tree is.
func (s *status) readPlace(snapshot *repo.Snapshot) error {
	if !s.At.IsZero() {
		s.visited = query.Visited(snapshot, s.At)
	}
	bisect, bisectErr := snapshot.Record(repo.BisectRecord)
	private, err := query.FindPrivate(snapshot, s.Branch)
	s.Bisecting, s.Private = len(bisect) > 0, private != nil
	return cmp.Or(bisectErr, err)
}

// readHistory adds what the history has to say: whether the working tree is behind, the open forks and disputes,
// and the reps and waiting commits of the key in use.
func (s *status) readHistory(tx *repo.Tx, w *workcopy.WorkingCopy) error {
	present, err := query.Present(tx.Snapshot, w.Base().Location, s.Key)
	if err != nil {
		return err
	}
	s.Behind, s.Withheld = present.At.IsZero() && !w.IsAt(present), present.Without
	forks, _, err := tx.Aside()
	if err != nil {
		return err
	}
	others := 0
	for _, fork := range forks {
		s.Forks = append(s.Forks, fork.ID())
		rivalries, err := conflicts.RivalriesOf(tx.Snapshot, fork)
		switch {
		case err != nil:
			return err
		case fork.ID() == present.Fork || slices.Contains(s.Resolving, fork.ID()):
		case (hasAuthor(tx.Snapshot, fork, s.Key) || len(rivalries) > 0) && len(s.notes) < mostForksShown:
			note, err := explainFork(tx.Snapshot, fork, s.Key)
			if err != nil {
				return err
			}
			s.notes = append(s.notes, note)
		default:
			others++
		}
	}
	if others > 0 {
		s.notes = append(s.notes, fmt.Sprintf("%s open: see `fvc forks`.",
			count(others, choose(len(s.notes) > 0, "more ", "")+"fork")))
	}
	if err := s.readDisputes(tx.Snapshot); err != nil {
		return err
	}
	if err := s.readCollisions(tx.Snapshot); err != nil || s.Key.IsZero() {
		return err
	}
	notes, err := accountNotes(tx.Snapshot, s.Key)
	if err != nil {
		return err
	}
	s.notes = append(s.notes, notes...)
	if err := s.readDeclines(tx.Snapshot); err != nil {
		return err
	}
	author, err := reportOnAuthor(tx.Snapshot, s.Key)
	if err != nil {
		return err
	}
	s.Balance, s.Blocked, s.notes = author.Balance, author.Unpaid, append(s.notes, author.explain()...)
	s.Trusted, s.Credits = author.Trust.Trusted, author.Credits
	return nil
}

func (s *status) readUpgrade(snapshot *repo.Snapshot) error {
	progress, err := community.ProgressOfUpgrade(snapshot)
	s.upgradeJSON, s.notes = toUpgradeJSON(progress), append(s.notes, upgradeNotes(snapshot, progress, s.Key)...)
	return err
}

func (s *status) readDisputes(snapshot *repo.Snapshot) (err error) {
	if s.Disputes, err = conflicts.Disputes(snapshot); err != nil {
		return err
	}
	notes, err := explainDisputes(snapshot, s.Disputes, s.Key)
	s.notes = append(s.notes, notes...)
	return err
}

func (s *status) readCollisions(snapshot *repo.Snapshot) error {
	collisions, err := conflicts.CollisionsFor(snapshot, s.Key)
	if err != nil {
		return err
	}
	for _, c := range collisions {
		for _, fork := range c.Forks {
			s.Forks = append(s.Forks, fork.ID())
		}
		if s.settling && c.Branch == s.Branch { // The files have main's commits already.
			c.Displaced = nil
		}
	}
	displaced, err := query.DisplacedLines(snapshot, s.Key)
	if err != nil {
		return err
	}
	notes, err := explainCollisions(snapshot, collisions, s.Key)
	s.notes = slices.Concat(s.notes, notes, explainLineNames(displaced))
	return err
}

func (c *call) printShortStatus(s *status) {
	shown := c.shownPaths()
	for _, change := range s.changes {
		c.printf("%s %s", c.paint(kindColor(change), kindLetter(change)), describeChange(change, shown))
	}
	for _, path := range s.Untracked {
		c.printf("%s %s", c.paint(faint, "?"), shown(path))
	}
}

func (c *call) printStatus(s *status) {
	shown := c.shownPaths()
	c.printf("%s %s.", choose(s.At.IsZero(), "On", "In"), c.paint(bold, cmp.Or(s.visited, s.Place)))
	if s.Private {
		c.printf("This branch is private: `fvc branch --publish` or `fvc merge` shares its commits.")
	}
	if s.Bisecting {
		c.printf("A bisect is under way: `fvc bisect log` lists its marks, and `fvc bisect reset` ends it.")
	}
	if s.Behind && s.sealed {
		c.printf("The working tree cannot be updated until this copy has the newer secret: see `fvc help unlock`.")
	} else if s.Behind && !s.forkClosed {
		c.printf("The working tree is behind the history: `fvc checkout` brings it up to date.")
	}
	if len(s.Withheld) > 0 {
		c.printf("The files lack %s, whose text is not on this node: `fvc sync` asks your remotes for it. "+
			"If no node has the text, `fvc dislike` hides the commit.", shortIDs(s.Withheld))
	}
	if s.forkClosed && s.settling {
		c.printf("The commits that you were settling have been settled, merged or closed meanwhile: " +
			"`fvc resolve --abort` stashes what you have typed, and updates the files.")
	} else if s.forkClosed {
		c.printf("Fork %s has closed while you were resolving it: `fvc resolve --abort` stashes what you have typed, "+
			"and updates the files.", s.Resolving[0].Short())
	} else if s.settling {
		c.printf("Settling %s: `fvc commit` takes their place on the branch, and `fvc resolve --abort` gives up.",
			shortIDs(s.Resolving))
	} else if len(s.Resolving) > 0 {
		c.printf("Resolving fork %s: `fvc commit` closes it, and `fvc resolve --abort` gives up.",
			s.Resolving[0].Short())
		for _, path := range s.Conflicts {
			c.printf("  %s %s", c.paint(red, "collided:"), shown(path))
		}
	}
	if !s.forkClosed {
		c.printUndecided(s.undecided)
	}
	if len(s.changes) > 0 {
		c.printf("\nChanges to commit:")
	}
	for _, change := range s.changes {
		c.printf("  %s %s", c.paint(kindColor(change), fmt.Sprintf("%-9s", change.Kind()+":")),
			describeChange(change, shown))
	}
	if len(s.Untracked) > 0 {
		c.printf("\nUntracked (`fvc add` or `fvc commit -A` starts tracking them):")
	}
	const most = 100
	for _, path := range s.Untracked[:min(most, len(s.Untracked))] {
		c.printf("  %s", shown(path))
	}
	if len(s.Untracked) > most {
		c.printf("  and %d more, which `fvc status --short` lists", len(s.Untracked)-most)
	}
	if len(s.changes)+len(s.Untracked)+len(s.Resolving)+len(s.undecided) == 0 {
		c.printf("Nothing to commit: the working tree is clean.")
	}
	if len(s.notes) > 0 {
		c.printf("\n%s", strings.Join(s.notes, "\n"))
	}
}
