// Package gitconfig reads git's settings as git does, and never runs git. It also finds the files, other
// than .gitignore, through which git ignores paths.
package gitconfig

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"fvc/internal/worktree/ignore"
)

// reader gathers the settings that hold in one working tree.
type reader struct {
	root   string
	getenv func(name string) string
	// gitDir and commonDir are git's $GIT_DIR and $GIT_COMMON_DIR. They differ only in a linked
	// worktree, which has its own HEAD and shares the rest.
	gitDir, commonDir string

	settings []setting // a later one wins
	failed   []ignore.File
}

// IgnoreFiles returns git's global ignore file, and the info/exclude of the git repository at root.
// Either may be empty. A config file that cannot be read is appended to global with its error, because
// it might have named a different ignore file.
func IgnoreFiles(root string, getenv func(name string) string) (global []ignore.File, local ignore.File) {
	r := read(root, getenv)
	path := r.xdgFile("ignore")
	if value, ok := r.lookup("core.excludesfile"); ok {
		path = r.resolve(root, value)
	}
	global = append([]ignore.File{ignore.ReadFile(path)}, r.failed...)
	return global, ignore.ReadFile(filepath.Join(r.commonDir, "info", "exclude"))
}

// Load returns a function that gives the value of a setting in the working tree at root, or "". If a file
// cannot be read, the function comes with an error, and knows the settings before that file.
func Load(root string, getenv func(name string) string) (value func(name string) string, err error) {
	r := read(root, getenv)
	if len(r.failed) > 0 {
		err = fmt.Errorf("%s: %w", r.failed[0].Path, r.failed[0].Err)
	}
	return func(name string) string {
		value, _ := r.lookup(canonical(name))
		return value
	}, err
}

// canonical returns a name with all but its subsection in lower case.
func canonical(name string) string {
	first, last := strings.IndexByte(name, '.')+1, strings.LastIndexByte(name, '.')+1
	return strings.ToLower(name[:first]) + name[first:last] + strings.ToLower(name[last:])
}

func read(root string, getenv func(name string) string) *reader {
	r := &reader{root: root, getenv: getenv, gitDir: filepath.Join(root, ".git")}
	if target, ok := ReadPointer(r.gitDir, "gitdir: "); ok {
		r.gitDir = target
	}
	r.commonDir = r.gitDir
	if target, ok := ReadPointer(filepath.Join(r.gitDir, "commondir"), ""); ok {
		r.commonDir = target
	}
	r.readAll(nil)
	if r.dependsOnRemotes() {
		urls := r.remoteURLs()
		r.settings, r.failed = nil, nil
		r.readAll(urls)
	}
	return r
}

// ReadPointer reads a file that names a folder after a prefix, as .git does in a
// linked worktree or a submodule.
func ReadPointer(file, prefix string) (folder string, ok bool) {
	pointer := ignore.ReadFile(file)
	target, ok := strings.CutPrefix(strings.TrimRight(ignore.Decode(pointer.Content), "\r\n"), prefix)
	if !filepath.IsAbs(target) {
		target = filepath.Join(filepath.Dir(file), target)
	}
	return filepath.Clean(target), ok && len(pointer.Content) > 0
}

// readAll reads the system's settings, the user's, the repository's and the environment's.
func (r *reader) readAll(remoteURLs []string) {
	var paths []string
	if !IsTrue(r.getenv("GIT_CONFIG_NOSYSTEM")) {
		paths = append(paths, r.systemFile())
	}
	if chosen := r.getenv("GIT_CONFIG_GLOBAL"); chosen != "" {
		paths = append(paths, chosen)
	} else {
		paths = append(paths, r.xdgFile("config"), r.resolve(r.root, "~/.gitconfig"))
	}
	for _, path := range append(paths, filepath.Join(r.commonDir, "config")) {
		r.readFile(path, remoteURLs, 0)
	}
	if value, _ := r.lookup("extensions.worktreeconfig"); IsTrue(value) {
		r.readFile(filepath.Join(r.gitDir, "config.worktree"), remoteURLs, 0)
	}
	count, _ := strconv.Atoi(r.getenv("GIT_CONFIG_COUNT"))
	for i := range count {
		name := r.getenv("GIT_CONFIG_KEY_" + strconv.Itoa(i))
		if name == "" {
			break
		}
		r.settings = append(r.settings, setting{canonical(name), r.getenv("GIT_CONFIG_VALUE_" + strconv.Itoa(i))})
	}
}

func (r *reader) lookup(name string) (value string, ok bool) {
	for _, s := range slices.Backward(r.settings) {
		if s.name == name {
			return s.value, true
		}
	}
	return "", false
}

// IsTrue reports whether the value of a setting means yes.
func IsTrue(value string) bool {
	return !slices.Contains([]string{"", "0", "false", "no", "off"}, strings.ToLower(value))
}

// gitPrefix returns the folder that git is installed under, such as /opt/homebrew.
func gitPrefix() string {
	program, err := exec.LookPath("git")
	if err != nil {
		return "/usr"
	}
	prefix := filepath.Dir(filepath.Dir(program))
	if filepath.Base(prefix) == "mingw64" { // as in Git for Windows's own shell
		return filepath.Dir(prefix)
	}
	return prefix
}

func (r *reader) systemFile() string {
	if chosen := r.getenv("GIT_CONFIG_SYSTEM"); chosen != "" {
		return chosen
	}
	own := filepath.Join(gitPrefix(), "etc", "gitconfig")
	if _, err := os.Stat(own); err == nil {
		return own
	}
	return "/etc/gitconfig"
}

func (r *reader) home() string {
	if runtime.GOOS == "windows" {
		return cmp.Or(r.getenv("HOME"), r.getenv("USERPROFILE"))
	}
	return r.getenv("HOME")
}

func (r *reader) xdgFile(name string) string {
	return r.resolve(r.root, cmp.Or(r.getenv("XDG_CONFIG_HOME"), "~/.config")+"/git/"+name)
}

// resolve returns the file that a setting names, or "" if it names none.
func (r *reader) resolve(dir, path string) string {
	path = r.expand(path)
	if path == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}

// expand replaces a leading ~, ~USER or %(prefix). It returns "" if there is no such home.
func (r *reader) expand(path string) string {
	if rest, ok := strings.CutPrefix(path, "%(prefix)/"); ok {
		return gitPrefix() + "/" + rest
	}
	if !strings.HasPrefix(path, "~") {
		return path
	}
	name, rest, _ := strings.Cut(path[1:], "/")
	home := r.home()
	if name != "" {
		owner, err := user.Lookup(name)
		if err != nil {
			return ""
		}
		home = owner.HomeDir
	}
	if home == "" {
		return ""
	}
	return strings.TrimSuffix(home, "/") + "/" + rest
}
