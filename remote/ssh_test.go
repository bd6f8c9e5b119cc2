package remote

import (
	"strings"
	"testing"
)

func TestSSHCommandLine(t *testing.T) {
	for address, want := range map[string]string{
		"host:wiki":                "ssh|host|fvc -C 'wiki' serve --stdio",
		"ann@host:/srv/a b":        "ssh|ann@host|fvc -C '/srv/a b' serve --stdio",
		"host:":                    "ssh|host|fvc -C '.' serve --stdio",
		"host:-x":                  "ssh|host|fvc -C './-x' serve --stdio",
		"host:it's":                `ssh|host|fvc -C 'it'\''s' serve --stdio`,
		"ann@[::1]:wiki":           "ssh|ann@::1|fvc -C 'wiki' serve --stdio",
		"ssh://ann@host:22/~/wiki": "ssh|-p|22|ann@host|fvc -C 'wiki' serve --stdio",
		"ssh://host/srv/wiki":      "ssh|host|fvc -C '/srv/wiki' serve --stdio",
		"-oFoo=bar:wiki":           "",
		"ssh://-oFoo/wiki":         "",
		"-ann@host:wiki":           "",
		"ann@-host:wiki":           "",
		"a$(b):wiki":               "",
		"ssh:///wiki":              "",
	} {
		got := ""
		if target, err := parseSSH(address); err == nil {
			got = strings.Join(SSH{}.arguments(target), "|")
		}
		if got != want || !IsSSH(address) {
			t.Errorf("%s gave %q, not %q", address, got, want)
		}
	}
	for _, address := range []string{"wiki", "./a:b", "/srv/a:b", "https://host/wiki", ":wiki"} {
		if IsSSH(address) {
			t.Errorf("%s was taken for ssh", address)
		}
	}
}
