package property

import (
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/history"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
)

// census follows the lines of a life by what its people typed and saw on disk.
// No two lines that they type are alike.
type census struct {
	*world
	typedIn  map[string]objects.ID // the commit that each line was typed in
	removed  map[string]bool
	disliked map[objects.ID]bool
	commits  []objects.ID
	// copiedBy lists the resolutions that brought each line into the files.
	copiedBy map[string][]objects.ID
	// raced holds, by line, the resolutions that copied it unaware of each other.
	raced map[string][]objects.ID
	known map[*node]map[objects.ID]bool // the commits that each node has made or pulled
	// underRules1 holds the resolutions that were written under rules 1, or that the final order puts there.
	underRules1 map[objects.ID]bool

	seenAt    map[string][]string     // the paths that each line has been committed at
	deletedBy map[string][]objects.ID // by path
	made      []string                // the paths that files have been made at, or moved to
}

const racingSteps = 30

// era says which rules a life is under.
type era string

const (
	rules1   era = "rules-1"
	rules2   era = "rules-2"
	upgraded era = "upgraded" // from rules 1, at some step
)

// eras has the era of a seed, at its remainder.
var eras = [...]era{rules1, rules2, upgraded, rules2}

// tellingSeeds always run, since they reach rare cases.
var tellingSeeds = map[era][]uint64{
	rules1: {
		84, 246, 545, 583, // a file that a later one ousts, a hidden resolution that another carries
		10315, 30054, 30079, // files copied whole, a fork that needs what it resolves, a file deleted and made again
		70124,        // lines that two resolutions put in different files
		70080, 70133, // a copy that was set beside another file
	},
	rules2: {
		81677,        // rival resolutions, of which one has merged two files
		90321,        // a commit of main that applies with the fork, and not without it
		91159, 91217, // a resolution that is resolved itself must not overrule a later one
		93367, // blank lines that a diff matches by chance
	},
	upgraded: {92446}, // a deletion that no history lets in
}

// After every fork is resolved by keeping both sides, each committed line that
// nobody removed or hid shows once.
func TestResolutionsKeepEveryLine(t *testing.T) {
	for _, era := range [...]era{rules1, rules2, upgraded} {
		lives := slices.Clone(tellingSeeds[era])
		for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
			if eras[seed%uint64(len(eras))] == era && !slices.Contains(lives, seed) {
				lives = append(lives, seed)
			}
		}
		for _, seed := range lives {
			t.Run(fmt.Sprint(era, "/", seed), func(t *testing.T) { race(t, era, seed, false) })
		}
	}
}

// race runs one life, resolves all that is left at its end, and checks the lines. With careful, every
// file is merged carefully.
func race(t *testing.T, era era, seed uint64, careful bool) {
	rich := society{name: "racers", pioneers: keyCount, found: func(_ *world, g *objects.Genesis) {
		g.Rules.InitialReps, g.Rules.MaxBalance = 800, 800 // so that no commit is blocked
		if era == rules2 {
			g.Format = objects.Format2
		}
	}}
	c, upgradeAt := newCensus(newWorld(t, rich, seed)), -1
	if careful {
		c.makeAllCareful()
	}
	if era == upgraded {
		upgradeAt = c.IntN(racingSteps)
	}
	for step := range racingSteps {
		n := pick(c.world, c.nodes)
		if step == upgradeAt {
			c.upgrade(n)
		}
		c.step(n)
	}
	last := pick(c.world, c.nodes)
	for _, other := range c.nodes {
		c.pull(last, other)
	}
	for rounds := 0; c.resolve(last); rounds++ {
		if rounds > 2*racingSteps {
			t.Fatal("the forks never end")
		}
	}
	c.noteRules(last, c.commits...)
	c.check(last.files())
}

// upgrade has the council move one node to rules 2. The others go on under rules 1 until they pull.
func (c *census) upgrade(n *node) {
	c.story = append(c.story, n.name+": upgrade")
	n.do(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		for i := 0; !tx.UnderRules2(); i++ {
			if _, err := authoring.Upgrade(tx, c.authors[i]); err != nil {
				return err
			}
		}
		return n.follow(tx, w)
	})
}

