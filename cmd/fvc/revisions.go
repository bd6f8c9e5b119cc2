package main

import (
	"cmp"
	"errors"
	"os"
	"slices"
	"strings"

	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/refs"
)

// locate resolves a revision, and says so if part of a tag's tree is hidden.
func (c *call) locate(s *repo.Snapshot, revision string) (*query.Revision, error) {
	found, err := query.Locate(s, revision, c.viewer())
	if err != nil || found.Tag == nil {
		return found, err
	}
	c.warnOfRivals(found.Tag)
	if len(found.Spec.Without) > 0 {
		c.warnf("%s of the tree that %q names %s since been hidden, and left out here: %s",
			count(len(found.Spec.Without), "commit"), found.Tag.Name,
			choose(len(found.Spec.Without) == 1, "has", "have"), shortIDs(found.Spec.Without))
	}
	return found, err
}

// revisionsAndPaths splits the arguments at "--", or else where they stop being
// revisions. A name that is both is a path if a file has it.
func (c *call) revisionsAndPaths(
	s *repo.Snapshot, args []string, dashes, most int,
) (revisions []*query.Revision, paths []string, err error) {
	if dashes != 0 && len(args) > 0 && most > 1 {
		if from, to, ok := splitRange(args[0]); ok {
			args, dashes = slices.Concat([]string{from, to}, args[1:]), choose(dashes > 0, dashes+1, dashes)
		}
	}
	for len(revisions) < len(args) && len(revisions) != dashes {
		arg := args[len(revisions)]
		if dashes < 0 && (len(revisions) == most || exists(arg)) {
			break
		} else if len(revisions) == most {
			return nil, nil, c.usage("%q is one revision too many", arg)
		}
		found, err := c.locate(s, arg)
		if dashes < 0 && errors.Is(err, query.ErrUnknownRevision) && c.wasTracked(s, arg) {
			break
		} else if err != nil {
			return nil, nil, err
		}
		revisions = append(revisions, found)
	}
	paths, err = c.paths(args[len(revisions):])
	return revisions, paths, err
}

// splitRange reads "A..B" or "A...B", where a missing end is HEAD.
func splitRange(arg string) (from, to string, ok bool) {
	from, to, ok = strings.Cut(arg, "..")
	to = strings.TrimPrefix(to, ".")
	climbs := strings.HasSuffix(from, "/") || strings.HasPrefix(to, "/") || strings.Contains(arg, `\`)
	return cmp.Or(from, refs.Head), cmp.Or(to, refs.Head), ok && !climbs && !exists(arg)
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

func (c *call) wasTracked(s *repo.Snapshot, arg string) bool {
	paths, err := c.paths([]string{arg})
	if err != nil {
		return true // so that the path's own error is reported
	}
	ids, _ := s.Tree().Claimants(paths[0])
	return len(ids) > 0
}
