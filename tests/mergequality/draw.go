package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"fvc/internal/gitbridge/gitrepo"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/textdiff"
)

// maxFileSize keeps a sample within memory.
const maxFileSize = 1 << 20

// mergeCase is two concurrent edits of one text.
type mergeCase struct {
	name               string // the commit and path of the later edit, or of the merge
	base, ours, theirs []byte
	committed          []byte // what a real merge made of them
}

// draw samples n of a history's cases evenly, and counts them all.
func draw(ctx context.Context, gitDir string, n int, seed uint64) (sample []mergeCase, total int, err error) {
	history, err := gitrepo.Open(ctx, gitDir)
	if err != nil {
		return nil, 0, err
	}
	defer history.Close()
	random := rand.New(rand.NewPCG(seed, 0))
	beforeLastEdit := map[string]gitrepo.File{}
	for commit, err := range history.Commits(ctx) {
		if err != nil {
			return nil, 0, err
		}
		for _, change := range commit.Changes {
			v1, v2, isEdit, err := readEdit(change)
			if err != nil {
				return nil, 0, err
			}
			if !isEdit {
				delete(beforeLastEdit, change.Path)
			}
			if bytes.Equal(v1, v2) {
				continue
			}
			earlier, ok := beforeLastEdit[change.Path]
			beforeLastEdit[change.Path] = change.Old
			if !ok {
				continue
			}
			total++
			place := random.IntN(total)
			if len(sample) < n {
				place, sample = len(sample), append(sample, mergeCase{})
			}
			if place < n {
				v0, err := earlier.Bytes(maxFileSize)
				if err != nil {
					return nil, 0, err
				}
				sample[place] = mergeCase{fmt.Sprintf("%.12s %q", commit.ID, change.Path), v1, v0, v2, nil}
			}
		}
	}
	if total == 0 {
		return nil, 0, problem.WithHint(errors.New("no text file was edited twice"),
			"name a repository with a longer history")
	}
	return sample, total, nil
}

// readEdit returns both versions, if a change has a text file before and after.
func readEdit(change gitrepo.Change) (old, new []byte, ok bool, err error) {
	var texts [2][]byte
	for i, f := range []gitrepo.File{change.Old, change.New} {
		if f.Mode != gitrepo.Regular && f.Mode != gitrepo.Executable {
			return nil, nil, false, nil
		}
		texts[i], err = f.Bytes(maxFileSize)
		if errors.Is(err, gitrepo.ErrTooLarge) || textdiff.IsBinary(texts[i]) {
			return nil, nil, false, nil
		} else if err != nil {
			return nil, nil, false, err
		}
	}
	return texts[0], texts[1], true, nil
}