func newCensus(w *world) *census {
	c := &census{
		world: w, typedIn: map[string]objects.ID{}, removed: map[string]bool{}, disliked: map[objects.ID]bool{},
		copiedBy: map[string][]objects.ID{}, raced: map[string][]objects.ID{},
		underRules1: map[objects.ID]bool{}, known: map[*node]map[objects.ID]bool{},
		seenAt: map[string][]string{}, deletedBy: map[string][]objects.ID{},
	}
	for word := range w.nodes[0].files().words() {
		c.typedIn[word] = objects.ID{}
	}
	for _, n := range w.nodes {
		c.known[n] = map[objects.ID]bool{}
	}
	return c
}

func (c *census) step(n *node) {
	c.now += 60
	switch draw := c.IntN(20); {
	case draw < 10:
		c.edit(n)
	case draw < 18:
		c.pull(n, n.peer())
		if !c.oneIn(4) {
			c.resolve(n)
		}
	default:
		c.hide(n)
	}
}

func (c *census) pull(n, other *node) {
	if n != other {
		c.story = append(c.story, n.name+": pull")
		n.pull(other)
		maps.Copy(c.known[n], c.known[other])
	}
}

// edit commits a few changes, most of them near the top of one file, so that they collide.
func (c *census) edit(n *node) {
	c.story = append(c.story, n.name+": edit")
	files := n.files()
	if len(files) > 0 && !c.oneIn(3) {
		c.rewrite(n, slices.Min(slices.Collect(maps.Keys(files))), 1)
	}
	c.change(n)
	before, after, id := files.words(), n.files().words(), c.commit(n, files)
	for word := range before {
		c.removed[word] = c.removed[word] || !after[word]
	}
	for word := range after {
		if !before[word] {
			c.typedIn[word] = id
		}
	}
}

func (c *census) change(n *node) {
	files := n.files()
	names, free, draw := slices.Sorted(maps.Keys(files)), n.freePath(files), c.IntN(20)
	if len(names) == 0 || draw < 5 && free != "" {
		n.writeLines(free, c.newLines(1+c.IntN(3)))
		return
	}
	switch path := pick(c.world, names); {
	case draw == 5:
		c.tell("delete %s", path)
		c.require(os.Remove(n.onDisk(path)))
	case draw < 9 && free != "":
		c.tell("mv %s %s", path, free)
		n.try(func(_ *repo.Tx, w *workcopy.WorkingCopy) error { return w.Move(path, free) })
	default:
		c.rewrite(n, path, 4)
	}
}

// rewrite adds, replaces or removes lines, at most so far down in a file.
func (c *census) rewrite(n *node, path string, reach int) {
	lines := slices.Collect(strings.Lines(string(must(os.ReadFile(n.onDisk(path))))))
	from := c.IntN(min(len(lines), reach) + 1)
	n.writeLines(path, slices.Replace(lines, from, min(len(lines), from+c.IntN(2)), c.newLines(c.IntN(3))...))
}

// commit takes all that has changed on disk since the files were as before.
func (c *census) commit(n *node, before tree) (id objects.ID) {
	n.do(func(_ *repo.Tx, w *workcopy.WorkingCopy) error {
		made, err := w.Commit(n.author, workcopy.CommitOptions{Message: "Edit", All: true, AllowEmpty: true})
		if err == nil {
			id = made.ID
		}
		return err
	})
	c.tell("commit %s", id.Short())
	c.commits, c.known[n][id] = append(c.commits, id), true
	after := n.files()
	for path, content := range after {
		if _, existed := before[path]; !existed {
			c.made = append(c.made, path)
		}
		for _, word := range madeUpWord.FindAllString(content, -1) {
			c.seenAt[word] = append(c.seenAt[word], path)
		}
	}
	for path, content := range before {
		_, stays := after[path]
		if word := madeUpWord.FindString(content); !stays && !after.words()[word] {
			c.deletedBy[path] = append(c.deletedBy[path], id)
		}
	}
	return id
}

