// Package gittest lets tests build and check repositories with the real git.
package gittest

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Repo runs git in a folder, with a fixed identity and clock and no user settings.
type Repo struct {
	Dir string
	// Env overrides variables, such as GIT_AUTHOR_DATE.
	Env []string

	t testing.TB
}

// At returns the repository in dir. Without git it skips the test, or fails it
// if CI is set.
func At(t testing.TB, dir string) *Repo {
	t.Helper()
	if _, err := exec.LookPath("git"); err != nil {
		if os.Getenv("CI") != "" {
			t.Fatal("this test needs git, and CI is set")
		}
		t.Skip("this test needs git, which is not installed")
	}
	return &Repo{Dir: dir, t: t}
}

// New makes an empty repository with a working tree.
func New(t testing.TB) *Repo {
	t.Helper()
	r := At(t, t.TempDir())
	r.Git("init", "-q", "-b", "main")
	return r
}

// Try runs git with input, and returns its output and then its errors.
func (r *Repo) Try(input string, args ...string) (stdout, stderr string, err error) {
	cmd := exec.Command("git", append([]string{"-c", "gc.auto=0", "-c", "maintenance.auto=false"}, args...)...)
	for _, variable := range os.Environ() {
		if !strings.HasPrefix(variable, "GIT_") {
			cmd.Env = append(cmd.Env, variable)
		}
	}
	cmd.Env = append(cmd.Env, "GIT_CONFIG_NOSYSTEM=1", "GIT_CONFIG_GLOBAL="+os.DevNull)
	for _, role := range []string{"GIT_AUTHOR_", "GIT_COMMITTER_"} {
		cmd.Env = append(cmd.Env, role+"NAME=Ada", role+"EMAIL=ada@example.org", role+"DATE=1700000000 +0100")
	}
	var out, errs bytes.Buffer
	cmd.Dir, cmd.Env = r.Dir, append(cmd.Env, r.Env...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(input), &out, &errs
	err = cmd.Run()
	return strings.TrimSuffix(out.String(), "\n"), errs.String(), err
}

// Pipe runs git with input, which must succeed, and returns its output without
// the last line end.
func (r *Repo) Pipe(input string, args ...string) string {
	r.t.Helper()
	stdout, stderr, err := r.Try(input, args...)
	if err != nil {
		r.t.Fatalf("git %s: %v\n%s%s", strings.Join(args, " "), err, stdout, stderr)
	}
	return stdout
}

// Git is Pipe without input.
func (r *Repo) Git(args ...string) string {
	r.t.Helper()
	return r.Pipe("", args...)
}

// Commit writes files, given as pairs of path and content, and commits all
// changes in the working tree.
func (r *Repo) Commit(message string, files ...string) {
	r.t.Helper()
	for i := 0; i < len(files); i += 2 {
		path := filepath.Join(r.Dir, files[i])
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			r.t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(files[i+1]), 0o666); err != nil {
			r.t.Fatal(err)
		}
	}
	r.Git("add", "-A")
	r.Git("commit", "-q", "--allow-empty", "-m", message)
}

// Object stores an object as it is, however malformed, and returns its id.
func (r *Repo) Object(kind, content string) string {
	r.t.Helper()
	return r.Pipe(content, "hash-object", "-w", "--literally", "--stdin", "-t", kind)
}
