package remote

import (
	"net/url"
	"regexp"
	"strings"
)

// masked replaces a secret, as in url.URL.Redacted.
const masked = "xxxxx"

var (
	// urlStart matches the scheme of a URL, and also common typos such as "https:/" and "http//".
	urlStart = regexp.MustCompile(`^(?:[^/:@]*://|(?i:https?)(?::/|//))`)
	// bareLogin is USER:PASSWORD@ without a scheme. It leaves HOST:FOLDER/A@B alone.
	bareLogin = regexp.MustCompile(`^([^/\\:@\[]+):[^/\\]*@`)
)

// Redact returns an address that is safe to show or store: its password is masked, and so is a
// token given as the user name. The address need not be a valid URL, since an unescaped password
// often makes it invalid. If an @ might be the end of a login, Redact assumes that it is.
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

// hostMayBeSecret reports whether the host that u was parsed to have may really be the start of a
// login, which an unescaped /, ? or # has cut short.
func hostMayBeSecret(u *url.URL) bool {
	_, rest, _ := strings.Cut(u.String(), "://")
	return strings.ContainsAny(rest[:max(0, loginEnd(rest))], "/?#")
}
