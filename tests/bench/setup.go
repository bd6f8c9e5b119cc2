package main

import (
	"context"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"fvc/objects"
)

// bench is one run of the benchmark.
type bench struct {
	options
	report
	ctx     context.Context
	env     []string
	ownsDir bool // scratch is this run's own folder by now
	serial  int

	gitRepo string     // a clone of GITDIR, with its commit-graph
	fvcRepo string     // its import, once a work has asked for it
	files   int        // at the tip
	tip     objects.ID // the digest of those files
}

// author names the key that imports and commits.
const author = "bench"

// Git's housekeeping would run in the background, during others' turns.
const gitSettings = `[user]
name = bench
email = bench@example.com
[gc]
auto = 0
[maintenance]
auto = false
[core]
quotePath = false
[safe]
directory = *
`

func (b *bench) prepare() {
	b.gitDir = must(filepath.Abs(b.gitDir))
	b.scratch, b.ownsDir = must(filepath.Abs(must(os.MkdirTemp(b.scratch, "fvc-bench-")))), true
	if b.fvc == "" {
		b.fvc = filepath.Join(b.scratch, "fvc.exe")
		build := exec.CommandContext(b.ctx, "go", "build", "-o", b.fvc, "fvc/cmd/fvc")
		build.Env = append(os.Environ(), "CGO_ENABLED=0")
		timed(build)
	}
	b.fvc = must(filepath.Abs(must(exec.LookPath(b.fvc))))

	home := b.newFolder("home")
	check(os.WriteFile(filepath.Join(home, ".gitconfig"), []byte(gitSettings), 0o666))
	for _, name := range []string{"PATH", "TMPDIR", "SystemRoot"} {
		b.env = append(b.env, name+"="+os.Getenv(name))
	}
	b.env = append(b.env, "HOME="+home, "FVC_HOME="+home, "FVC_KEY="+author, "GIT_CONFIG_NOSYSTEM=1",
		"USER="+author, "HGUSER="+author, "HGRCPATH=", "LC_ALL=C.UTF-8")
	b.runFvc(b.scratch, "key", "new", author)

	b.gitRepo = b.newPath("git")
	b.runGit(b.scratch, "clone", "-q", "--no-local", "--single-branch", b.gitDir, b.gitRepo)
	b.runGit(b.gitRepo, "commit-graph", "write", "--reachable", "--changed-paths")
	b.tip, b.files = digestTree(b.gitRepo)
	if b.page == "" {
		b.page = b.busiestPage()
	}
	b.notef("%s; %s; %d cores.", b.runFvc(b.scratch, "version").line(), b.runGit(b.scratch, "version").line(),
		runtime.NumCPU())
	b.notef("%s commits (%s on the first-parent line) and %d files; the page is `%s`.",
		b.runGit(b.gitRepo, "rev-list", "--count", "HEAD").line(),
		b.runGit(b.gitRepo, "rev-list", "--count", "--first-parent", "HEAD").line(), b.files, b.page)
	b.notef("Medians of %d runs, or of %d for work that takes seconds. Load average at the start: %s.", b.runs,
		b.slowRuns, loadAverage())
}

func loadAverage() string {
	data, err := os.ReadFile("/proc/loadavg")
	if err != nil {
		return "unknown"
	}
	load, _, _ := strings.Cut(string(data), " ")
	return load
}

// busiestPage returns the text file that recent commits changed most often.
func (b *bench) busiestPage() string {
	changes := map[string]int{}
	changed := b.runGit(b.gitRepo, "log", "-1000", "-z", "--no-renames", "--format=", "--name-only").output
	for path := range strings.SplitSeq(changed, "\x00") {
		changes[path]++
	}
	paths := slices.Sorted(maps.Keys(changes))
	slices.SortStableFunc(paths, func(x, y string) int { return changes[y] - changes[x] })
	i := slices.IndexFunc(paths, func(path string) bool {
		name := filepath.Join(b.gitRepo, path)
		if info, err := os.Lstat(name); err != nil || !info.Mode().IsRegular() {
			return false
		}
		text := readText(name)
		return strings.HasSuffix(text, "\n") && !strings.Contains(text, "\x00")
	})
	expect(i >= 0, "no recent commit changes a text file: name one with -page")
	return paths[i]
}

// imported returns the fvc repository with git's history.
func (b *bench) imported() string {
	if b.fvcRepo == "" {
		dir := b.newPath("fvc")
		cost := b.runFvc(b.scratch, "import", b.gitDir, dir)
		expectTree(dir, b.tip)
		b.fvcRepo = dir
		b.addAlone("`import` with checkout (one run)", cost, "")
	}
	return b.fvcRepo
}

// cloned returns a new clone of an fvc repository.
func (b *bench) cloned(source string) string {
	dir := b.newPath("clone")
	b.runFvc(b.scratch, "clone", source, dir)
	return dir
}

// newPath returns an unused name. Nothing is deleted before the end, because a
// file system may be slow to make files where it has just freed many.
func (b *bench) newPath(name string) string {
	b.serial++
	return filepath.Join(b.scratch, fmt.Sprintf("%d-%s", b.serial, name))
}

func (b *bench) newFolder(name string) string {
	dir := b.newPath(name)
	check(os.Mkdir(dir, 0o777))
	return dir
}

// edit appends a line that no other edit writes to a file, and returns it.
func (b *bench) edit(dir, path string) string {
	b.serial++
	line, name := fmt.Sprintf("edit %d of the benchmark\n", b.serial), filepath.Join(dir, path)
	check(os.WriteFile(name, []byte(readText(name)+line), 0o666))
	return line
}

func (b *bench) cleanUp() {
	switch {
	case !b.ownsDir:
	case b.keep:
		fmt.Fprintln(os.Stderr, "kept", b.scratch)
	default:
		if err := os.RemoveAll(b.scratch); err != nil {
			fmt.Fprintln(os.Stderr, err)
		}
	}
}
