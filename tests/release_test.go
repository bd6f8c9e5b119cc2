//go:build unix

package tests

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

// Each folder under testdata/releases was written by a released fvc, and is
// never changed. A new format gets a new folder, by TestRecordRelease.
const (
	releases    = "testdata/releases"
	releaseTime = "FVC_NOW=1700500000"
	syncType    = "application/x-fvc-sync"
)

// outcome is what must come of a stored repository, in every later version.
type outcome struct {
	Answers map[string]any // by command, what it prints with --json
	Files   fileSet
}

// desk is the outcome of uncommitted work, with the files once its stash is popped.
type desk struct {
	outcome
	Unstashed fileSet
}

// fileSet has each file's mode, a space, and its bytes, or their hash if they are many.
type fileSet map[string][]byte

func TestWhatReleasesStoredStillOpens(t *testing.T) {
	noteSources(t)
	for _, release := range matches(t, releases, "*") {
		t.Run(filepath.Base(release), func(t *testing.T) { expectStores(t, release) })
	}
}

func TestWhatReleasesAnsweredStillHolds(t *testing.T) {
	noteSources(t)
	for _, release := range matches(t, releases, "*") {
		for part, expect := range map[string]func(*network){
			"commands": func(n *network) { n.expectTranscript(filepath.Join(release, "commands.json")) },
			"routes":   func(n *network) { n.expectTranscript(filepath.Join(release, "routes.json")) },
			"sync":     func(n *network) { n.expectExchanges(release) },
		} {
			t.Run(filepath.Base(release)+"/"+part, func(t *testing.T) {
				t.Parallel()
				expect(emptyNetwork(t))
			})
		}
	}
}

func expectStores(t *testing.T, release string) {
	for _, store := range matches(t, release, "repositories/*/store") {
		folder := filepath.Dir(store)
		t.Run(filepath.Base(folder), func(t *testing.T) {
			n := emptyNetwork(t)
			n.unpack(folder, "as-stored")
			n.expectOutcome("as-stored", folder+".json")
			n.unpack(folder, "recomputed")
			n.must(os.RemoveAll(filepath.Join(n.dir, "recomputed", ".fvc", "cache")))
			n.expectOutcome("recomputed", folder+".json")
		})
	}
	t.Run("desk", func(t *testing.T) { emptyNetwork(t).expectDesk(release) })
	t.Run("sync", func(t *testing.T) { emptyNetwork(t).expectSync(release) })
}

// matches returns absolute paths, and at least one.
func matches(t *testing.T, folder, pattern string) []string {
	t.Helper()
	pattern, err := filepath.Abs(filepath.Join(folder, pattern))
	if err != nil {
		t.Fatal(err)
	}
	paths, err := filepath.Glob(pattern)
	if err != nil || len(paths) == 0 {
		t.Fatalf("nothing is recorded at %s: %v", pattern, err)
	}
	return paths
}

func emptyNetwork(t *testing.T) *network {
	dir, err := filepath.EvalSymlinks(t.TempDir()) // as fvc prints it
	n := &network{T: t, dir: dir}
	n.must(err)
	n.env = []string{
		"PATH=" + os.Getenv("PATH"), "HOME=" + n.dir, "FVC_HOME=" + filepath.Join(n.dir, "home"), releaseTime,
	}
	n.env = append(n.env, "GIT_CONFIG_NOSYSTEM=1")
	return n
}

func (n *network) unpack(from, folder string) {
	n.must(os.CopyFS(filepath.Join(n.dir, folder, ".fvc"), os.DirFS(from)))
}

func (n *network) load(file string, into any) {
	data, err := os.ReadFile(file)
	n.must(err)
	n.must(json.Unmarshal(data, into))
}

func (n *network) expectOutcome(folder, file string) {
	n.Helper()
	var want outcome
	n.load(file, &want)
	n.fvc("-C", folder, "verify")
	n.expectAnswers(folder, want.Answers)
	n.expectFiles(want.Files, n.checkedOut(folder))
}

func (n *network) expectDesk(release string) {
	var want desk
	n.load(filepath.Join(release, "desk.json"), &want)
	n.unpack(filepath.Join(release, "desk"), "desk")
	for path, entry := range want.Files {
		_, content, _ := bytes.Cut(entry, []byte(" "))
		n.write(filepath.Join("desk", path), content)
	}
	n.expectAnswers("desk", want.Answers)
	n.fvc("-C", "desk", "stash", "pop")
	n.expectFiles(want.Unstashed, n.filesIn("desk"))
}

