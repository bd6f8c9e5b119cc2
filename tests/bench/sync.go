package main

import (
	"bufio"
	"fmt"
	"net/http/cgi"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"fvc/internal/repo"
)

// cloning returns a contender that clones source, and notes the clone in last.
func (b *bench) cloning(source string, last *string, program string, flags ...string) func() sample {
	want, _ := digestTree(source)
	return func() sample {
		*last = b.newPath("clone")
		flushDisk()
		s := b.run(b.scratch, program, slices.Concat([]string{"clone"}, flags, []string{source, *last})...)
		expectTree(*last, want)
		return s
	}
}

func (b *bench) clone() {
	var fvc, git string
	pair := inTurn(b.slowRuns, b.cloning(b.imported(), &fvc, b.fvc),
		b.cloning(b.gitRepo, &git, "git", "-q", "--no-local"))
	b.compare("clone with checkout", "`git clone --no-local`", 0.6, pair)
	b.addAlone("clone with checkout", pair[0], memoryTarget(pair[0], 250))
	b.compareSizes("disk after a clone, caches included", 1, folderSize(filepath.Join(fvc, repo.Folder)),
		folderSize(filepath.Join(git, ".git")))
}

// serve starts a hub for dir on loopback.
func (b *bench) serve(dir string) (url string, stop func()) {
	cmd := b.command(dir, b.fvc, "serve", "--listen", "127.0.0.1:0", "--rate", "100000")
	stdout := must(cmd.StdoutPipe())
	check(cmd.Start())
	stop = func() {
		_ = cmd.Process.Kill() // It may have ended by itself.
		_ = cmd.Wait()
	}
	url, err := bufio.NewReader(stdout).ReadString('\n')
	if err != nil {
		stop()
		check(fmt.Errorf("fvc serve printed no address: %w", err))
	}
	return strings.TrimSpace(url), stop
}

// pulling returns a contender that commits in source, and times a pull in dir.
func (b *bench) pulling(source, dir string, commit, pull func() sample) func() sample {
	return func() sample {
		commit()
		s := pull()
		expect(readText(filepath.Join(dir, b.page)) == readText(filepath.Join(source, b.page)),
			"the pull into %s did not bring the edit", dir)
		return s
	}
}

func (b *bench) fvcPull(source, dir, url string) func() sample {
	b.runFvc(dir, "remote", "add", "hub", url)
	return b.pulling(source, dir, b.fvcCommit(source), func() sample { return b.runFvc(dir, "pull", "hub") })
}

func (b *bench) pull() {
	url, stop := b.serve(b.imported())
	defer stop()
	gitServer := httptest.NewServer(&cgi.Handler{
		Path: must(exec.LookPath("git")), Args: []string{"http-backend"},
		Env: append([]string{"GIT_PROJECT_ROOT=" + b.gitRepo, "GIT_HTTP_EXPORT_ALL=1"}, b.env...),
	})
	defer gitServer.Close()
	git := b.newPath("clone")
	b.runGit(b.scratch, "clone", "-q", b.gitRepo, git)
	b.runGit(git, "remote", "set-url", "origin", gitServer.URL+"/.git")
	b.compare("pull one commit over loopback HTTP", "git", 1, b.quickly(
		b.fvcPull(b.imported(), b.cloned(b.imported()), url),
		b.pulling(b.gitRepo, git, b.gitCommit, func() sample { return b.runGit(git, "pull", "-q", "--ff-only") })))
}

// fork has a light author commit in one copy while the pioneer commits in the
// other. The pioneer's branch is heavier, so it goes before the commits there.
func (b *bench) fork() {
	const light, lightPage, lightCommits, heavyCommits = "light", "light-author.txt", 5, 100
	heavy := b.imported()
	b.runFvc(heavy, "like", b.runFvc(heavy, "key", "new", light).line(), "-n", "10")
	check(os.WriteFile(filepath.Join(heavy, lightPage), nil, 0o666))
	b.runFvc(heavy, "commit", "-A", "-m", "add a page for the light author")
	dir := b.cloned(heavy)
	commits := func(dir, key, path string, count int) (last string) {
		for range count {
			last = decode[logged](b.runFvc(dir, "--as", key, "commit", "--json", "-m", b.edit(dir, path), path)).ID
		}
		return last
	}
	b.fvcStatus(dir)()
	b.compare(fmt.Sprintf("pull a %d-commit fork that reorders", heavyCommits), "fvc `status`", 3,
		inTurn(b.slowRuns, func() sample {
			moved := commits(dir, light, lightPage, lightCommits)
			commits(heavy, author, b.page, heavyCommits)
			flushDisk()
			s := b.runFvc(dir, "pull")
			last := decode[[]logged](b.runFvc(dir, "log", "--json", "-n", "1"))
			expect(last[0].ID == moved, "the fork did not go before the local commits")
			expect(readText(filepath.Join(dir, b.page)) == readText(filepath.Join(heavy, b.page)),
				"the pull did not bring the fork's edits")
			// Both copies get one head again, and the light author's deposits return.
			b.runFvc(heavy, "pull", dir)
			commits(heavy, author, b.page, 1)
			b.runFvc(dir, "pull")
			return s
		}, func() sample { return inTurn(b.runs, b.fvcStatus(dir))[0] }))
}
