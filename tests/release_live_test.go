//go:build unix

package tests

import (
	"archive/tar"
	"bytes"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// The released program and this one each play host to the other, over each transport.
func TestReleasedProgramsSyncWithThisOne(t *testing.T) {
	noteSources(t)
	for _, file := range matches(t, releases, "*/commit") {
		t.Run(filepath.Base(filepath.Dir(file)), func(t *testing.T) {
			released := buildRelease(t, file)
			for _, mode := range []string{"open", "private"} {
				for _, transport := range []string{"http", "folder", "bundle"} {
					t.Run(mode+"/"+transport, func(t *testing.T) {
						t.Parallel()
						meetRelease(emptyNetwork(t), released, mode, transport)
					})
				}
			}
		})
	}
}

func meetRelease(present *network, released, mode, transport string) {
	old := &network{T: present.T, dir: present.dir, env: present.env, otherProgram: released}
	old.newKeys()
	old.foundStory(mode)
	present.env = old.env
	old.storyteller(mode).tell(releaseStory)
	for name, sides := range map[string][2]*network{"old": {old, present}, "new": {present, old}} {
		host, guest := liveCopy{sides[0], name + "-host"}, liveCopy{sides[1], name + "-host-guest"}
		host.fvc("clone", "a", host.folder)
		host.meet(guest, transport, func() {
			was, is := host, guest
			if name == "new" {
				was, is = guest, host
			}
			is.fvc("-C", is.folder, "verify")
			was.fvc("-C", was.folder, "verify")
			is.expectAnswers(is.folder, was.answers(was.folder, append([]string{"blame page"}, historyQuestions...)...))
			is.expectFiles(was.checkedOut(was.folder), is.checkedOut(is.folder))
		})
	}
}

// liveCopy is a repository, and the program that works in it.
type liveCopy struct {
	*network
	folder string
}

func (c liveCopy) do(args ...string) string {
	c.Helper()
	return c.fvc(append([]string{"-C", c.folder}, args...)...)
}

func (c liveCopy) edit(author, path, text string) {
	c.write(filepath.Join(c.folder, path), []byte(text))
	c.do("--as", author, "commit", "-A", "-m", path)
}

// meet has a guest clone the host, and pull and push once both have worked on.
func (c liveCopy) meet(guest liveCopy, transport string, expectAgreement func()) {
	address := filepath.Join(c.dir, c.folder)
	publish, deliver := func() {}, func() { guest.do("push") }
	switch transport {
	case "http":
		url, stop := c.serve("-C", c.folder)
		defer stop()
		address = url
	case "bundle":
		address += ".fvc"
		publish = func() { c.do("bundle", address) }
		deliver = func() {
			guest.do("bundle", address+".back", "--since", "origin")
			c.do("pull", address+".back")
		}
	}
	publish()
	guest.fvc("clone", address, guest.folder)
	expectAgreement()

	large := strings.Repeat("\x00large enough for chunks", 100_000)
	c.edit("ann", "from-host", large)
	c.edit("ann", "motto", "the host's\n")
	guest.edit("bob", "from-guest", "hello\r\nno end")
	guest.edit("bob", "motto", "the guest's\n")
	guest.do("--as", "ann", "tag", "v2")
	publish()
	guest.do("pull")
	deliver()
	expectAgreement()

	for path, want := range map[string]string{"from-host": large, "from-guest": "hello\r\nno end"} {
		if got, err := os.ReadFile(filepath.Join(c.dir, c.folder, path)); string(got) != want {
			c.Errorf("%s/%s has %d bytes, want %d (%v)", c.folder, path, len(got), len(want), err)
		}
	}
	if forks := c.do("forks", "--json"); !strings.Contains(forks, `"motto"`) {
		c.Errorf("the two mottos should make a fork, and %s has %s", c.folder, forks)
	}
}

// buildRelease builds the commit that a file names, from the checkout's history. Go does not link a
// program again that is up to date, so only the first call takes long.
func buildRelease(t *testing.T, commitFile string) (program string) {
	n, git := emptyNetwork(t), need(t, "git")
	data, err := os.ReadFile(commitFile)
	n.must(err)
	commit := strings.TrimSpace(string(data))
	var complaint strings.Builder
	export := exec.Command(git, "-C", "..", "archive", commit, "--", ".", ":!tests", ":!docs")
	export.Stderr = &complaint
	archive, err := export.Output()
	if err != nil {
		unavailable(t, "git lacks the released commit %s (try `git fetch --unshallow`): %s", commit, &complaint)
	}
	program = filepath.Join(programs, commit, "fvc")
	build := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-w", "-o", program, "./cmd/fvc")
	build.Dir, build.Env = n.sourceFolder(commit, archive), append(os.Environ(), "CGO_ENABLED=0", "GOWORK=off")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("building %s: %v\n%s", build.Dir, err, out)
	}
	return program
}

// sourceFolder unpacks a commit at the same path in every run, since Go's cache knows a
// package by its folder. With -trimpath it would not, but all dependencies would compile again.
func (n *network) sourceFolder(commit string, archive []byte) string {
	cache, err := os.UserCacheDir()
	if err != nil {
		cache = n.dir
	}
	folder := filepath.Join(cache, "fvc-tests", commit)
	n.must(os.MkdirAll(filepath.Dir(folder), 0o777))
	fresh, err := os.MkdirTemp(filepath.Dir(folder), "unpacking")
	n.must(err)
	defer os.RemoveAll(fresh)
	for files := tar.NewReader(bytes.NewReader(archive)); ; {
		header, err := files.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		n.must(err)
		if header.Typeflag == tar.TypeReg {
			content, err := io.ReadAll(files)
			path := filepath.Join(fresh, header.Name)
			n.must(errors.Join(err, os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, content, 0o666)))
		}
	}
	if err := os.Rename(fresh, folder); !errors.Is(err, os.ErrExist) { // An earlier run's is whole, and the same.
		n.must(err)
	}
	return folder
}
