//go:build unix

package tests

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"fvc/objects"
)

// One repository has commands, saves in its wiki, pushes through a folder and
// through its server, readers and gc, all at once. Each writer adds files of its
// own, and the wiki's also edit their own lines of one page.
func TestEverythingAtOnceLosesNothing(t *testing.T) {
	const commands, clones, visitors, rounds = 4, 3, 3, 4
	n := newNetwork(t, "--mode", "team") // where nobody waits for a deposit
	var lines []string
	for i := range visitors * rounds {
		lines = append(lines, fmt.Sprintln("visitor", i%visitors, "round", i/visitors, "to do"))
	}
	board := strings.Join(lines, "")
	n.write("hub/board.md", []byte(board))
	n.fvc("-C", "hub", "commit", "-A", "-m", "board")
	n.write("hub/first.md", []byte("never committed\n"))
	url, stop := n.serve("-C", "hub", "--write-rate", "100000")

	var writers []func(round int) error
	var names, messages []string
	// add has each round make a file with its own name as content and message.
	add := func(writer string, write func(name string, round int) error) {
		name := func(round int) string { return fmt.Sprint(writer, "-", round, ".md") }
		for round := range rounds {
			names = append(names, name(round))
		}
		writers = append(writers, func(round int) error { return write(name(round), round) })
	}
	fvc := func(args ...string) error {
		if out, err := n.command(binary, args...).CombinedOutput(); err != nil {
			return fmt.Errorf("fvc %q: %w\n%s", args, err, out)
		}
		return nil
	}
	commit := func(folder, name string) error {
		err := os.WriteFile(filepath.Join(n.dir, folder, name), []byte(name+"\n"), 0o666)
		return errors.Join(err, fvc("-C", folder, "commit", "-A", "-m", name, name))
	}
	folders := []string{"hub"}
	for i := range clones {
		clone := fmt.Sprint("clone", i)
		folders = append(folders, clone)
		n.fvc("clone", []string{url, "hub"}[i%2], clone)
		add(clone, func(name string, _ int) error { return errors.Join(commit(clone, name), fvc("-C", clone, "sync")) })
	}
	for i := range commands {
		add(fmt.Sprint("command", i), func(name string, _ int) error { return commit("hub", name) })
	}
	for i := range visitors {
		v := n.visit(url, objects.NewSigner([32]byte{7, byte(i)}))
		n.fvc("-C", "hub", "policy", "add-member", v.signer.Key().String())
		add(fmt.Sprint("visitor", i), func(name string, round int) error {
			line := lines[round*visitors+i]
			edited := strings.Replace(board, line, strings.Replace(line, "to do", "done", 1), 1)
			return errors.Join(v.save(name, "", name+"\n", name), v.save("board.md", board, edited, line))
		})
	}
	for _, command := range []string{"gc", "log", "status", "checkout", "verify"} {
		writers = append(writers, func(int) error { return fvc("-C", "hub", command) })
	}

	var all sync.WaitGroup
	for _, write := range writers {
		all.Go(func() {
			for round := range rounds {
				if err := write(round); err != nil {
					t.Error(err)
				}
			}
		})
	}
	all.Wait()

	n.fvc("clone", url, "last")
	n.fvc("-C", "hub", "checkout")
	want := map[string]string{"board.md": strings.ReplaceAll(board, "to do", "done"), "first.md": "first.md\n"}
	for _, name := range names {
		want[name] = name + "\n"
	}
	for _, folder := range []string{"last", "hub"} {
		for name, text := range want {
			if content, err := os.ReadFile(filepath.Join(n.dir, folder, name)); string(content) != text {
				t.Errorf("%s/%s holds %q, %v", folder, name, content, err)
			}
		}
		want["first.md"] = "never committed\n"
	}
	var log []struct{ Message string }
	n.must(json.Unmarshal([]byte(n.fvc("-C", "last", "log", "--json")), &log))
	for _, commit := range log {
		messages = append(messages, commit.Message)
	}
	slices.Sort(messages)
	if len(slices.Compact(messages)) != len(log) || len(log) != len(names)+len(lines)+2 {
		t.Errorf("the %d commits are not each there once: %q", len(log), messages)
	}
	for _, folder := range folders {
		n.fvc("-C", folder, "verify")
		if evidence := n.fvc("-C", folder, "evidence", "--json"); strings.TrimSpace(evidence) != "[]" {
			t.Errorf("%s has evidence: %s", folder, evidence)
		}
	}
	if log := stop(); strings.Contains(log, "ERROR") || strings.Contains(log, "panic") {
		t.Errorf("the server logged:\n%s", log)
	}
}