// deletionStands reports whether a line was in a file whose deletion is hidden, at a
// path that has been given to another. By the rules, the file is then deleted after all.
func (c *census) deletionStands(word string) bool {
	return slices.ContainsFunc(c.seenAt[word], func(path string) bool {
		collides := func(other string) bool { return query.Within(path, other) || query.Within(other, path) }
		return slices.ContainsFunc(c.deletedBy[path], func(id objects.ID) bool { return c.disliked[id] }) &&
			slices.ContainsFunc(c.made, collides)
	})
}

// hide dislikes one of the last commits that a node has.
func (c *census) hide(n *node) {
	targets := slices.DeleteFunc(slices.Clone(c.commits), func(id objects.ID) bool { return !c.known[n][id] })
	if len(targets) == 0 {
		return
	}
	target := pick(c.world, targets[max(0, len(targets)-6):])
	c.story = append(c.story, n.name+": hide "+target.Short())
	c.disliked[target] = true
	n.do(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		_, err := authoring.Cast(tx, n.author, authoring.Vote{Kind: objects.KindDislike, Target: target, Amount: 3})
		if err != nil {
			return err
		}
		return n.follow(tx, w)
	})
}

var markerLine = regexp.MustCompile(`(?m)^(<{7} .*|={7}|>{7} .*)\n`)

// resolve closes some fork by keeping both sides. It reports whether there was one.
func (c *census) resolve(n *node) bool {
	main := n.files()
	var fork *history.Fork
	n.do(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		fork = someFork(n, tx.Snapshot)
		if fork == nil {
			return nil
		}
		c.story = append(c.story, n.name+": resolve "+fork.ID().Short()+", against "+fork.Rival.ID.Short())
		_, err := w.Resolve(fork.ID(), n.key(), textdiff.MergeOptions{OursLabel: "main", TheirsLabel: "fork"})
		if err == nil {
			c.tell("closes %d of %d commits", len(w.Resolving().Commits), len(fork.Commits))
		}
		return err
	})
	if fork == nil {
		return false
	}
	files := n.files()
	c.tell("gives %q", files)
	for path, content := range files {
		kept := markerLine.ReplaceAllString(content, "")
		if kept != content {
			c.require(os.WriteFile(n.onDisk(path), []byte(kept), 0o666))
		}
	}
	n.do(func(_ *repo.Tx, w *workcopy.WorkingCopy) error {
		_, err := w.Choose(nil, textdiff.PreferNone, n.key())
		return err
	})
	before, id := main.words(), c.commit(n, main)
	c.noteRules(n, id)
	for word := range files.words() {
		if !before[word] {
			for _, other := range c.copiedBy[word] {
				if !c.known[n][other] {
					c.raced[word] = append(c.raced[word], other, id)
				}
			}
			c.copiedBy[word] = append(c.copiedBy[word], id)
		}
	}
	return true
}

// noteRules notes those of some commits that a node has under rules 1.
func (c *census) noteRules(n *node, commits ...objects.ID) {
	n.read(func(s *repo.Snapshot) {
		for _, id := range commits {
			c.underRules1[id] = c.underRules1[id] || !must(s.ShapeOf(id)).Rules2
		}
	})
}

func (c *census) check(files tree) {
	shown := map[string]int{}
	for _, content := range files {
		for _, word := range madeUpWord.FindAllString(content, -1) {
			shown[word]++
		}
	}
	for _, word := range slices.Sorted(maps.Keys(c.typedIn)) {
		// Rules 1 cannot tell that two resolutions have copied the same line.
		raced := slices.ContainsFunc(c.raced[word], func(id objects.ID) bool { return c.underRules1[id] })
		switch {
		case c.removed[word] || c.disliked[c.typedIn[word]] || c.deletionStands(word):
		case raced && slices.ContainsFunc(c.copiedBy[word], func(id objects.ID) bool { return c.disliked[id] }):
			// One of the two copies was kept, and that may be the one that is hidden.
		case shown[word] == 0:
			c.t.Errorf("%s of commit %s is lost from %q", word, c.typedIn[word].Short(), files)
		case shown[word] > 1 && !raced:
			c.t.Errorf("%s of commit %s shows %d times in %q", word, c.typedIn[word].Short(), shown[word], files)
		}
	}
}
