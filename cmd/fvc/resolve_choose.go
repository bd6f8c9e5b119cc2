package main

import (
	"slices"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
)

const howToChoose = "choose with `fvc resolve --ours PATH`, `--theirs PATH` or `--as-is PATH`"

type undecidedJSON struct {
	Path      string   `json:"path"`
	TheirPath string   `json:"their_path,omitempty"`
	Clashes   []string `json:"clashes"`
}

func toUndecidedJSON(open []workcopy.Collision) []undecidedJSON {
	return orEmpty(lists.Map(open, func(c workcopy.Collision) undecidedJSON {
		return undecidedJSON{c.Path, c.TheirPath, c.Clash.Names()}
	}))
}

// chooseSides decides the collisions at the paths that the arguments name. It does nothing, and reports
// so, if the argument is meant as a fork.
func (c *call) chooseSides(side textdiff.Preference) (chose bool, err error) {
	if side == textdiff.PreferNone && !c.Bool("as-is") {
		return false, nil
	}
	var chosen []string
	var open []workcopy.Collision
	err = c.work(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		paths, err := c.paths(c.Args().Slice())
		chose = c.Bool("as-is") || c.NArg() > 1 || err == nil && w.CollidesWithin(paths)
		if !chose && w.HasCollisions() {
			_, unknown := query.Locate(tx.Snapshot, c.Args().First(), c.viewer())
			chose = unknown != nil
		}
		if !chose {
			return nil
		} else if err != nil {
			return err
		}
		if chosen, err = w.Choose(paths, side, c.viewer()); err != nil {
			return err
		}
		open, err = w.Undecided()
		return err
	})
	if !chose || err != nil {
		return chose, err
	}
	if c.json() {
		return true, c.printJSON(map[string]any{"chosen": orEmpty(chosen), "undecided": toUndecidedJSON(open)})
	}
	label := map[textdiff.Preference]string{
		textdiff.PreferNone: "as it is:", textdiff.PreferOurs: "ours:", textdiff.PreferTheirs: "theirs:",
	}[side]
	shown := c.shownPaths()
	for _, path := range slices.Sorted(slices.Values(chosen)) {
		c.printf("%s %s", c.paint(green, label), shown(path))
	}
	if len(open) > 0 {
		c.notef("Still to choose: %s.",
			firstFew(lists.Map(open, func(c workcopy.Collision) string { return c.Path }), shown))
	}
	return true, nil
}

// printUndecided lists, for status, the collisions that hold up the commit.
func (c *call) printUndecided(open []workcopy.Collision) {
	if len(open) == 0 {
		return
	}
	shown := c.shownPaths()
	c.printf("\nNo side is chosen (%s):", howToChoose)
	for _, collision := range open {
		c.printf("  %s %s", c.paint(red, shown(collision.Path)), collision.Explain())
	}
}
