package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"fvc/internal/lib/problem"
	"fvc/merge"
	"fvc/objects"
)

// outcome is what one tool made of a case.
type outcome struct {
	clean bool
	text  []byte
}

func mergeWithGit(ctx context.Context, scratch string, c mergeCase) (outcome, error) {
	for name, text := range map[string][]byte{"ours": c.ours, "base": c.base, "theirs": c.theirs} {
		if err := os.WriteFile(filepath.Join(scratch, name), text, 0o600); err != nil {
			return outcome{}, err
		}
	}
	git := exec.CommandContext(ctx, "git", "merge-file", "-p", "-q", "ours", "base", "theirs")
	git.Dir, git.Env = scratch, append(os.Environ(), "GIT_CONFIG_NOSYSTEM=1", "GIT_CONFIG_GLOBAL="+os.DevNull)
	text, err := git.Output()
	// The status counts the conflicts, up to 127.
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.ExitCode() > 0 && exit.ExitCode() <= 127 {
		return outcome{text: text}, nil
	} else if err != nil {
		return outcome{}, problem.WithHint(fmt.Errorf("git merge-file failed: %w", err), "check that git is installed")
	}
	return outcome{true, text}, nil
}

// mergeWithFVC commits the base, and then two sides whose authors saw only that.
func mergeWithFVC(base, ours, theirs []byte) (outcome, error) {
	var commits sequence
	history, err := merge.NewHistory(merge.MemoryStore{}, &commits)
	if err != nil {
		return outcome{}, err
	}
	file, err := merge.NewFile(page(base), history.File)
	if err != nil {
		return outcome{}, err
	}
	for _, concurrent := range [][][]byte{{base}, {ours, theirs}} {
		first := len(commits)
		for _, text := range concurrent {
			if err := commits.author(file, text); err != nil {
				return outcome{}, err
			}
		}
		for position := first; position < len(commits); position++ {
			if err := errors.Join(
				history.Add(position, commits[position].shape), history.Pay(position, position),
			); err != nil {
				return outcome{}, err
			}
		}
		if err := history.Settle(); err != nil {
			return outcome{}, err
		}
		if file, err = history.File(file.ID()); err != nil {
			return outcome{}, err
		}
	}
	verdict, err := history.Verdict(len(commits) - 1)
	if err != nil {
		return outcome{}, err
	}
	text, err := file.Bytes(commits.text)
	return outcome{verdict.State == merge.Applied, text}, err
}

func page(text []byte) merge.Version {
	return merge.Version{Path: "page", Content: &merge.Content{Kind: merge.Lines, Text: text}}
}

// sequence is a merge.Sequence of commits that never name each other.
type sequence []commit

type commit struct {
	shape *merge.Shape
	text  []byte
}

func (s *sequence) Position(objects.ID) (int, bool, error) { return 0, false, nil }

func (s *sequence) Shape(position int) (*merge.Shape, error) { return (*s)[position].shape, nil }

func (s *sequence) text(span merge.Span) ([]byte, error) {
	return (*s)[span.Commit].text[span.Offset : span.Offset+span.Size], nil
}

func (s *sequence) author(file *merge.File, content []byte) error {
	change, text, changed, err := file.Change(page(content), s.text)
	if err != nil {
		return err
	}
	shape := &merge.Shape{}
	if changed {
		shape.Changes = []merge.Change{change}
	}
	shape, err = merge.DecodeShape(shape.Encode())
	*s = append(*s, commit{shape, text})
	return err
}
