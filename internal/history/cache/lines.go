package cache

import (
	"errors"

	"fvc/merge"
)

// The keys of the indexes on release lines.
const (
	linePrefix     = "L" // position of each commit on a release line → its branch
	linePathPrefix = "P" // a file, and the position of each such commit that gives it a path → that path
)

// PutOnLine notes that the commit at a position is on the release line that its shape names.
func (c Editor) PutOnLine(position int, shape *merge.Shape) {
	c.layer.Put(positionKey(linePrefix, position), []byte(shape.Branch))
	for _, change := range shape.Changes {
		if path := change.Path(); path != "" {
			c.layer.Put(positionKey(linePathsOf(change.File()), position), []byte(path))
		}
	}
}

// DeleteFromLine reverses PutOnLine.
func (c Editor) DeleteFromLine(position int, shape *merge.Shape) {
	c.layer.Delete(positionKey(linePrefix, position))
	for _, change := range shape.Changes {
		if change.Path() != "" {
			c.layer.Delete(positionKey(linePathsOf(change.File()), position))
		}
	}
}

func linePathsOf(file merge.FileID) string { return linePathPrefix + string(file[:]) }

// LineAt returns the branch of the release line that the commit at a position is on, or "".
func (c Order) LineAt(position int) (string, error) {
	branch, _, err := c.layer.Get(positionKey(linePrefix, position))
	return string(branch), err
}

// LineCommits returns the positions of the commits on each release line, in order, by its branch.
func (c Order) LineCommits() (map[string][]int, error) {
	lines := map[string][]int{}
	return lines, c.layer.Scan(linePrefix, func(key string, branch []byte) bool {
		lines[string(branch)] = append(lines[string(branch)], keyPosition(key))
		return true
	})
}

// PathsOnLines returns the paths that commits on the wanted release lines have given a file.
func (c Order) PathsOnLines(file merge.FileID, wanted map[string]bool) (paths []string, err error) {
	given := map[int]string{}
	var positions []int
	scanErr := c.layer.Scan(linePathsOf(file), func(key string, path []byte) bool {
		given[keyPosition(key)], positions = string(path), append(positions, keyPosition(key))
		return true
	})
	for _, position := range positions {
		branch, err := c.LineAt(position)
		if err != nil {
			return nil, errors.Join(scanErr, err)
		} else if wanted[branch] {
			paths = append(paths, given[position])
		}
	}
	return paths, scanErr
}
