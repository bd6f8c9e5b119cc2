package gitconfig

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"fvc/internal/worktree/ignore"
)

// maxDepth is how deep git lets includes nest.
const maxDepth = 10

const remoteCondition = "hasconfig:remote.*.url:"

// readFile adds the settings of a file, with those of each include in its place.
func (r *reader) readFile(path string, remoteURLs []string, depth int) {
	if len(r.failed) > 0 { // Stop at the first failure, which decides the result. This also ends a loop of includes.
		return
	}
	file := ignore.ReadFile(path)
	settings, err := parse(ignore.Decode(file.Content))
	if depth > maxDepth {
		err = errors.New("its includes nest too deeply, or form a loop")
	}
	if err = errors.Join(file.Err, err); err != nil {
		r.failed = append(r.failed, ignore.File{Path: path, Err: err})
		return
	}
	for _, s := range settings {
		r.settings = append(r.settings, s)
		condition, conditional := subsection(s.name, "includeif", "path")
		if s.name == "include.path" || conditional && r.conditionHolds(condition, path, remoteURLs) {
			r.readFile(r.resolve(filepath.Dir(path), s.value), remoteURLs, depth+1)
		}
	}
}

// subsection returns the middle of a name of the form SECTION.SUBSECTION.KEY.
func subsection(name, section, key string) (string, bool) {
	rest, inSection := strings.CutPrefix(name, section+".")
	middle, hasKey := strings.CutSuffix(rest, "."+key)
	return middle, inSection && hasKey
}

// conditionHolds evaluates the condition of an includeIf in file. An unknown condition is false.
func (r *reader) conditionHolds(condition, file string, remoteURLs []string) bool {
	if pattern, ok := strings.CutPrefix(condition, remoteCondition); ok {
		return slices.ContainsFunc(remoteURLs, func(url string) bool { return ignore.MatchGlob(pattern, url) })
	}
	kind, pattern, _ := strings.Cut(condition, ":")
	if strings.HasSuffix(pattern, "/") {
		pattern += "**"
	}
	switch kind {
	case "gitdir":
		return r.inGitDir(pattern, file, filepath.ToSlash)
	case "gitdir/i":
		return r.inGitDir(pattern, file, func(path string) string { return strings.ToLower(filepath.ToSlash(path)) })
	case "onbranch":
		head := ignore.ReadFile(filepath.Join(r.gitDir, "HEAD")).Content
		branch, ok := strings.CutPrefix(strings.TrimSpace(string(head)), "ref: refs/heads/")
		return ok && ignore.MatchGlob(pattern, branch)
	}
	return false
}

// inGitDir reports whether pattern matches the git directory. In a tree without one, it matches
// against the path where git would create it.
func (r *reader) inGitDir(pattern, file string, normalize func(path string) string) bool {
	switch start, rest, _ := strings.Cut(pattern, "/"); {
	case start == ".":
		pattern = filepath.Join(filepath.Dir(realPath(file)), rest)
	case strings.HasPrefix(start, "~"):
		pattern = r.expand(pattern)
	case start != "" && !filepath.IsAbs(pattern):
		pattern = "**/" + pattern
	}
	// Either path may go through a symbolic link, as when the home is on another disk. So try both
	// with their links resolved too.
	fixed := strings.LastIndex(pattern[:strings.IndexAny(pattern+"*", "*?[")], "/") + 1
	patterns := []string{pattern}
	if fixed > 0 {
		patterns = append(patterns, filepath.Join(realPath(pattern[:fixed]), pattern[fixed:]))
	}
	dir := filepath.Join(realPath(filepath.Dir(r.gitDir)), filepath.Base(r.gitDir))
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		return ignore.MatchGlob(normalize(pattern), normalize(dir)) ||
			ignore.MatchGlob(normalize(pattern), normalize(realPath(dir)))
	})
}

func realPath(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	return path
}

// dependsOnRemotes reports whether an include's condition tests the remotes' URLs, which are known
// only after all files have been read.
func (r *reader) dependsOnRemotes() bool {
	return slices.ContainsFunc(r.settings, func(s setting) bool {
		return strings.HasPrefix(s.name, "includeif."+remoteCondition)
	})
}

func (r *reader) remoteURLs() (urls []string) {
	for _, s := range r.settings {
		if _, ok := subsection(s.name, "remote", "url"); ok {
			urls = append(urls, s.value)
		}
	}
	return urls
}
