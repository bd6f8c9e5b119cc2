package property

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/internal/worktree"
)

// paths are few, and one is the folder of another, so that changes often collide.
var paths = []string{"a", "b", "d/c", "d/e", "d", "f"}

// tree maps each path to its content, after a mark if it is executable.
type tree map[string]string

const executableMark = "(x)"

func (n *node) onDisk(path string) string { return filepath.Join(n.root(), filepath.FromSlash(path)) }

// files returns what is on disk.
func (n *node) files() tree {
	files := tree{}
	n.require(fs.WalkDir(os.DirFS(n.root()), ".", func(path string, d fs.DirEntry, err error) error {
		if err == nil && path == repo.Folder {
			return fs.SkipDir
		}
		if err == nil && !d.IsDir() {
			files[path] = string(must(os.ReadFile(n.onDisk(path))))
			if must(d.Info()).Mode()&0o100 != 0 {
				files[path] = executableMark + files[path]
			}
		}
		return err
	}))
	return files
}

func filesOf(view *query.View) tree {
	files := tree{}
	for _, file := range must(view.Files("")) {
		files[file.Path()] = string(must(file.Bytes(view.Texts)))
		if query.ModeOf(file) == worktree.Executable {
			files[file.Path()] = executableMark + files[file.Path()]
		}
	}
	return files
}

// digestsOf stands in for filesOf where a text may be missing.
func digestsOf(view *query.View) tree {
	files := tree{}
	for _, file := range must(view.Files("")) {
		files[file.Path()] = file.Digest().Short()
	}
	return files
}

// present returns the files of a place, without anybody's proposals.
func present(s *repo.Snapshot, location repo.Location) tree {
	return filesOf(must(query.Open(s, must(query.Present(s, location, [32]byte{})))))
}

func (w *world) requireSame(otherwise string, want, got tree) {
	w.t.Helper()
	if !maps.Equal(want, got) {
		w.t.Fatalf("%s\nwant %q\n got %q", otherwise, want, got)
	}
}

var madeUpWord = regexp.MustCompile(`w\d+`)

// words returns the made-up words in the files.
func (t tree) words() map[string]bool {
	words := map[string]bool{}
	for _, content := range t {
		for _, word := range madeUpWord.FindAllString(content, -1) {
			words[word] = true
		}
	}
	return words
}

func (w *world) newLines(count int) (lines []string) {
	for range count {
		w.words++
		if w.oneIn(6) { // Real files repeat some lines.
			lines = append(lines, "\n")
		} else {
			lines = append(lines, fmt.Sprintf("w%d\n", w.words))
		}
	}
	return lines
}

func (n *node) writeLines(path string, lines []string) {
	n.require(os.MkdirAll(filepath.Dir(n.onDisk(path)), 0o777))
	n.require(os.WriteFile(n.onDisk(path), []byte(strings.Join(lines, "")), 0o666))
	n.tell("%s = %q", path, strings.Join(lines, ""))
}

// freePath returns a path where a file could be made, or "".
func (n *node) freePath(files tree) string {
	path := pick(n.world, paths)
	for other := range files {
		if query.Within(other, path) || query.Within(path, other) {
			return ""
		}
	}
	n.require(os.RemoveAll(n.onDisk(path))) // It may be an empty folder.
	return path
}

// edit makes one random change on disk.
func (n *node) edit() {
	files := n.files()
	free := n.freePath(files)
	if len(files) == 0 || free != "" && n.oneIn(4) {
		n.writeLines(free, n.newLines(n.IntN(5)))
		return
	}
	path := pick(n.world, slices.Sorted(maps.Keys(files)))
	content, executable := strings.CutPrefix(files[path], executableMark)
	switch draw := n.IntN(20); {
	case draw == 0:
		n.tell("delete %s", path)
		n.require(os.Remove(n.onDisk(path)))
	case draw == 1 && runtime.GOOS != "windows":
		n.tell("chmod %s", path)
		n.require(os.Chmod(n.onDisk(path), map[bool]fs.FileMode{false: 0o755, true: 0o644}[executable]))
	case draw == 2:
		n.writeLines(path, append(n.newLines(1), "\x00"))
	case draw < 7 && free != "":
		n.tell("mv %s %s", path, free)
		n.try(func(_ *repo.Tx, w *workcopy.WorkingCopy) error { return w.Move(path, free) })
	default:
		lines := slices.DeleteFunc(slices.Collect(strings.Lines(content)), func(line string) bool {
			return strings.Contains(line, "\x00")
		})
		from := n.IntN(len(lines) + 1)
		n.writeLines(path, slices.Replace(lines, from, min(len(lines), from+n.IntN(3)), n.newLines(n.IntN(3))...))
	}
}
