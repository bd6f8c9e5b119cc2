package governance

import (
	"slices"

	"fvc/internal/history/cache"
	"fvc/internal/history/policy"
	"fvc/merge"
	"fvc/objects"
)

// A commit on a release line has no effect on main's files, and the order must not depend on computing a
// line's. So there the rules for paths go by all that a commit could affect.

// lineScope reads the commits of one release line, as far as the operation that is taking effect.
type lineScope struct {
	*Governor
	branch string
	lines  map[string]bool // its branch, and those of the lines that it starts from
	pinned int             // the last position that their pins name
}

// lineScope returns the scope of the release line that a commit is on, or nil if it is on none.
func (g *Governor) lineScope(commit *cache.Entry) (*lineScope, error) {
	branch, err := g.order.LineAt(commit.Position)
	if branch == "" {
		return nil, err
	}
	s := &lineScope{Governor: g, branch: branch, lines: map[string]bool{}}
	for branch != "" {
		line, _ := merge.LineOf(branch)
		s.lines[branch] = true
		for _, id := range line.Pin.IDs() {
			position, _, err := g.order.Position(id)
			if err != nil {
				return nil, err
			}
			s.pinned = max(s.pinned, position)
		}
		position, _, err := g.order.Position(line.Pin.Commit)
		if err != nil {
			return nil, err
		}
		if branch, err = g.order.LineAt(position); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// lineCommit is what a commit on a release line touches.
type lineCommit struct {
	*cache.Entry          // Only what is fixed at its position is up to date.
	delayed      bool     // its turn may come after later commits: it was not paid for at once, or has answers
	paths        []string // all that its files have had, up to the pin or on the line
	resolves     []objects.ID
	keeps        []objects.ID
}

func (s *lineScope) read(position int) (c *lineCommit, err error) {
	c = &lineCommit{}
	if c.Entry, err = s.order.Entry(position); err != nil {
		return nil, err
	}
	answers, err := s.order.Answers(position)
	if err != nil {
		return nil, err
	}
	c.delayed = !c.Paid || len(answers) > 0 && answers[0].Position <= s.current.Position
	shape, err := s.shapeAt(position)
	if shape == nil {
		return c, err
	}
	c.resolves, c.keeps = shape.Resolves, shape.Keeps
	for _, change := range shape.Changes {
		before, err := s.files.PathsGiven(change.File(), s.pinned)
		if err != nil {
			return nil, err
		}
		since, err := s.order.PathsOnLines(change.File(), s.lines)
		if err != nil {
			return nil, err
		}
		c.paths = slices.Concat(c.paths, before, since)
	}
	return c, nil
}

// bearsOn reports whether it can matter to other whether c applies.
func (c *lineCommit) bearsOn(other *lineCommit) bool {
	overlaps := func(path string) bool {
		return slices.ContainsFunc(other.paths, func(theirs string) bool {
			shorter := min(len(path), len(theirs)) + 1
			return (path + "/")[:shorter] == (theirs + "/")[:shorter]
		})
	}
	named := func(id objects.ID) bool { return slices.Contains(other.resolves, id) }
	if slices.Contains(c.resolves, other.ID) || named(c.ID) || slices.ContainsFunc(c.resolves, named) {
		return true
	}
	return (other.Position > c.Position || other.delayed) && slices.ContainsFunc(c.paths, overlaps)
}

// reach returns the commit at a position, and all those of the line whose verdicts may hang on it.
func (s *lineScope) reach(position int) ([]*lineCommit, error) {
	lines, err := s.order.LineCommits()
	if err != nil {
		return nil, err
	}
	var reached, others []*lineCommit
	for _, at := range lines[s.branch] {
		c, err := s.read(at)
		if err != nil {
			return nil, err
		} else if at == position {
			reached = append(reached, c)
		} else {
			others = append(others, c)
		}
	}
	for i := 0; i < len(reached); i++ {
		others = slices.DeleteFunc(others, func(other *lineCommit) bool {
			found := reached[i].bearsOn(other)
			if found {
				reached = append(reached, other)
			}
			return found
		})
	}
	return reached, nil
}

func pathsOf(commits []*lineCommit) (paths []string) {
	for _, c := range commits {
		paths = append(paths, c.paths...)
	}
	return paths
}

// requirements is Requirements for a commit on the line.
func (s *lineScope) requirements(commit *cache.Entry, at int) ([]Requirement, error) {
	if err := s.files.Gate(commit.Position, at); err != nil {
		return nil, err
	}
	own, err := s.read(commit.Position)
	if err != nil {
		return nil, err
	} else if len(own.resolves) == 0 {
		return s.countAnswers(commit, s.protections(own.paths))
	}
	reached, err := s.reach(commit.Position)
	if err != nil {
		return nil, err
	}
	required := s.protections(pathsOf(reached))
	var sides []objects.Key
	for _, c := range reached {
		if slices.Contains(own.resolves, c.ID) || slices.Contains(own.keeps, c.ID) {
			sides = append(sides, c.Author)
		}
	}
	for _, c := range reached {
		if slices.Contains(own.resolves, c.ID) {
			required = s.withClosers(required, c.paths, sides)
		}
	}
	return s.countAnswers(commit, required)
}

// flipIfAllowed is FlipIfAllowed for a commit on the line.
func (s *lineScope) flipIfAllowed(commit *cache.Entry, flip func() error) (bool, error) {
	reached, err := s.reach(commit.Position)
	if err != nil {
		return false, err
	}
	paths := pathsOf(reached)
	overrulesArbiter := func(path string) bool {
		rule := s.rules.ConflictFor(path)
		return rule.Conflict == policy.Arbitration && !slices.Contains(rule.Arbiters, s.current.Author)
	}
	if len(s.rules.Protecting(paths...)) > 0 || len(reached) > 1 && slices.ContainsFunc(paths, overrulesArbiter) {
		return false, nil
	}
	return true, flip()
}
