//go:build unix

package tests

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"fvc/objects"
	"fvc/repository"
)

// standIn signs, falsely, for a recorded key whose private half was not kept. A copy does not check the
// signatures that it makes itself, so everything but `verify` treats them as true.
type standIn objects.Key

func (s standIn) Key() objects.Key                       { return objects.Key(s) }
func (s standIn) Sign([]byte) (objects.Signature, error) { return objects.Signature{}, nil }

// recordedSigner returns the real signer of a key from tests/property, and a stand-in for any other.
func recordedSigner(key objects.Key) (signer objects.Signer, isReal bool) {
	for seed := range byte(32) {
		if signer := objects.NewSigner([32]byte{seed}); signer.Key() == key {
			return signer, true
		}
	}
	return standIn(key), false
}

func TestWhatReleasesStoredUpgradesWithTheSameFilesAndBalances(t *testing.T) {
	noteSources(t)
	for _, store := range matches(t, releases, "format1/repositories/*/store") {
		folder := filepath.Dir(store)
		t.Run(filepath.Base(folder), func(t *testing.T) {
			n := emptyNetwork(t)
			n.unpack(folder, "r")
			var recorded outcome
			n.load(folder+".json", &recorded)
			signedTruly := n.upgradeRecorded("r")
			expectUnchanged := func() {
				n.expectAnswers("r", map[string]any{
					"policy": map[string]any{"rules_version": 2.0},
					"reps":   recorded.Answers["reps"], "forks": recorded.Answers["forks"],
				})
				n.expectFiles(recorded.Files, n.checkedOut("r"))
			}
			expectUnchanged()
			n.must(os.RemoveAll(filepath.Join(n.dir, "r", ".fvc", "cache")))
			expectUnchanged()
			if signedTruly {
				n.fvc("-C", "r", "verify")
			}
		})
	}
}

// upgradeRecorded has the council sign, at the time of the recording, until rules 2 hold.
func (n *network) upgradeRecorded(folder string) (signedTruly bool) {
	var policy struct {
		Council struct {
			Endorsers []objects.Key
			Quorum    int
		}
	}
	n.must(json.Unmarshal([]byte(n.fvc("-C", folder, "policy", "--json")), &policy))
	n.Setenv("FVC_HOME", filepath.Join(n.dir, "home"))
	signedTruly = true
	for i, key := range policy.Council.Endorsers[:policy.Council.Quorum] {
		signer, isReal := recordedSigner(key)
		signedTruly = signedTruly && isReal
		r, err := repository.Open(filepath.Join(n.dir, folder), repository.Options{
			Author: repository.Author{Signer: signer}, Now: func() time.Time { return time.Unix(releaseSeconds, 0) },
		})
		n.must(err)
		needed, err := r.Upgrade()
		n.must(errors.Join(err, r.Close()))
		if want := policy.Council.Quorum - i - 1; needed != want {
			n.Fatalf("%d more must sign, want %d", needed, want)
		}
	}
	return signedTruly
}

const releaseSeconds = 1700500000 // as in releaseTime

func TestTheFirstReleaseAnswersRules2WithUpgradeFvc(t *testing.T) {
	noteSources(t)
	released := buildRelease(t, matches(t, releases, "format1/commit")[0])
	programs := func(t *testing.T) (old, present *network) {
		present = emptyNetwork(t)
		present.newKeys()
		present.env = append(present.env, "FVC_KEY=ann")
		return &network{T: t, dir: present.dir, env: present.env, otherProgram: released}, present
	}
	t.Run("founded", func(t *testing.T) {
		old, present := programs(t)
		present.fvc("init", "new")
		present.commit("new", "page")
		present.fvc("-C", "new", "bundle", "../new.fvc")
		url, _ := present.serve("-C", "new")
		old.expectUpgradeFvc("-C", "new", "status")
		for _, address := range []string{"new", "new.fvc", url} {
			old.expectUpgradeFvc("clone", address, "copy")
		}
	})
	for name, pioneers := range map[string][]string{
		"upgraded": {"--pioneer", "ann"}, "under way": {"--pioneer", "ann", "--pioneer", "bob"},
	} {
		t.Run(name, func(t *testing.T) {
			old, present := programs(t)
			old.fvc(append([]string{"init", "new"}, pioneers...)...)
			old.commit("new", "page")
			meetAfterUpgrade(old, present)
		})
	}
}

// meetAfterUpgrade upgrades the folder "new", and has it meet a client and a hub that run the release.
func meetAfterUpgrade(old, present *network) {
	url, stop := present.serve("-C", "new")
	old.fvc("clone", url, "client")
	old.fvc("clone", "new", "hub")
	oldURL, stopOld := old.serve("-C", "hub")
	present.fvc("-C", "new", "sync", oldURL) // so that each has statements of the others to hold against them

	present.fvc("-C", "new", "upgrade")
	present.commit("new", "after")
	present.fvc("-C", "new", "bundle", "../new.fvc")
	old.commit("client", "unshared")

	for _, command := range []string{"status", "verify", "gc"} {
		old.expectUpgradeFvc("-C", "new", command)
	}
	for _, address := range []string{"../new", "../new.fvc", url} {
		old.expectUpgradeFvc("-C", "client", "pull", address)
		old.expectUpgradeFvc("-C", "client", "pull", address) // A refusal must leave nothing that misleads a retry.
	}
	old.expectUpgradeFvc("-C", "client", "push", "../new")
	old.expectUpgradeFvc("-C", "client", "sync", url)
	old.expectUpgradeFvc("-C", "client", "push", url)
	present.expectUpgradeFvc("-C", "new", "push", oldURL)
	present.expectUpgradeFvc("-C", "new", "push", oldURL)
	present.fvc("-C", "new", "pull", oldURL)
	stop()
	stopOld()

	old.expectNoSuspicion("client")
	old.expectNoSuspicion("hub")
	present.expectNoSuspicion("new")

	// With the new program, the client goes on where it was.
	present.fvc("-C", "client", "sync", "../new")
	present.expectNoSuspicion("client")
	if files := present.checkedOut("new"); len(files) != 3 {
		present.Errorf("the files are %q, want page, after and unshared", files)
	}
	present.expectFiles(present.checkedOut("new"), present.checkedOut("client"))
}

func (n *network) expectUpgradeFvc(args ...string) {
	n.Helper()
	out, err := n.command(n.program(), args...).CombinedOutput()
	exit, failed := errors.AsType[*exec.ExitError](err)
	if !failed || exit.ExitCode() != 1 || !strings.Contains(string(out), "upgrade fvc") {
		n.Errorf("fvc %q gave %v and %q, want it to say \"upgrade fvc\"", args, err, out)
	}
}

// expectNoSuspicion expects a copy to be whole, to know some peers, and to hold nothing against any.
func (n *network) expectNoSuspicion(folder string) {
	n.Helper()
	n.fvc("-C", folder, "verify")
	if evidence := n.ask(folder, "evidence").([]any); len(evidence) > 0 {
		n.Errorf("%s holds the evidence %v", folder, evidence)
	}
	peers := n.ask(folder, "peers").([]any)
	if len(peers) == 0 {
		n.Errorf("%s knows no peer", folder)
	}
	for _, peer := range peers {
		if peer.(map[string]any)["standing"] != "good" {
			n.Errorf("%s sees %v", folder, peer)
		}
	}
}
