package remote

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"testing"
)

func TestRedact(t *testing.T) {
	redacted := map[string]string{
		"https://TOKEN@hub.example/w":               "https://xxxxx@hub.example/w",
		"https://TOKEN:@hub.example/w":              "https://xxxxx@hub.example/w",
		"https://TOKEN:x-oauth-basic@hub.example/w": "https://xxxxx@hub.example/w",
		"https://TO/KEN+==@hub.example/w":           "https://xxxxx@hub.example/w",
		"https://ann@mail.example:p/w@hub.example":  "https://ann@mail.example:xxxxx@hub.example",
		"https://ann:pw@hub.example/@ann/w":         "https://ann:xxxxx@hub.example/@ann/w",
		"HTTP://ann:pw@[::1]:80/w":                  "HTTP://ann:xxxxx@[::1]:80/w",
		"http:/ann:pw@hub.example/w":                "http:/ann:xxxxx@hub.example/w",
		"https//ann:pw@hub.example/w":               "https//ann:xxxxx@hub.example/w",
		"ann:p$1w@hub.example/w":                    "ann:xxxxx@hub.example/w",
	}
	for _, password := range []string{
		"plain", "pa/ss", "pa#ss", "pa%zz", "pa?ss", "p@ss", "pa ss", "p:w", "12/34", "12#34", "12?34", "/", "p@s.s/w",
		"p://w", "pä\n\"ß", "end/",
	} {
		for _, scheme := range []string{"http", "https", "ssh", "ftp"} {
			redacted[scheme+"://ann:"+password+"@hub.example:8/w"] = scheme + "://ann:xxxxx@hub.example:8/w"
		}
	}
	for _, plain := range []string{
		"", "https://hub.example/w", "https://hub.example:8/@ann/w", "http://[::1]/ann@mail.example", "/srv/a:b@c",
		"ssh://ann@host:22/w", "ann@host:w", "ann@host:a@b", "host:wikis/a@b", `C:\a@b`, "file:///srv/a@b",
	} {
		redacted[plain] = plain
	}
	for address, want := range redacted {
		if got := Redact(address); got != want || Redact(got) != got {
			t.Errorf("%q gives %q and then %q, want %q", address, got, Redact(got), want)
		}
	}
}

func TestNotesOfAnEarlierVersionLoseTheirSecrets(t *testing.T) {
	const address = "https://TOKEN@hub.example/w"
	old := decodePeerCache(nil)
	old.setLink(link{address: address, refusal: "kept"})
	l := decodePeerCache(old.encode()).link(address)
	if l.address != "https://xxxxx@hub.example/w" || l.refusal != "kept" {
		t.Errorf("got %q with %q", l.address, l.refusal)
	}
}

func TestAHostThatMayBeHalfALoginIsNotQuoted(t *testing.T) {
	client := &http.Client{Transport: &http.Transport{
		DialContext: func(_ context.Context, _, address string) (net.Conn, error) { return nil, errors.New(address) },
	}}
	for address, quoted := range map[string]bool{
		"http://first/half@hub.example/w": false, "http://first:1#half@hub.example": false, "http://first/w": true,
	} {
		base, err := url.Parse(address)
		if err != nil {
			t.Fatal(err)
		}
		err = HTTP(client, base, 0).RoundTrip(t.Context(), func(io.Writer) error { return nil }, nil)
		if err == nil || strings.Contains(err.Error(), "first") != quoted {
			t.Errorf("%s gives %v", address, err)
		}
	}
}
