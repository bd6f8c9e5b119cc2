//go:build unix

package tests

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync/atomic"
	"testing"
)

// Each folder under testdata/releases was written by a released fvc, and is
// never changed. A new format gets a new folder, by TestRecordRelease.
const releases = "testdata/releases"

var modes = []string{"open", "team", "identity", "private"}

// outcome is what must come of a stored history, in every later version.
type outcome struct {
	Order []struct {
		ID, Kind, Author, State, Message, Target string
		Parents                                  []string
		Time, Likes, Dislikes                    int64
	}
	Proposals []struct{ ID, Message string }
	Balances  map[string]int64
	Files     map[string][]byte
}

const releaseTime = "FVC_NOW=1700500000"

func (n *network) outcome(folder string) (o outcome) {
	n.Helper()
	n.must(json.Unmarshal([]byte(n.fvc("-C", folder, "log", "--all", "--json")), &o.Order))
	n.must(json.Unmarshal([]byte(n.fvc("-C", folder, "proposals", "--json")), &o.Proposals))
	n.must(json.Unmarshal([]byte(n.fvc("-C", folder, "reps", "--json")), &o.Balances))
	n.fvc("-C", folder, "verify")
	n.fvc("-C", folder, "restore", ".")
	n.fvc("-C", folder, "checkout")
	o.Files = n.filesIn(folder)
	return o
}

func (n *network) filesIn(folder string) map[string][]byte {
	tree, err := readTree(filepath.Join(n.dir, folder))
	n.must(err)
	files := map[string][]byte{}
	for path, content := range tree {
		files[path] = []byte(content)
	}
	return files
}

// desk is what must come of the records that belong to one copy.
type desk struct {
	Files, Unstashed map[string][]byte
	Status           struct{ Changes []struct{ Kind, Path, From string } }
	Remotes          []struct{ Name, Address string }
	Branches         []struct{ Name string }
}

func (n *network) desk(folder string) (d desk) {
	n.Helper()
	d.Files = n.filesIn(folder)
	for command, into := range map[string]any{"status": &d.Status, "remote": &d.Remotes, "branch": &d.Branches} {
		n.must(json.Unmarshal([]byte(n.fvc("-C", folder, command, "--json")), into))
	}
	n.fvc("-C", folder, "stash", "pop")
	d.Unstashed = n.filesIn(folder)
	return d
}

func (n *network) expectDesk(release string) {
	var want desk
	data, err := os.ReadFile(filepath.Join(release, "desk.json"))
	n.must(err)
	n.must(json.Unmarshal(data, &want))
	n.unpack(filepath.Join(release, "desk"), "desk")
	for path, content := range want.Files {
		n.must(os.WriteFile(filepath.Join(n.dir, "desk", path), content, 0o666))
	}
	if got := n.desk("desk"); len(want.Status.Changes) == 0 || !reflect.DeepEqual(got, want) {
		n.Errorf("uncommitted work gives\n%+v, and was\n%+v", got, want)
	}
}

func (n *network) expectOutcome(folder, file string) {
	n.Helper()
	var want outcome
	data, err := os.ReadFile(file)
	n.must(err)
	n.must(json.Unmarshal(data, &want))
	if got := n.outcome(folder); len(want.Order) == 0 || len(want.Files) == 0 || !reflect.DeepEqual(got, want) {
		n.Errorf("%s gives\n%+v, and %s has\n%+v", folder, got, file, want)
	}
}

func (n *network) unpack(from, folder string) {
	n.must(os.CopyFS(filepath.Join(n.dir, folder, ".fvc"), os.DirFS(from)))
}

func emptyNetwork(t *testing.T) *network {
	n := &network{T: t, dir: t.TempDir()}
	n.env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + n.dir, "FVC_HOME=" + filepath.Join(n.dir, "home"), releaseTime}
	return n
}

func TestWhatReleasesStoredStillOpens(t *testing.T) {
	noteSources(t)
	folders, err := filepath.Glob(filepath.Join(releases, "*"))
	if err != nil || len(folders) == 0 {
		t.Fatal("no release is recorded", err)
	}
	for _, release := range folders {
		n := emptyNetwork(t)
		release, err := filepath.Abs(release)
		n.must(err)
		for _, mode := range modes {
			n.unpack(filepath.Join(release, mode), mode)
			n.expectOutcome(mode, filepath.Join(release, mode+".json"))
		}
		n.expectDesk(release)
		open := filepath.Join(release, "open.json")
		n.fvc("clone", filepath.Join(release, "open.bundle"), "unbundled")
		n.expectOutcome("unbundled", open)

		// Today's client against the release's replies, and the other way round.
		var round atomic.Int32
		replay := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			_, _ = io.Copy(io.Discard, r.Body)
			reply, _ := os.ReadFile(filepath.Join(release, fmt.Sprintf("clone-%d.reply", round.Add(1))))
			w.Header().Set("Content-Type", syncType)
			_, _ = w.Write(reply)
		}))
		n.fvc("clone", replay.URL, "replayed")
		replay.Close()
		n.expectOutcome("replayed", open)

		n.unpack(filepath.Join(release, "before-push"), "pushed")
		url, stop := n.serve("--init", "pushed")
		requests, err := filepath.Glob(filepath.Join(release, "push-*.request"))
		n.must(err)
		for _, name := range requests {
			request, err := os.ReadFile(name)
			n.must(err)
			n.post(url, request)
		}
		stop()
		n.expectOutcome("pushed", open)
	}
}

const syncType = "application/x-fvc-sync"

func (n *network) post(url string, request []byte) []byte {
	response, err := http.Post(url+"/fvc/sync", syncType, strings.NewReader(string(request)))
	n.must(err)
	defer response.Body.Close()
	reply, err := io.ReadAll(response.Body)
	n.must(err)
	return reply
}
