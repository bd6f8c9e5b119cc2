//go:build unix

package tests

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/repo"
	"fvc/objects"
)

// declineBothWays has a newcomer's two proposals declined, one at each end of an address of the hub.
func (n *network) declineBothWays(address string) {
	n.Helper()
	n.fvc("key", "new", "newcomer")
	n.fvc("clone", address, "newcomer")
	var ids []string
	for _, name := range []string{"one", "two"} {
		n.write(filepath.Join("newcomer", name), []byte(name))
		var commit struct{ ID string }
		printed := n.fvc("-C", "newcomer", "--as", "newcomer", "commit", "-A", "-m", name, "--json")
		n.must(json.Unmarshal([]byte(printed), &commit))
		ids = append(ids, commit.ID)
	}
	n.fvc("-C", "newcomer", "--as", "newcomer", "push")
	n.fvc("clone", address, "moderator")
	n.fvc("-C", "moderator", "--as", "default", "decline", ids[0], "-m", "from afar")
	n.fvc("-C", "hub", "--as", "default", "decline", ids[1], "-m", "beside the server")
	n.fvc("-C", "moderator", "--as", "default", "sync")
	n.fvc("-C", "newcomer", "--as", "newcomer", "pull")
	for _, folder := range []string{"hub", "moderator", "newcomer"} {
		listed := n.fvc("-C", folder, "proposals", "--all")
		if !strings.Contains(listed, "from afar") || !strings.Contains(listed, "beside the server") {
			n.Errorf("%s lists\n%s", folder, listed)
		}
	}
}

func TestDeclinesOverHTTP(t *testing.T) {
	n := newNetwork(t, "--rules", "2")
	url, stop := n.serve("-C", "hub")
	defer stop()
	n.declineBothWays(url)
}

// The stand-in for ssh runs the remote command here, so that all rounds share one stream as they do over ssh.
func TestDeclinesOverAStream(t *testing.T) {
	n := newNetwork(t, "--rules", "2")
	script := n.write("ssh.sh", []byte("for last; do :; done\nexec sh -c \"$last\"\n"))
	n.env = append(n.env, "FVC_SSH_COMMAND=sh '"+script+"'", "FVC_SSH_PROGRAM="+binary)
	n.declineBothWays("127.0.0.1:" + filepath.Join(n.dir, "hub"))
}

// The released program syncs with a copy that has remarks, reads its bundles, and takes none of them.
func TestReleasedProgramsMeetRemarks(t *testing.T) {
	for _, file := range matches(t, releases, "*/commit") {
		n := newNetwork(t, "--rules", "1")
		old := &network{T: t, dir: n.dir, env: n.env, otherProgram: buildRelease(t, file)}
		n.remark("hub")
		url, stop := n.serve("-C", "hub")
		old.roundTrip(url)
		stop()

		url, stop = old.serve("-C", "bob")
		n.commit("hub", "later.md")
		n.fvc("-C", "hub", "sync", url)
		stop()
		n.fvc("-C", "hub", "bundle", "../hub.fvc")
		old.fvc("clone", "hub.fvc", "restored")
		for _, folder := range []string{"bob", "restored", "hub"} {
			old.fvc("-C", folder, "verify")
			old.fvc("-C", folder, "show", "HEAD:later.md")
		}
		n.fvc("clone", "hub.fvc", "present")
		for folder, want := range map[string]int{"ann": 0, "bob": 0, "restored": 0, "present": 1} {
			if kept, _ := filepath.Glob(filepath.Join(n.dir, folder, ".fvc", "remarks", "*")); len(kept) != want {
				t.Errorf("%s has the remarks %q", folder, kept)
			}
		}
	}
}

// remark stores a remark of a kind that no version knows.
func (n *network) remark(folder string) {
	r, err := repo.Open(filepath.Join(n.dir, folder), repo.Options{})
	n.must(err)
	defer r.Close()
	author := objects.NewSigner([32]byte{1})
	m := &objects.Remark{Kind: 77, Author: author.Key(), Body: []byte("from the future")}
	m.ID = objects.Hash(m.SignedPart())
	n.must(r.Update(func(tx *repo.Tx) error { return authoring.SubmitOwnRemark(tx, m, author) }))
}
