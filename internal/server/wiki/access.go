package wiki

import (
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
)

// Visitors' keys live in this origin, so nothing but the wiki's own files may
// run in it, and nothing may be loaded from elsewhere or sent there.
const pagePolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

// rawPolicy puts a file that is opened by itself in an origin of its own, with
// no script. An SVG keeps its styles.
const rawPolicy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox; frame-ancestors 'none'"

// allowRequest sets the security headers, and refuses requests that another site could make a browser send. It
// reports whether the request may go on.
func (w *Wiki) allowRequest(out http.ResponseWriter, in *http.Request) bool {
	h := out.Header()
	h.Set("Content-Security-Policy", pagePolicy)
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Referrer-Policy", "same-origin")
	h.Set("Cross-Origin-Resource-Policy", "same-origin")
	h.Set("Cross-Origin-Opener-Policy", "same-origin")
	h.Set("Cache-Control", "private, no-cache") // Votes may hide any text at any time.
	if w.config.OperatorOnly {
		h.Set("Cache-Control", "no-store") // Back shows a stored page without asking, even a no-cache one.
	}
	switch {
	case !w.knowsHost(in.Host):
		http.Error(out, "This wiki is not served under that name. "+
			"Its operator can add one with `fvc serve --host NAME`.", http.StatusMisdirectedRequest)
	case in.Method != http.MethodGet && in.Method != http.MethodHead && !w.isOwnOrigin(in):
		http.Error(out, "Only the wiki's own pages may send this.", http.StatusForbidden)
	default:
		return true
	}
	return false
}

// knowsHost reports whether the wiki is served under a host name. This stops DNS rebinding: if a stranger
// pointed their own name at this machine, a browser would treat their scripts as the wiki's own.
func (w *Wiki) knowsHost(hostAndPort string) bool {
	host := hostOf(hostAndPort)
	_, err := netip.ParseAddr(host)
	return err == nil || host == "localhost" || strings.HasSuffix(host, ".localhost") ||
		slices.ContainsFunc(w.config.Hosts, func(known string) bool { return hostOf(known) == host })
}

func hostOf(hostAndPort string) string {
	return strings.ToLower(strings.TrimSuffix((&url.URL{Host: hostAndPort}).Hostname(), "."))
}

func (w *Wiki) isOwnOrigin(in *http.Request) bool {
	origin, err := url.Parse(in.Header.Get("Origin"))
	if err != nil || origin.Host == "" {
		return false
	}
	// Prefer the browser's Sec-Fetch-Site header, which is also right behind a proxy that rewrites Host.
	if site := in.Header.Get("Sec-Fetch-Site"); site != "" {
		return site == "same-origin" && w.knowsHost(origin.Host)
	}
	return strings.EqualFold(origin.Host, in.Host)
}

// permission is what a visitor needs to use a route.
type permission int

const (
	toEnter permission = iota // everyone has this, even in a private wiki
	toRead
	toWrite
	toOperate
)

var errNotOperator = refusal(http.StatusForbidden,
	"Only the operator may do this.", "Open the link that `fvc serve` prints.")

// permit is the one place that decides who may use a route. Whether a signed operation is then admitted is
// decided by the repository's rules, and not here.
func (r *request) permit(need permission) error {
	switch config := r.wiki.config; {
	case need == toEnter:
		return nil
	case config.OperatorOnly && !r.operator:
		return refusal(http.StatusForbidden, "This wiki is private.",
			"Its operator gets in with the link that `fvc serve` prints.")
	case need >= toWrite && config.ReadOnly:
		return refusal(http.StatusForbidden, "This wiki is read-only.",
			"You can still get a copy with `fvc clone`, and edit that.")
	case need == toOperate && !r.provesOperator():
		return errNotOperator
	}
	return nil
}

func (r *request) limit(passes func(*http.Request) bool) error {
	if r.provesOperator() || passes(r.Request) {
		return nil
	}
	r.out.Header().Set("Retry-After", "10")
	return refusal(http.StatusTooManyRequests, "Too many requests have come from your address.",
		"Wait a few seconds, and try again.")
}
