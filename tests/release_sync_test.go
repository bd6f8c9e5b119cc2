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
	"sync/atomic"
)

// divergedStory leaves a client and a hub that each have work which the other lacks, and that collides.
const divergedStory = `
--as ann init hub
> hub/page one|two|three|
-C hub --as ann commit -A -m first
-C hub --as ann like bob -n 8
clone hub client
> hub/page ONE|two|three|
-C hub --as ann commit -m winner
-C hub --as ann tag v1
> client/other from the client|
-C client --as bob commit -A -m other
> client/page uno|two|three|
-C client --as bob commit -m loser
> client/guest waiting|
-C client --as cat commit -A -m guest`

// exchanges records a pull and a push between copies that have diverged, and what each brings about.
func (r recording) exchanges() {
	r.newKeys()
	r.storyteller("").tell(divergedStory)
	r.pack("client", r.path("sync/client"))
	r.pack("hub", r.path("sync/hub"))
	r.unpack(r.path("sync/client"), "puller")
	r.fvc("-C", "puller", "pull", r.recorder("hub", r.path("sync/pull"), ".request", ".reply"))
	r.save("sync/pulled.json", outcome{r.answers("puller", historyQuestions...), r.checkedOut("puller")})
	r.fvc("-C", "client", "push", r.recorder("hub", r.path("sync/push"), ".request", ".reply"))
	r.save("sync/pushed.json", outcome{r.answers("hub", historyQuestions...), r.checkedOut("hub")})
}

// expectExchanges plays each side against the release's other side.
func (n *network) expectExchanges(release string) {
	path := func(name string) string { return filepath.Join(release, "sync", name) }
	n.unpack(path("client"), "from-released-hub")
	n.fvc("-C", "from-released-hub", "pull", n.playBack(path("pull"), ".reply", asRecorded))
	n.expectOutcome("from-released-hub", path("pulled.json"))

	// A receipt names the operations that it answers, so it fits only the push that the release made.
	n.unpack(path("client"), "to-released-hub")
	var report struct {
		Pushed struct{ Admitted, Proposed int }
	}
	printed := n.fvc("-C", "to-released-hub", "push", "--json", n.playBack(path("push"), ".reply", asRecorded))
	n.must(json.Unmarshal([]byte(printed), &report))
	if report.Pushed.Admitted != 2 || report.Pushed.Proposed != 1 {
		n.Errorf("the hub took 2 commits and 1 proposal, and the client reports %s", printed)
	}

	// The hub answers the released client's requests, and a client shows that the answers hold all.
	n.unpack(path("hub"), "hub")
	n.unpack(path("client"), "as-released-client")
	url, stop := n.serve("-C", "hub")
	ask := func(request []byte) []byte { return n.post(url, request) }
	n.fvc("-C", "as-released-client", "pull", n.playBack(path("pull"), ".request", ask))
	n.expectOutcome("as-released-client", path("pulled.json"))

	n.postAll(url, path("push"))
	stop()
	n.expectOutcome("hub", path("pushed.json"))
}

// playBack starts a hub that ignores what it is asked, and makes each reply of one half of a recorded round.
func (n *network) playBack(prefix, half string, reply func(recorded []byte) []byte) (url string) {
	return n.fakeHub(func(round int, _ []byte) []byte {
		recorded, err := os.ReadFile(fmt.Sprintf("%s-%d%s", prefix, round, half))
		if err != nil {
			n.Errorf("the release needed no round %d: %v", round, err)
		}
		return reply(recorded)
	})
}

func asRecorded(reply []byte) []byte { return reply }

// fakeHub numbers its rounds from 1.
func (n *network) fakeHub(answer func(round int, request []byte) []byte) (url string) {
	var round atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		request, err := io.ReadAll(r.Body)
		n.must(err)
		w.Header().Set("Content-Type", syncType)
		_, _ = w.Write(answer(int(round.Add(1)), request))
	}))
	n.Cleanup(server.Close)
	return server.URL
}

func (n *network) postAll(url, prefix string) {
	for _, name := range matches(n.T, filepath.Dir(prefix), filepath.Base(prefix)+"-*.request") {
		request, err := os.ReadFile(name)
		n.must(err)
		n.post(url, request)
	}
}
