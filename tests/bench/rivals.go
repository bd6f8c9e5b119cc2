package main

import (
	"os/exec"
	"strings"
)

// rival says how another tool does the day's work.
type rival struct {
	name, program string
	found         func(store string) [][]string // the commands up to the first commit
	status        []string                      // prints nothing for a clean tree
	commit        []string                      // takes the message last
	list          []string                      // prints a line for each committed file
}

var rivalTools = []rival{{
	name: "Fossil", program: "fossil",
	found: func(store string) [][]string {
		return [][]string{{"init", store}, {"open", "--force", store}, {"addremove", "--dotfiles"}}
	},
	status: []string{"changes", "--differ"}, commit: []string{"commit", "--no-warnings", "-m"}, list: []string{"ls"},
}, {
	name: "Mercurial", program: "hg",
	found:  func(string) [][]string { return [][]string{{"init"}, {"add", "-q"}} },
	status: []string{"status"}, commit: []string{"commit", "-m"}, list: []string{"manifest"},
}}

// rivals measures only what needs no history, since converting a large one for
// these tools takes far longer than the whole benchmark.
func (b *bench) rivals() {
	for _, r := range rivalTools {
		if _, err := exec.LookPath(r.program); err != nil {
			b.notef("%s is not installed.", r.name)
		} else {
			b.rival(r)
		}
	}
}

func (b *bench) rival(r rival) {
	dir := b.plainTree()
	commit := func(message string) sample { return b.run(dir, r.program, append(r.commit, message)...) }
	status := func() sample {
		s := b.run(dir, r.program, r.status...)
		expect(s.output == "", "%s sees changes: %.200s", r.name, s.output)
		return s
	}
	flushDisk()
	var first sample
	for _, args := range r.found(b.newPath(r.program)) {
		first = first.then(b.run(dir, r.program, args...))
	}
	first = first.then(commit("first"))
	files := strings.Count(b.run(dir, r.program, r.list...).output, "\n")
	expect(files == b.files, "%s committed %d files of %d", r.name, files, b.files)
	status()
	// Each status also checks the commit before it.
	daily := inTurn(b.slowRuns, func() sample { return commit(b.edit(dir, b.page)) }, status)
	b.others = append(b.others, []string{
		r.name, duration(first.wall), duration(daily[1].wall), duration(daily[0].wall),
		mebibytes(max(first.peak, daily[0].peak)),
	})
	version, _, _ := strings.Cut(b.run(dir, r.program, "version").output, "\n")
	b.notef("%s.", strings.TrimPrefix(version, "This is "))
}
