package wiki

import (
	"crypto/rand"
	"crypto/subtle"
	"net/http"
	"strings"
	"sync"
)

// operatorHeader carries the secret that lets a request use the operator's key.
const operatorHeader = "Fvc-Operator"

// operatorAccess lends the local key to one browser, until the server stops.
//
// Browsers send a cookie to every port of a host, so another local server may learn it. The cookie therefore
// only allows reading. Signing needs a second secret, which is kept in the origin's local storage, and which a
// browser never sends unless the wiki's script does.
type operatorAccess struct {
	mu                   sync.Mutex
	link, cookie, secret string
}

func matches(known, given string) bool {
	return known != "" && subtle.ConstantTimeCompare([]byte(known), []byte(given)) == 1
}

// OperatorLink returns a path, to follow the wiki's URL, that lets the first
// browser to open it act with the operator's key. It voids any earlier link. The
// token is in the fragment, which reaches no log and no link preview.
func (w *Wiki) OperatorLink() string {
	w.operator.mu.Lock()
	defer w.operator.mu.Unlock()
	w.operator.link = rand.Text()
	return "/operator#" + w.operator.link
}

// cookieName includes the repository and the port, because all wikis on one host share their cookies.
func (r *request) cookieName(purpose string) string {
	port := r.Host[strings.LastIndexByte(r.Host, ':')+1:]
	if strings.Trim(port, "0123456789") != "" {
		port = ""
	}
	return "fvc-" + purpose + "-" + r.state.ID().Short() + port
}

func (r *request) cookie(purpose string) string {
	if cookie, err := r.Cookie(r.cookieName(purpose)); err == nil {
		return cookie.Value
	}
	return ""
}

func (r *request) hasOperatorCookie() bool {
	given, access := r.cookie("operator"), &r.wiki.operator
	access.mu.Lock()
	defer access.mu.Unlock()
	return matches(access.cookie, given)
}

func (r *request) provesOperator() bool {
	access := &r.wiki.operator
	access.mu.Lock()
	defer access.mu.Unlock()
	return r.operator && matches(access.secret, r.Header.Get(operatorHeader))
}

func showOperator(r *request) error { return r.render("operator", frame{Title: "Operator"}, nil) }

func startOperator(r *request) error {
	if err := r.parseForm(); err != nil {
		return err
	}
	access := &r.wiki.operator
	access.mu.Lock()
	defer access.mu.Unlock()
	if r.wiki.config.Operator.Signer == nil || !matches(access.link, r.PostFormValue("token")) {
		return refusal(http.StatusForbidden, "This link has been used, or is from an earlier run.",
			"Start `fvc serve` again for a new one.")
	}
	access.link, access.cookie, access.secret = "", rand.Text(), rand.Text()
	const month = 30 * 24 * 60 * 60
	r.setOperatorCookie(access.cookie, month)
	return r.sendJSON(http.StatusOK, map[string]string{"secret": access.secret})
}

func (r *request) setOperatorCookie(value string, maxAge int) {
	http.SetCookie(r.out, &http.Cookie{
		Name: r.cookieName("operator"), Value: value, Path: string(r.wiki.root) + "/", MaxAge: maxAge,
		HttpOnly: true, SameSite: http.SameSiteLaxMode, Secure: strings.HasPrefix(r.Header.Get("Origin"), "https:"),
	})
}

func endOperator(r *request) error {
	if r.operator {
		access := &r.wiki.operator
		access.mu.Lock()
		access.cookie, access.secret = "", ""
		access.mu.Unlock()
		// A change of cookie also makes Chromium forget the no-store pages that it has kept for Back.
		r.setOperatorCookie("", -1)
	}
	return r.sendJSON(http.StatusOK, struct{}{})
}
