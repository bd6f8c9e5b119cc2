package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"

	"fvc/internal/lib/problem"
	"fvc/merge"
	"fvc/objects"
)

// outcome is what one tool made of a case.
type outcome struct {
	clean bool
	text  []byte
	// overIdentical says that each of git's conflicts is over a change that both sides made.
	overIdentical bool
}

func mergeWithGit(ctx context.Context, scratch string, c mergeCase, flags ...string) (outcome, error) {
	for name, text := range map[string][]byte{"ours": c.ours, "base": c.base, "theirs": c.theirs} {
		if err := os.WriteFile(filepath.Join(scratch, name), text, 0o600); err != nil {
			return outcome{}, err
		}
	}
	args := slices.Concat([]string{"merge-file", "-p", "-q"}, flags, []string{"ours", "base", "theirs"})
	git := exec.CommandContext(ctx, "git", args...)
	git.Dir, git.Env = scratch, append(os.Environ(), "GIT_CONFIG_NOSYSTEM=1", "GIT_CONFIG_GLOBAL="+os.DevNull)
	text, err := git.Output()
	// The status counts the conflicts, up to 127.
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.ExitCode() > 0 && exit.ExitCode() <= 127 {
		return outcome{text: text}, nil
	} else if err != nil {
		return outcome{}, problem.WithHint(fmt.Errorf("git merge-file failed: %w", err), "check that git is installed")
	}
	return outcome{clean: true, text: text}, nil
}

// mergeWithFVC commits the base, and then two sides whose authors saw only that.
func mergeWithFVC(c mergeCase, careful bool) (outcome, error) {
	commits := sequence{careful: careful}
	history, err := merge.NewHistory(merge.MemoryStore{}, &commits)
	if err != nil {
		return outcome{}, err
	}
	file, err := merge.NewFile(commits.page(c.base), history.File)
	if err != nil {
		return outcome{}, err
	}
	for _, concurrent := range [][][]byte{{c.base}, {c.ours, c.theirs}} {
		first := len(commits.all)
		for _, text := range concurrent {
			if err := commits.author(file, text); err != nil {
				return outcome{}, err
			}
		}
		for position := first; position < len(commits.all); position++ {
			if err := errors.Join(
				history.Add(position, commits.all[position].shape), history.Pay(position, position),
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
	verdict, err := history.Verdict(len(commits.all) - 1)
	if err != nil {
		return outcome{}, err
	}
	text, err := file.Bytes(commits.text)
	return outcome{clean: verdict.State == merge.Applied, text: text}, err
}

// sequence is a merge.CarefulSequence of commits that never name each other.
type sequence struct {
	all     []commit
	careful bool
}

type commit struct {
	shape *merge.Shape
	text  []byte
}

func (s *sequence) Position(objects.ID) (int, bool, error) { return 0, false, nil }

func (s *sequence) Shape(position int) (*merge.Shape, error) { return s.all[position].shape, nil }

func (s *sequence) IsCareful(int, string) (bool, error) { return s.careful, nil }

func (s *sequence) page(text []byte) merge.Version {
	return merge.Version{Path: "page", Content: &merge.Content{Kind: merge.Lines, Text: text}, Context: s.careful}
}

func (s *sequence) text(span merge.Span) ([]byte, error) {
	return s.all[span.Commit].text[span.Offset : span.Offset+span.Size], nil
}

func (s *sequence) author(file *merge.File, content []byte) error {
	change, text, changed, err := file.Change(s.page(content), s.text)
	if err != nil {
		return err
	}
	shape := &merge.Shape{}
	if changed {
		shape.Changes = []merge.Change{change}
	}
	shape, err = merge.DecodeShape2(shape.Encode())
	s.all = append(s.all, commit{shape, text})
	return err
}
