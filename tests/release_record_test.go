//go:build unix

package tests

import (
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

var record = flag.String("record", "", "write what this build stores to a new folder of this `name` under "+releases)

// releaseStory is run in each mode, a line at a time. ann is the pioneer. A line
// "> FILE TEXT" writes a file, in which | ends a line, and "=NAME" after a
// command keeps the id that it prints. A line that fails in some mode is skipped.
const releaseStory = `
> a/page one|two|three|
> a/log start|
> a/law rule|
> a/crlf dos\r|no end
> a/image \0png
-C a --as ann commit -A -m first
-C a --as ann like bob -n 8
-C a --as ann policy add-member bob
-C a --as ann policy conflict log aggregation
-C a --as ann policy protect law --endorser ann --endorser bob
-C a --as ann tag v1
clone a b
> a/page ONE|two|three|
> a/log start|ann|
-C a --as ann commit -m winner
> b/page uno|two|three|
-C b --as bob commit -m loser =loser
> b/log start|bob|
-C b --as bob commit -m aggregated
> b/page uno|two|three|spam|
-C b --as bob commit -m spam =spam
-C b --as bob push
-C a --as ann dislike spam -n 3
-C a --as ann resolve --theirs loser
-C a --as ann commit -m resolution
-C a --as ann mv crlf renamed
> a/law amended|
-C a --as ann commit -m amendment =amendment
-C a --as ann endorse amendment
-C a --as bob endorse amendment
-C a --as ann switch -c topic
> a/draft merged|
-C a --as ann commit -A -m draft
-C a --as ann merge topic
> a/guest welcomed|
-C a --as cat commit -A -m welcomed =guest
-C a --as ann like guest
> a/stranger waiting|
-C a --as dan commit -A -m waiting
-C a --as ann checkout`

// deskStory goes on from there, and leaves work that only this copy has.
const deskStory = `
-C a remote add hub https://hub.example/wiki
-C a branch idea
> a/page stashed|
-C a stash -m later
-C a mv log diary
-C a mv image log
-C a rm draft
> a/new added|
-C a add new
> a/law edited|`

func TestRecordRelease(t *testing.T) {
	if *record == "" {
		t.Skip("give -record NAME to record a new format")
	}
	release, err := filepath.Abs(filepath.Join(releases, *record))
	if err == nil {
		err = os.Mkdir(release, 0o777) // A release that is recorded is never recorded again.
	}
	if err != nil {
		t.Fatal(err)
	}
	for _, mode := range modes {
		n := emptyNetwork(t)
		for _, key := range []string{"ann", "bob", "cat", "dan"} {
			n.fvc("key", "new", key)
		}
		n.fvc("--as", "ann", "init", "a", "--mode", mode)
		if mode == "private" {
			n.env = append(n.env, "FVC_INVITATION="+strings.TrimSpace(n.fvc("-C", "a", "invite")))
		}
		n.tell(releaseStory)
		n.pack("a", filepath.Join(release, mode))
		n.record(filepath.Join(release, mode+".json"), n.outcome("a"))
		if mode == "open" {
			n.fvc("-C", "a", "bundle", filepath.Join(release, "open.bundle"))
			n.pack("b", filepath.Join(release, "before-push"))
			n.fvc("clone", n.recorder("a", filepath.Join(release, "clone"), ".reply"), "c")
			n.fvc("-C", "a", "--as", "ann", "push", n.recorder("b", filepath.Join(release, "push"), ".request"))
			n.tell(deskStory)
			n.pack("a", filepath.Join(release, "desk"))
			n.record(filepath.Join(release, "desk.json"), n.desk("a"))
		}
	}
}

func (n *network) record(file string, expected any) {
	data, err := json.MarshalIndent(expected, "", " ")
	n.must(err)
	n.must(os.WriteFile(file, append(data, '\n'), 0o666))
}

func (n *network) tell(story string) {
	ids, now := map[string]string{}, 1700000000
	for line := range strings.Lines(strings.TrimSpace(story)) {
		words := strings.Fields(line)
		if words[0] == ">" {
			n.write(words[1], []byte(strings.NewReplacer("|", "\n", `\r`, "\r", `\0`, "\x00").Replace(strings.Join(words[2:], " "))))
			continue
		}
		name, keeps := strings.CutPrefix(words[len(words)-1], "=")
		if keeps {
			words[len(words)-1] = "--json"
		}
		if i := 5; len(words) > i && words[4] != "commit" {
			for ; i < len(words); i++ {
				if id, ok := ids[words[i]]; ok {
					words[i] = id
				}
			}
		}
		now += 3600
		command := n.command(binary, words...)
		command.Env = append(command.Env, fmt.Sprint("FVC_NOW=", now))
		out, err := command.Output()
		var made struct{ ID string }
		if err != nil {
			n.Logf("skipped: %s", line)
		} else if keeps {
			n.must(json.Unmarshal(out, &made))
			ids[name] = made.ID
		}
	}
}

// pack keeps what a repository cannot make again.
func (n *network) pack(folder, to string) {
	n.must(os.CopyFS(to, os.DirFS(filepath.Join(n.dir, folder, ".fvc"))))
	entries, err := os.ReadDir(to)
	n.must(err)
	for _, e := range entries {
		if e.Name() != "store" && e.Name() != "proposals" {
			n.must(os.RemoveAll(filepath.Join(to, e.Name())))
		}
	}
}

// recorder serves a folder, and keeps one half of each round in a numbered file.
func (n *network) recorder(folder, prefix, half string) string {
	url, _ := n.serve("--init", folder)
	round := 0
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		request, err := io.ReadAll(r.Body)
		n.must(err)
		reply := n.post(url, request)
		round++
		n.must(os.WriteFile(fmt.Sprintf("%s-%d%s", prefix, round, half), map[string][]byte{".request": request, ".reply": reply}[half], 0o666))
		w.Header().Set("Content-Type", syncType)
		_, _ = w.Write(reply)
	}))
	n.Cleanup(server.Close)
	return server.URL
}
