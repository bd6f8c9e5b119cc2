package main

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"fvc/internal/repo"
)

func (b *bench) crowd() {
	b.crowdUnder("1")
	b.crowdUnder("2")
}

func (b *bench) crowdUnder(rules string) {
	dir := b.newPath("crowd")
	now := b.task("found-crowd", dir, strconv.Itoa(b.crowdSize), rules).line()
	var want map[string]int64
	pair := inTurn(b.slowRuns, func() sample {
		s := b.task("order", dir, now)
		want = decode[map[string]int64](s)
		return s
	}, func() sample {
		check(os.RemoveAll(filepath.Join(dir, repo.Folder, "cache")))
		cmd := b.command(dir, b.fvc, "reps", "--json")
		cmd.Env = append(cmd.Env, "FVC_NOW="+now)
		s := timed(cmd)
		got := decode[map[string]int64](s)
		maps.DeleteFunc(got, func(_ string, balance int64) bool { return balance == 0 })
		expect(maps.Equal(got, want), "fvc shows other balances than the plain order")
		return s
	})
	history := fmt.Sprintf("%d operations by %d authors, rules %s", b.crowdSize, crowdAuthors, rules)
	b.addAlone(history+": read, order and ledger", pair[0], target(pair[0].wall < 2*time.Second, "under 2 s"))
	b.addAlone(history+": `reps` that rebuilds every cache", pair[1], "")
}

func (b *bench) long() {
	short := b.cloned(b.imported())
	grown := b.newPath("long")
	b.runFvc(b.scratch, "clone", "--bare", short, grown)
	yardstick := "fvc at a tenth"
	history := "at " + b.task("lengthen", grown).line() + " operations: "

	// A clone that takes ten times as long is timed once, and then put to use.
	long := b.newPath("clone")
	flushDisk()
	longClone := b.runFvc(b.scratch, "clone", grown, long)
	expect(b.runFvc(long, "log", "-n", "1").output == b.runFvc(grown, "log", "-n", "1").output,
		"the long clone ends elsewhere")
	var shortCopy string
	shortClone := inTurn(b.slowRuns, b.cloning(short, &shortCopy, b.fvc))[0]
	b.compare(history+"clone (one run)", yardstick, 12, []sample{longClone, shortClone})

	b.compare(history+"`status`", yardstick, 1.3, b.quickly(b.fvcStatus(long), b.fvcStatus(short)))
	b.compare(history+"commit", yardstick, 1.3, b.quickly(b.fvcCommit(long), b.fvcCommit(short)))

	longCopy := b.cloned(long)
	longURL, stopLong := b.serve(long)
	defer stopLong()
	shortURL, stopShort := b.serve(short)
	defer stopShort()
	b.compare(history+"pull one commit", yardstick, 1.3,
		b.quickly(b.fvcPull(long, longCopy, longURL), b.fvcPull(short, shortCopy, shortURL)))
}

func (b *bench) large() {
	dir, size := b.newFolder("large"), int64(b.largeMiB)<<20
	file := must(os.Create(filepath.Join(dir, "large.bin")))
	defer file.Close()
	must(io.CopyN(file, rand.NewChaCha8([32]byte{}), size))
	b.runFvc(dir, "init")
	flushDisk()
	work := fmt.Sprintf("a file of %d MiB of noise (one run): ", b.largeMiB)
	commit := b.runFvc(dir, "commit", "-A", "-m", "add")
	b.addAlone(work+"commit", commit, memoryTarget(commit, 200))

	before := folderSize(filepath.Join(dir, repo.Folder))
	_, err := file.WriteAt([]byte("a small edit"), size/2)
	check(errors.Join(err, file.Sync()))
	edit := b.runFvc(dir, "commit", "-m", "edit")
	growth := folderSize(filepath.Join(dir, repo.Folder)) - before
	b.addAlone(work+fmt.Sprintf("commit a small edit, which adds %.1f MiB", float64(growth)/(1<<20)), edit,
		target(growth < 10<<20, "adds under 10 MiB"))

	var cloned string
	clone := b.cloning(dir, &cloned, b.fvc)()
	b.addAlone(work+"clone", clone, memoryTarget(clone, 200))
}