func (n *network) expectSync(release string) {
	open := filepath.Join(release, "repositories", "open.json")
	n.fvc("clone", filepath.Join(release, "open.bundle"), "unbundled")
	n.expectOutcome("unbundled", open)

	// Today's client against the release's replies, and the other way round.
	replay := n.playBack(filepath.Join(release, "clone"), ".reply", asRecorded)
	n.fvc("clone", replay, "replayed")
	n.expectOutcome("replayed", open)

	n.unpack(filepath.Join(release, "before-push"), "pushed")
	url, stop := n.serve("--init", "pushed")
	n.postAll(url, filepath.Join(release, "push"))
	stop()
	n.expectOutcome("pushed", open)

	n.fvc("evidence", "verify", filepath.Join(release, "proof"))
}

func (n *network) post(url string, request []byte) []byte {
	response, err := http.Post(url+"/fvc/sync", syncType, bytes.NewReader(request))
	n.must(err)
	defer response.Body.Close()
	reply, err := io.ReadAll(response.Body)
	n.must(err)
	return reply
}

func (n *network) ask(folder, command string) (answer any) {
	n.Helper()
	n.must(json.Unmarshal([]byte(n.fvc(strings.Fields("-C "+folder+" --json "+command)...)), &answer))
	return answer
}

func (n *network) answers(folder string, questions ...string) map[string]any {
	answers := map[string]any{}
	for _, command := range questions {
		answers[command] = n.ask(folder, command)
	}
	return answers
}

func (n *network) expectAnswers(folder string, want map[string]any) {
	n.Helper()
	if len(want) == 0 {
		n.Fatal("no answers are recorded")
	}
	for command, answer := range want {
		if change := changeIn(answer, n.ask(folder, command)); change != "" {
			n.Errorf("in %s, the answer to %s%s", folder, command, change)
		}
	}
}

// changeIn names the first difference between two JSON values. A new field is none,
// but a new entry in a table by id or key is one.
func changeIn(was, is any) string {
	switch was := was.(type) {
	case map[string]any:
		if is, ok := is.(map[string]any); ok {
			return changeInFields(was, is)
		}
	case []any:
		if is, ok := is.([]any); ok && len(is) == len(was) {
			for i := range was {
				if change := changeIn(was[i], is[i]); change != "" {
					return fmt.Sprintf("[%d]%s", i, change)
				}
			}
			return ""
		}
	default:
		if was == is {
			return ""
		}
	}
	return fmt.Sprintf(" was %v, and is %v", was, is)
}

func changeInFields(was, is map[string]any) string {
	for field, value := range was {
		if _, kept := is[field]; !kept {
			return "." + field + " is gone"
		}
		if change := changeIn(value, is[field]); change != "" {
			return "." + field + change
		}
	}
	for field := range is {
		if _, known := was[field]; !known && wholeID.MatchString(field) {
			return "." + field + " is new"
		}
	}
	return ""
}

func TestOnlyANewFieldIsNoChange(t *testing.T) {
	const was = `{"state": "applied", "cause": null, "files": [{"path": "a"}], "reps": {"$ann": 3}}`
	for _, c := range []struct{ old, new, want string }{
		{`"a"`, `"a", "size": 1`, ""},
		{`"applied"`, `"blocked"`, ".state was applied, and is blocked"},
		{`"cause"`, `"reason"`, ".cause is gone"},
		{`"path"`, `"name"`, ".files[0].path is gone"},
		{`{"path": "a"}`, ``, ".files was [map[path:a]], and is []"},
		{`3`, `"3"`, ".reps.$ann was 3, and is 3"},
		{`3`, `3, "$bob": 1`, ".reps.$bob is new"},
	} {
		var before, after any
		edited := strings.Replace(was, c.old, c.new, 1)
		err := errors.Join(json.Unmarshal([]byte(was), &before), json.Unmarshal([]byte(edited), &after))
		if got := changeIn(before, after); err != nil || got != c.want {
			t.Errorf("%s gives %q (%v), want %q", edited, got, err, c.want)
		}
	}
}

func (n *network) expectFiles(want, got fileSet) {
	n.Helper()
	if len(want) == 0 || !reflect.DeepEqual(got, want) {
		n.Errorf("the files were\n%q, and are\n%q", want, got)
	}
}

func (n *network) checkedOut(folder string) fileSet {
	n.Helper()
	n.fvc("-C", folder, "restore", ".")
	n.fvc("-C", folder, "checkout")
	return n.filesIn(folder)
}

func (n *network) filesIn(folder string) fileSet {
	tree, err := readTree(filepath.Join(n.dir, folder))
	n.must(err)
	files := fileSet{}
	for path, entry := range tree {
		files[path] = []byte(entry)
		if len(entry) > 4096 {
			files[path] = fmt.Appendf(nil, "%x", sha256.Sum256(files[path]))
		}
	}
	return files
}
