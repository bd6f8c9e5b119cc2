package remote

import (
	"net/url"
	"regexp"
	"strings"
)

// masked stands for a secret, as in url.URL.Redacted.
const masked = "xxxxx"

var (
	// urlStart also takes the usual slips in typing a web address.
	urlStart = regexp.MustCompile(`^(?:[^/:@]*://|(?i:https?)(?::/|//))`)
	// bareLogin is USER:PASSWORD@ without a scheme. It leaves HOST:FOLDER/A@B alone.
	bareLogin = regexp.MustCompile(`^([^/\\:@\[]+):[^/\\]*@`)
)

// Redact returns an address that is fit to show or to note: without its password,
// or a token that stands in place of a user. It needs no valid URL, since a password
// that nobody has escaped makes none. Where an @ may end a login, it is taken to.
func Redact(address string) string {
	start := urlStart.FindString(address)
	if strings.HasPrefix(address, "file:///") {
		return address
	}
	if start == "" {
		return bareLogin.ReplaceAllString(address, "${1}:"+masked+"@")
	}
	rest := address[len(start):]
	end := loginEnd(rest)
	if end < 0 {
		return address
	}
	user, password, hasPassword := strings.Cut(rest[:end], ":")
	isSSH := strings.EqualFold(start, "ssh://")
	switch {
	case isSSH && !hasPassword:
		return address
	case !isSSH && (password == "" || password == "x-oauth-basic"), strings.ContainsAny(user, "/?#"):
		return start + masked + rest[end:]
	}
	return start + user + ":" + masked + rest[end:]
}

// loginEnd returns the index of the @ that ends the login, in what follows the
// scheme of a URL, or -1.
func loginEnd(rest string) int {
	last, slash := strings.LastIndex(rest, "@"), strings.Index(rest, "/")
	if slash < 0 || last < slash {
		return last
	}
	u, err := url.Parse("//" + rest)
	if err != nil || strings.ContainsAny(rest[:last], "?#") {
		return last
	}
	// The @ is in the path, unless the slash before it is in a password.
	name := u.Hostname()
	surelyAHost := strings.Contains(name, ".") && !strings.Contains(name, ":") || strings.HasPrefix(u.Host, "[")
	if surelyAHost && (u.User == nil || rest[last-1] == '/') {
		return strings.LastIndex(rest[:slash], "@")
	}
	return last
}

// hostMayBeSecret reports whether what a URL has for its host may be the start of
// a login with an unescaped / ? or #.
func hostMayBeSecret(u *url.URL) bool {
	_, rest, _ := strings.Cut(u.String(), "://")
	return strings.ContainsAny(rest[:max(0, loginEnd(rest))], "/?#")
}
