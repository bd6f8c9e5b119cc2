package tests

import (
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"strings"
	"testing"
)

// expectNoSecret runs fvc, which may fail, and returns all that it printed.
func (n *network) expectNoSecret(args ...string) string {
	n.Helper()
	out, _ := n.command(binary, args...).CombinedOutput()
	if strings.Contains(string(out), "SEC") || strings.Contains(string(out), "RET") {
		n.Errorf("fvc %q printed a secret: %s", args, out)
	}
	return string(out)
}

func TestNoCommandPrintsAPassword(t *testing.T) {
	n := newNetwork(t)
	refuser := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, "http://ann:SECRET@"+r.Host, http.StatusFound)
	}))
	defer refuser.Close()
	n.fvc("-C", "hub", "remote", "add", "origin", refuser.URL)
	for _, login := range []string{
		"ann:SEC/RET", "ann:SEC#RET", "ann:SEC%zzRET", "ann:SEC?RET", "ann:SEC@RET", "ann:SEC RET", `ann:SEC"RET`,
		"SECRET", "SECRET:",
	} {
		address := strings.Replace(refuser.URL, "//", "//"+login+"@", 1) + "/w"
		n.fvc("-C", "hub", "remote", "set-url", "origin", address)
		for _, args := range [][]string{
			{"clone", address}, {"remote"}, {"remote", "--json"}, {"pull", address}, {"remote", "add", address, "name"},
			{"remote", "remove", address}, {"status", "--json=" + address}, {"import", address, "new"}, {address},
			{"clone", strings.Replace(address, ":", "", 1)},
		} {
			out := n.expectNoSecret(append([]string{"-C", "hub"}, args...)...)
			if !strings.Contains(out, "xxxxx@") {
				t.Errorf("fvc %q does not name the address: %s", args, out)
			}
		}
		n.expectNoSecret("-C", "hub", "sync", "--json")
		n.expectNoSecret("-C", "hub", "peers")
	}
	n.expectNoSecret("clone", "ssh://ann:SEC/RET@127.0.0.1/w")
	n.expectFailure("write / as %2F", "clone", strings.Replace(refuser.URL, "//", "//ann:a/b@", 1), "copy")
	files, err := os.ReadDir(n.dir + "/hub")
	n.must(err)
	if len(files) != 2 {
		t.Errorf("the failed clones left %v", files)
	}
}

func TestALoginIsSentAndNeverShown(t *testing.T) {
	n := newNetwork(t)
	direct, stop := n.serve("--init", "hub")
	target, err := url.Parse(direct)
	n.must(err)
	proxy := httputil.NewSingleHostReverseProxy(target)
	guard := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if user, password, _ := r.BasicAuth(); user != "SECRET" && password != "SEC/RET" {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		proxy.ServeHTTP(w, r)
	}))
	defer guard.Close()
	for folder, login := range map[string]string{"token": "SECRET", "password": "ann:SEC%2FRET"} {
		n.expectNoSecret("clone", "--json", strings.Replace(guard.URL, "//", "//"+login+"@", 1), folder)
		n.fvc("-C", folder, "sync")
		for _, args := range [][]string{{"peers"}, {"peers", "--json"}, {"remote"}} {
			out := n.expectNoSecret(append([]string{"-C", folder}, args...)...)
			if !strings.Contains(out, "xxxxx@") {
				t.Errorf("fvc %q does not name the address: %s", args, out)
			}
		}
	}
	if log := stop(); strings.Contains(log, "SEC%2F") || strings.Contains(log, "SECRET") {
		t.Errorf("the hub logged a secret: %s", log)
	}
}
