package tests

import (
	"io"
	"net/http"
	"strings"
	"testing"
	"time"
)

// pageAt returns the body of a page that must be there.
func (n *network) pageAt(url string) string {
	n.Helper()
	response, err := http.Get(url)
	n.must(err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	n.must(err)
	if response.StatusCode != http.StatusOK {
		n.Fatalf("%s gives %s", url, response.Status)
	}
	return string(body)
}

// proposeMerge leaves a merge that adds a protected page under review, and returns its id.
func (n *network) proposeMerge() string {
	n.fvc("-C", "hub", "policy", "protect", "*.md", "--endorser", "default")
	n.fvc("-C", "hub", "switch", "-c", "draft")
	n.write("hub/law.md", []byte("smuggled\n"))
	n.fvc("-C", "hub", "commit", "-A", "-m", "A page")
	n.fvc("-C", "hub", "switch", "main")
	n.fvc("-C", "hub", "merge", "draft")
	return strings.Fields(n.fvc("-C", "hub", "log", "--all", "--oneline", "-n", "1"))[0]
}

func TestTheWikiShowsWhatAMergeBrings(t *testing.T) {
	n := newNetwork(t)
	id := n.proposeMerge()
	url, _ := n.serve("--init", "hub")
	for _, path := range []string{"/review", "/commit/" + id} {
		if !strings.Contains(n.pageAt(url+path), "smuggled") {
			t.Errorf("%s lacks the line that the merge adds", path)
		}
	}
}

func TestARuleIsGivenWhatAMergeBrings(t *testing.T) {
	n := newNetwork(t)
	id := n.proposeMerge()
	rule := `grep -q smuggled law.md && '` + binary + `' -C "$FVC_REPOSITORY" show "$FVC_COMMIT" | grep -qx +smuggled`
	n.fvc("-C", "hub", "config", "endorse.command", rule)
	n.serve("--init", "hub")
	state := "pending"
	for deadline := time.Now().Add(time.Minute); strings.Contains(state, "pending") && time.Now().Before(deadline); {
		time.Sleep(100 * time.Millisecond)
		state = n.fvc("-C", "hub", "reps", id)
	}
	if !strings.Contains(state, "applied") {
		t.Errorf("got %q, want the merge applied", state)
	}
}
