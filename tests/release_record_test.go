//go:build unix

package tests

import (
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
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
-C a config user.name Ann
-C a branch idea
> a/page stashed|
-C a stash -m later
-C a mv log diary
-C a mv image log
-C a rm draft
> a/new added|
-C a add new
> a/law edited|`

// yieldStory heals a hard fork, under numbers that let history settle in hours.
const yieldStory = `
--as ann init a --initial-reps 4 --max-balance 9 --ripen-time 1h --deposit-time 1m --hide-dislikes 2
> a/motto start|
-C a --as ann commit -A -m start
-C a --as ann like bob
clone a b
> a/motto ann|
-C a --as ann commit -m offline
> b/motto bob|
-C b --as bob commit -m one
-C b --as bob commit --allow-empty -m two
-C b --as bob commit --allow-empty -m three
-C b --as bob commit --allow-empty -m four
-C b --as bob commit --allow-empty -m five
-C a --as ann yield ../b`

// gitHistory has the kinds of file that the other stories lack. The large one is stored in chunks.
const gitHistory = `set -e
git init -q source && cd source
commit() { git add -A && git -c user.name=Eve -c user.email=eve@example.org commit -q --date "$1" -m "$2"; }
printf 'one\ntwo\n' > page && echo true > run && chmod +x run && ln -s page link
yes 'a long file' | head -c 3000000 | tr '\n' '\0' > large
commit 2001-02-03T04:05:06+0530 first
mkdir folder && mv page folder/Übung && echo three >> folder/Übung && echo more >> large && ln -sf folder/Übung link
commit 2002-03-04T05:06:07-0800 second`

// historyQuestions have the same answers in every copy of a repository.
var historyQuestions = []string{"log --all", "proposals", "reps", "forks", "tag", "policy"}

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
	start := func() recording {
		n := emptyNetwork(t)
		for _, key := range []string{"ann", "bob", "cat", "dan"} {
			n.fvc("key", "new", key)
		}
		return recording{n, release}
	}
	for _, mode := range []string{"open", "team", "identity", "private"} {
		start().mode(mode)
	}

	r := start()
	r.tell(yieldStory)
	r.repository("a", "yield")

	r = start()
	r.run("sh", "-c", gitHistory)
	r.fvc("--as", "ann", "import", "source", "a")
	r.repository("a", "imported", "blame folder/Übung")

	r = recording{newNetwork(t), release}
	r.exposeLiar()
	r.repository("hub", "witness", "evidence")
	r.exportEvidence("hub", filepath.Join(release, "proof"))

	start().lives()
}

// recording writes a release's folder.
type recording struct {
	*network
	release string
}

func (r recording) path(name string) string { return filepath.Join(r.release, name) }

func (r recording) mode(mode string) {
	r.fvc("--as", "ann", "init", "a", "--mode", mode)
	if mode == "private" {
		r.env = append(r.env, "FVC_INVITATION="+strings.TrimSpace(r.fvc("-C", "a", "invite")))
	}
	r.tell(releaseStory)
	r.repository("a", mode, "blame page", "show v1")
	if mode != "open" {
		return
	}
	r.fvc("-C", "a", "bundle", r.path("open.bundle"))
	r.pack("b", r.path("before-push"))
	r.fvc("clone", r.recorder("a", r.path("clone"), ".reply"), "c")
	r.fvc("-C", "a", "--as", "ann", "push", r.recorder("b", r.path("push"), ".request"))

	r.tell(deskStory)
	r.pack("a", r.path("desk"))
	d := desk{outcome: outcome{r.answers("a", "status", "remote", "branch", "stash list", "config"), r.filesIn("a")}}
	r.fvc("-C", "a", "stash", "pop")
	d.Unstashed = r.filesIn("a")
	r.save("desk.json", d)
}

// lives records the ends of random lives, which reach corners of the rules that no story does.
func (r recording) lives() {
	kept := filepath.Join(r.dir, "lives")
	out, err := exec.Command("go", "test", "./property", "-run", "RandomLives", "-seeds", "2", "-steps", "300", "-keep", kept).CombinedOutput()
	if err != nil {
		r.Fatalf("%v\n%s", err, out)
	}
	for _, life := range matches(r.T, kept, "*") {
		name := filepath.Base(life)
		r.must(os.RemoveAll(filepath.Join(life, "cache")))
		r.unpack(life, name)
		r.pack(name, r.path("repositories/life-"+name))
		answers := r.answers(name, "log --all", "reps", "forks")
		for _, entry := range answers["log --all"].([]any) { // An id stands for the rest of its header.
			maps.DeleteFunc(entry.(map[string]any), func(field string, _ any) bool {
				return !slices.Contains([]string{"id", "state", "likes", "dislikes"}, field)
			})
		}
		r.save("repositories/life-"+name+".json", outcome{answers, r.checkedOut(name)})
	}
}

func (r recording) repository(folder, name string, questions ...string) {
	r.pack(folder, r.path("repositories/"+name))
	r.save("repositories/"+name+".json", outcome{r.answers(folder, append(questions, historyQuestions...)...), r.checkedOut(folder)})
}

func (r recording) answers(folder string, questions ...string) map[string]any {
	answers := map[string]any{}
	for _, command := range questions {
		answers[command] = r.ask(folder, command)
	}
	return answers
}

func (r recording) save(name string, expected any) {
	data, err := json.MarshalIndent(expected, "", "")
	r.must(err)
	r.must(os.WriteFile(r.path(name), append(data, '\n'), 0o666))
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

// pack keeps the caches too, since a later version must not misread them.
func (n *network) pack(folder, to string) {
	n.must(os.CopyFS(to, os.DirFS(filepath.Join(n.dir, folder, ".fvc"))))
	for _, name := range []string{".gitignore", "lock", "config.lock", "node-key", "cache/peers.lock"} {
		n.must(os.RemoveAll(filepath.Join(to, name)))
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
