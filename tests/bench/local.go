package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"fvc/internal/repo"
)

// logged is an item of `fvc log --json` or `fvc blame --json`.
type logged struct{ ID, State, Message, Text string }

// plainTree returns a new folder with the files of the tip, and no repository.
func (b *bench) plainTree() string {
	dir := b.newFolder("files")
	b.runGit(b.gitRepo, "checkout-index", "--all", "--prefix="+dir+"/")
	return dir
}

// setAside takes a tool's metadata out of a tree.
func (b *bench) setAside(dir, name string) {
	check(os.Rename(filepath.Join(dir, name), b.newPath("aside")))
}

func (b *bench) firstCommit() {
	dir, checked := b.plainTree(), false
	wantTree := b.runGit(b.gitRepo, "rev-parse", "HEAD^{tree}").line()
	b.compare(fmt.Sprintf("first commit of %d files", b.files), "git", 0.4, inTurn(b.slowRuns, func() sample {
		flushDisk()
		cost := b.runFvc(dir, "init").then(b.runFvc(dir, "commit", "-A", "-m", "first"))
		b.fvcStatus(dir)()
		if !checked { // An export shows git's own hash of what was stored.
			exported := b.newPath("export")
			b.runFvc(dir, "export", exported)
			expect(b.runGit(exported, "rev-parse", "main^{tree}").line() == wantTree, "fvc committed another tree")
			checked = true
		}
		b.setAside(dir, repo.Folder)
		return cost
	}, func() sample {
		flushDisk()
		cost := b.runGit(dir, "init", "-q").then(b.runGit(dir, "add", "-A")).
			then(b.runGit(dir, "commit", "-q", "-m", "first"))
		expect(b.runGit(dir, "rev-parse", "HEAD^{tree}").line() == wantTree, "git committed another tree")
		b.setAside(dir, ".git")
		return cost
	}))
}

func (b *bench) fvcStatus(dir string) func() sample {
	return func() sample {
		s := b.runFvc(dir, "status")
		expect(strings.Contains(s.output, "the working tree is clean"), "fvc status: %s", s.output)
		return s
	}
}

func (b *bench) status() {
	b.compare("`status`, clean tree", "git", 1, b.quickly(b.fvcStatus(b.imported()), func() sample {
		s := b.runGit(b.gitRepo, "status")
		expect(strings.Contains(s.output, "working tree clean"), "git status: %s", s.output)
		return s
	}))
}

func (b *bench) fvcCommit(dir string) func() sample {
	return func() sample {
		line := b.edit(dir, b.page)
		s := b.runFvc(dir, "commit", "-m", line)
		expect(strings.HasSuffix(b.runFvc(dir, "show", "HEAD:"+b.page).output, line), "fvc did not commit the edit")
		return s
	}
}

func (b *bench) gitCommit() sample {
	line := b.edit(b.gitRepo, b.page)
	s := b.runGit(b.gitRepo, "commit", "-q", "-a", "-m", line)
	expect(strings.HasSuffix(b.runGit(b.gitRepo, "show", "HEAD:"+b.page).output, line), "git did not commit the edit")
	return s
}

func (b *bench) commit() {
	b.compare("commit one changed file", "git", 1, b.quickly(b.fvcCommit(b.imported()), b.gitCommit))
}

func (b *bench) blame() {
	lines := strings.Split(strings.TrimSuffix(readText(filepath.Join(b.gitRepo, b.page)), "\n"), "\n")
	blame := func(dir, program string) func() sample {
		return func() sample {
			s := b.run(dir, program, "blame", b.page)
			shown := strings.Split(strings.TrimSuffix(s.output, "\n"), "\n")
			expect(len(shown) == len(lines), "%s blamed %d lines of %d", program, len(shown), len(lines))
			for i, line := range lines {
				expect(strings.Contains(shown[i], strings.TrimSpace(line)), "%s blamed %q for %q", program, shown[i],
					line)
			}
			return s
		}
	}
	b.compare("`blame` of one page", "git", 0.2, b.quickly(blame(b.imported(), b.fvc), blame(b.gitRepo, "git")))
}

func (b *bench) log() {
	// Git also lists side branches, and fvc also follows renames, so each must
	// show the first-parent commits under the page's present name.
	changed := b.runGit(b.gitRepo, "log", "--first-parent", "--no-merges", "--format=%s", "--", b.page).line()
	log := func(dir, program string) func() sample {
		return func() sample {
			s := b.run(dir, program, "log", "--", b.page)
			for subject := range strings.SplitSeq(changed, "\n") {
				expect(strings.Contains(s.output, subject), "the log of %s lacks %q", program, subject)
			}
			return s
		}
	}
	b.compare("`log` of one page", "git", 0.2, b.quickly(log(b.imported(), b.fvc), log(b.gitRepo, "git")))
}

// Both tools exit with a failure if they find a fault.
func (b *bench) verify() {
	dir := b.imported()
	b.compare("`verify`", "`git fsck`", 0.5, inTurn(b.slowRuns,
		func() sample { return b.runFvc(dir, "verify") },
		// The commit-graph is there for blame and log, and git need not check it.
		func() sample { return b.runGit(b.gitRepo, "-c", "core.commitGraph=false", "fsck") }))
}

func (b *bench) hide() {
	dir := b.imported()
	page := filepath.Join(dir, b.page)
	// The oldest commit that a line of the page still comes from.
	blamed, oldest := b.runFvc(dir, "blame", "--json", b.page).output, ""
	for _, commit := range decode[[]logged](b.runFvc(dir, "log", "--json", "--", b.page)) {
		if strings.Contains(blamed, commit.ID) {
			oldest = commit.ID
		}
	}
	before := readText(page)
	b.compare("hide an old commit", "fvc `status`", 3, b.quickly(func() sample {
		s := b.runFvc(dir, "dislike", oldest, "-n", "3")
		after, _ := os.ReadFile(page) // It may be gone altogether.
		expect(string(after) != before, "hiding %s left the page as it was", oldest)
		b.runFvc(dir, "undo")
		expect(readText(page) == before, "undoing the dislike did not restore the page")
		return s
	}, b.fvcStatus(dir)))
}
