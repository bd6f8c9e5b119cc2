//go:build unix

package tests

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var record = flag.String("record", "", "keep what TestRecordRelease records, in this `folder` under "+releases)

// releaseStory is told in each mode, and ann is the pioneer.
const releaseStory = `
> a/page one|two|three|
> a/log start|
> a/law rule|
> a/crlf dos\r|no end
> a/image \0png
-C a --as ann commit -A -m first
!1:team,identity,private -C a --as ann like bob -n 8
!1:open,identity -C a --as ann policy add-member bob
-C a --as ann policy conflict log aggregation
-C a --as ann policy protect law --endorser ann --endorser bob
-C a --as ann tag v1
clone a b
> a/page ONE|two|three|
> a/log start|ann|
-C a --as ann commit -m winner
> b/page uno|two|three|
-C b --as bob commit -m loser
> b/log start|bob|
-C b --as bob commit -m aggregated
> b/page uno|two|three|spam|
-C b --as bob commit -m spam --json =spam
-C b --as bob push
!1:identity -C a --as ann dislike $spam -n 3
# Members weigh the same, so random ids decide whose commit is in the fork. An owner has no rival.
-C a forks --json =fork
!1:identity -C a --as ann resolve --theirs $fork
!1:identity -C a --as ann commit -m resolution
-C a --as ann mv crlf renamed
> a/law amended|
-C a --as ann commit -m amendment --json =amendment
-C a --as ann endorse $amendment
-C a --as bob endorse $amendment
-C a --as ann switch -c topic
> a/draft merged|
-C a --as ann commit -A -m draft
-C a --as ann merge topic
> a/guest welcomed|
-C a --as cat commit -A -m welcomed --json =guest
-C a --as ann like $guest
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

// TestRecordRelease records this build as if it were a release, and holds it to that
// record. With -record it keeps the result, and replaces no file.
func TestRecordRelease(t *testing.T) {
	noteSources(t)
	part := func(name string, write func(recording), check func(n *network, release string)) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			release := t.TempDir()
			write(recording{emptyNetwork(t), release})
			check(emptyNetwork(t), release)
			if *record != "" && !t.Failed() {
				emptyNetwork(t).must(os.CopyFS(filepath.Join(releases, *record), os.DirFS(release)))
			}
		})
	}
	part("stores", recording.stores, func(n *network, release string) { expectStores(n.T, release) })
	part("sync", recording.exchanges, (*network).expectExchanges)
	for _, name := range []string{"commands", "routes"} {
		part(name, func(r recording) { r.transcribe(name) },
			func(n *network, release string) { n.expectTranscript(filepath.Join(release, name+".json")) })
	}
}

func (n *network) newKeys() {
	for _, key := range []string{"ann", "bob", "cat", "dan"} {
		n.fvc("key", "new", key)
	}
}

// foundStory makes the repository in which releaseStory starts.
func (n *network) foundStory(mode string) {
	n.fvc("--as", "ann", "init", "a", "--mode", mode)
	if mode == "private" {
		n.env = append(n.env, "FVC_INVITATION="+strings.TrimSpace(n.fvc("-C", "a", "invite")))
	}
}

func (r recording) stores() {
	need(r, "git")
	t, release := r.T, r.release
	start := func() recording {
		n := emptyNetwork(t)
		n.newKeys()
		return recording{n, release}
	}
	for _, mode := range []string{"open", "team", "identity", "private"} {
		start().mode(mode)
	}

	r = start()
	r.storyteller("open").tell(yieldStory)
	r.repository("a", "yield")

	r = start()
	r.run("sh", "-c", gitHistory)
	r.fvc("--as", "ann", "import", "source", "a")
	r.repository("a", "imported", "blame folder/Übung")

	r = recording{newNetwork(t), release}
	r.exposeLiar()
	r.repository("hub", "witness", "evidence")
	r.exportEvidence("hub", filepath.Join(release, "proof"))

	if *record != "" { // They are slow, and tests/property runs them anyway.
		start().lives()
	}
}

// recording writes a release's folder.
type recording struct {
	*network
	release string
}

func (r recording) path(name string) string { return filepath.Join(r.release, name) }

func (r recording) mode(mode string) {
	r.foundStory(mode)
	r.storyteller(mode).tell(releaseStory)
	r.repository("a", mode, "blame page", "show v1")
	if mode != "open" {
		return
	}
	r.fvc("-C", "a", "bundle", r.path("open.bundle"))
	r.pack("b", r.path("before-push"))
	r.fvc("clone", r.recorder("a", r.path("clone"), ".reply"), "c")
	r.fvc("-C", "a", "--as", "ann", "push", r.recorder("b", r.path("push"), ".request"))

	r.storyteller("open").tell(deskStory)
	r.pack("a", r.path("desk"))
	d := desk{outcome: outcome{r.answers("a", "status", "remote", "branch", "stash list", "config"), r.filesIn("a")}}
	r.fvc("-C", "a", "stash", "pop")
	d.Unstashed = r.filesIn("a")
	r.save("desk.json", d)
}

// lives records the ends of random lives, which reach corners of the rules that no story does.
func (r recording) lives() {
	kept := filepath.Join(r.dir, "lives")
	out, err := exec.Command("go", "test", "./property", "-run", "RandomLives", "-seeds", "2", "-steps", "300", "-keep",
		kept).CombinedOutput()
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
	r.save("repositories/"+name+".json",
		outcome{r.answers(folder, append(questions, historyQuestions...)...), r.checkedOut(folder)})
}

func (r recording) save(name string, expected any) {
	data, err := json.MarshalIndent(expected, "", "")
	r.must(err)
	r.must(os.WriteFile(r.path(name), append(data, '\n'), 0o666))
}

// pack keeps the caches too, since a later version must not misread them.
func (n *network) pack(folder, to string) {
	n.must(os.CopyFS(to, os.DirFS(filepath.Join(n.dir, folder, ".fvc"))))
	for _, name := range []string{".gitignore", "lock", "config.lock", "node-key", "cache/peers.lock"} {
		n.must(os.RemoveAll(filepath.Join(to, name)))
	}
}

// recorder serves a folder, and keeps the named halves of each round in numbered files.
func (n *network) recorder(folder, prefix string, halves ...string) string {
	url, _ := n.serve("--init", folder)
	return n.fakeHub(func(round int, request []byte) []byte {
		bodies := map[string][]byte{".request": request, ".reply": n.post(url, request)}
		for _, half := range halves {
			n.must(os.WriteFile(fmt.Sprintf("%s-%d%s", prefix, round, half), bodies[half], 0o666))
		}
		return bodies[".reply"]
	})
}
