package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strings"

	"fvc/internal/lib/problem"
	"fvc/internal/lib/textdiff"
)

// repository is a git repository, read by running git.
type repository struct {
	ctx context.Context
	dir string
}

func (r repository) git(args ...string) ([]byte, error) {
	out, err := exec.CommandContext(r.ctx, "git", append([]string{"-C", r.dir}, args...)...).Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		err = fmt.Errorf("git %s: %w: %s", args[0], err, bytes.TrimSpace(exit.Stderr))
	}
	return out, err
}

// realMerges returns a case for each text file that both sides of a merge commit changed, in different
// ways. It takes the merges in HEAD's history that have two parents and one merge base, and counts them.
func realMerges(ctx context.Context, gitDir string) (cases []mergeCase, merges int, err error) {
	r := repository{ctx, gitDir}
	listed, err := r.git("rev-list", "--min-parents=2", "--max-parents=2", "--parents", "HEAD")
	if err != nil {
		return nil, 0, problem.WithHint(err, "name a git repository, and check that git is installed")
	}
	for line := range strings.Lines(string(listed)) {
		ids := strings.Fields(line)
		out, err := r.git("merge-base", "--all", ids[1], ids[2])
		if exit, ok := errors.AsType[*exec.ExitError](err); err != nil && (!ok || exit.ExitCode() != 1) {
			return nil, 0, err // The status 1 only says that the sides are unrelated.
		}
		bases := strings.Fields(string(out))
		if len(bases) != 1 {
			continue
		}
		merges++
		found, err := r.casesOf(ids[0], bases[0], ids[1], ids[2])
		if err != nil {
			return nil, 0, err
		}
		cases = append(cases, found...)
	}
	if len(cases) == 0 {
		return nil, 0, problem.WithHint(errors.New("no merge commit has a text file that both sides changed"),
			"name a repository with more merges, or leave out -merges")
	}
	return cases, merges, nil
}

func (r repository) casesOf(merge, base, ours, theirs string) (cases []mergeCase, err error) {
	if base == ours || base == theirs {
		return nil, nil
	}
	ourPaths, ourErr := r.modified(base, ours)
	theirPaths, theirErr := r.modified(base, theirs)
	if err := errors.Join(ourErr, theirErr); err != nil {
		return nil, err
	}
	for _, path := range ourPaths {
		if !slices.Contains(theirPaths, path) {
			continue
		}
		c := mergeCase{name: fmt.Sprintf("%.12s %q", merge, path)}
		for commit, text := range map[string]*[]byte{base: &c.base, ours: &c.ours, theirs: &c.theirs} {
			if *text, err = r.git("cat-file", "blob", commit+":"+path); err != nil {
				return nil, err
			}
		}
		// A file that the merge deleted or moved counts as empty, which differs from any result.
		if entry, err := r.git("--literal-pathspecs", "ls-tree", "--full-tree", merge, "--", path); err != nil {
			return nil, err
		} else if fields := strings.Fields(string(entry)); len(fields) > 2 && fields[1] == "blob" {
			if c.committed, err = r.git("cat-file", "blob", fields[2]); err != nil {
				return nil, err
			}
		}
		unfit := func(text []byte) bool { return len(text) > maxFileSize || textdiff.IsBinary(text) }
		if !bytes.Equal(c.ours, c.theirs) && !slices.ContainsFunc([][]byte{c.base, c.ours, c.theirs}, unfit) {
			cases = append(cases, c)
		}
	}
	return cases, nil
}

// modified returns the paths of the regular files whose content differs between two commits.
func (r repository) modified(from, to string) (paths []string, err error) {
	out, err := r.git("diff-tree", "-r", "-z", "--no-renames", "--diff-filter=M", from, to)
	// Each file has two items: ":MODE MODE BLOB BLOB M", and its path.
	for items := strings.Split(string(out), "\x00"); len(items) >= 2; items = items[2:] {
		if f := strings.Fields(items[0]); strings.HasPrefix(f[0], ":100") && f[2] != f[3] {
			paths = append(paths, items[1])
		}
	}
	return paths, err
}
