package gitrepo

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/go-git/go-billy/v5/osfs"
	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/format/config"
	"github.com/go-git/go-git/v5/storage/filesystem/dotgit"

	"fvc/internal/lib/problem"
	"fvc/internal/user/gitconfig"
)

// layout holds the two folders of a git repository: private has HEAD, and common has the objects
// and refs. They differ only in a linked worktree.
type layout struct{ private, common string }

// locate finds the repository that holds path, as git does.
func locate(path string) (layout, error) {
	const hint = "name the folder of a local git repository; for a URL or a bundle, run git clone first"
	dir, err := filepath.Abs(path)
	if err == nil {
		dir, err = filepath.EvalSymlinks(dir)
	}
	if err != nil {
		return layout{}, problem.WithHint(fmt.Errorf("cannot open the git repository %s: %w", path, err), hint)
	}
	for searching := isFolder(dir); searching; dir, searching = filepath.Dir(dir), dir != filepath.Dir(dir) {
		dotGit := filepath.Join(dir, ".git")
		if target, ok := gitconfig.ReadPointer(dotGit, "gitdir: "); ok {
			if l, ok := layoutAt(target); ok {
				return l, nil
			}
			return layout{}, problem.WithHint(
				fmt.Errorf("%s points to %s, which is not a git repository", dotGit, target),
				"if the repository was moved, run git worktree repair in it")
		}
		for _, candidate := range []string{dotGit, dir} {
			if l, ok := layoutAt(candidate); ok {
				return l, nil
			}
		}
	}
	return layout{}, problem.WithHint(fmt.Errorf("%s is not a git repository", path), hint)
}

// layoutAt returns the layout of the git folder dir, and whether dir is one.
func layoutAt(dir string) (layout, bool) {
	l := layout{dir, dir}
	if common, ok := gitconfig.ReadPointer(filepath.Join(dir, "commondir"), ""); ok {
		l.common = common
	}
	_, err := os.Lstat(filepath.Join(dir, "HEAD"))
	return l, err == nil && isFolder(filepath.Join(l.common, "objects")) && isFolder(filepath.Join(l.common, "refs"))
}

func resolveFrom(dir, path string) string {
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(dir, path)
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// checkFormat refuses the formats that go-git would misread.
func (l layout) checkFormat() error {
	data, _ := os.ReadFile(filepath.Join(l.common, "config"))
	settings := config.New()
	// Ignore errors, since go-git's parser is stricter than git's. What it has parsed before an
	// error is enough, because git writes the extensions near the top.
	_ = config.NewDecoder(bytes.NewReader(data)).Decode(settings)
	extensions := settings.Section("extensions")
	if format := extensions.Option("objectformat"); format != "" && !strings.EqualFold(format, "sha1") {
		return problem.WithHint(
			fmt.Errorf("the git repository names its objects by %s, and fvc reads only sha1", format),
			"pipe git fast-export HEAD into git fast-import in a new sha1 repository, and import that")
	}
	if storage := extensions.Option("refstorage"); storage != "" && storage != "files" {
		return problem.WithCode(fmt.Errorf("the git repository keeps its refs as %s, which fvc does not read", storage),
			problem.GitRefFormat)
	}
	return nil
}

func (l layout) refs() *dotgit.DotGit {
	return dotgit.New(dotgit.NewRepositoryFilesystem(osfs.New(l.private), osfs.New(l.common)))
}

// resolve returns what a ref names, or the zero hash if it is unborn.
func (l layout) resolve(name plumbing.ReferenceName) (plumbing.Hash, error) {
	const maxSymbolicRefs = 5 // as in git
	refs := l.refs()
	for range maxSymbolicRefs + 1 {
		ref, err := refs.Ref(name)
		switch {
		case errors.Is(err, plumbing.ErrReferenceNotFound):
			return plumbing.ZeroHash, nil
		case err != nil:
			return plumbing.ZeroHash, damaged(fmt.Errorf("cannot read git's %s: %w", name, err))
		case ref.Type() == plumbing.HashReference:
			return ref.Hash(), nil
		}
		name = ref.Target()
	}
	return plumbing.ZeroHash, damaged(fmt.Errorf("git's %s is in a loop of symbolic refs", name))
}

// shallow returns the commits whose parents a shallow clone lacks.
func (l layout) shallow() (map[plumbing.Hash]bool, error) {
	data, err := os.ReadFile(filepath.Join(l.common, "shallow"))
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return nil, err
	}
	cut := map[plumbing.Hash]bool{}
	for id := range strings.FieldsSeq(string(data)) {
		cut[plumbing.NewHash(id)] = true
	}
	return cut, nil
}

// damaged adds the hint for a corrupt git repository to err.
func damaged(err error) error {
	return problem.WithHint(err, "run git fsck in the git repository, or clone it again")
}
