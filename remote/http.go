package remote

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"

	"fvc/internal/lib/problem"
)

const (
	// HTTPPath is where, under a repository's URL, requests are posted.
	HTTPPath = "/fvc/sync"
	// ContentType is the media type of requests and replies. A browser does not let a page post
	// this type to another site without that site's consent, which prevents cross-site request
	// forgery.
	ContentType = "application/x-fvc-sync"
)

// HTTP returns a Conn that posts each round to the hub at base. Patience is an idle timeout, as for
// Stream.
func HTTP(client *http.Client, base *url.URL, patience time.Duration) Conn {
	own := *client
	// Do not follow redirects. A request is streamed and cannot be sent twice, and a hub should not
	// be able to direct it to another server.
	own.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return &httpConn{&own, base.JoinPath(HTTPPath).String(), patience, hostMayBeSecret(base)}
}

// httpConn is a Conn that makes one POST for each round.
type httpConn struct {
	client      *http.Client
	url         string
	idleTimeout time.Duration
	secretHost  bool // the network's errors quote the host, and so cannot be shown
}

func (*httpConn) Close() error { return nil }

func (c *httpConn) RoundTrip(ctx context.Context, send func(io.Writer) error, receive func(io.Reader) error) error {
	ctx, timeout := startWatchdog(ctx, c.idleTimeout)
	defer timeout.stop()
	body, bodyWriter := io.Pipe()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, c.url, body)
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", ContentType)
	request.Header.Set("Accept-Encoding", "identity")
	request.ContentLength = -1
	sent := make(chan struct{})
	go func() {
		defer close(sent)
		bodyWriter.CloseWithError(send(timeout.writer(bodyWriter)))
	}()
	defer func() {
		_ = body.Close() // Closing a pipe cannot fail.
		<-sent
	}()
	response, err := c.client.Do(request)
	if err != nil && c.secretHost && ctx.Err() == nil {
		return problem.WithHint(errors.New("no server answers at that address"),
			"in a login, write / as %%2F, # as %%23 and ? as %%3F; in a path, write @ as %%40")
	}
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return timeout.explain(problem.WithCode(failure.Err,
			problem.HubUnreachable))
	} else if err != nil {
		return err
	}
	defer response.Body.Close()
	if err := checkResponse(response); err != nil {
		return err
	}
	if err := receive(timeout.reader(response.Body)); err != nil {
		return timeout.explain(err)
	}
	// Reading to the end of the body lets net/http reuse the connection for the next round.
	_, _ = io.CopyN(io.Discard, response.Body, 1)
	return nil
}

// checkResponse returns an error with a hint, unless the response is a reply of the sync protocol.
func checkResponse(response *http.Response) error {
	status := response.StatusCode
	if status == http.StatusOK && response.Header.Get("Content-Type") == ContentType {
		return nil
	}
	err := fmt.Errorf("the server answered %d %s", status, http.StatusText(status))
	switch {
	case status == http.StatusTooManyRequests || status == http.StatusServiceUnavailable:
		return problem.WithHint(err, "it is busy, or limits how often you may call; try again shortly")
	case status == http.StatusForbidden:
		return problem.WithHint(err, "give the hub's own address, and not that of a page; "+
			"if it wants a login, give one as https://USER:PASSWORD@HOST/")
	case status == http.StatusUnauthorized:
		return problem.WithHint(err, "it wants a login; give one as https://USER:PASSWORD@HOST/")
	case status == http.StatusRequestEntityTooLarge:
		return problem.WithHint(err, "a proxy in front of the hub limits uploads; ask its owner to raise that")
	case status/100 == 3:
		return problem.WithHint(err, "it points to %q; if you trust that, use its address",
			Redact(response.Header.Get("Location")))
	case status/100 == 5:
		return problem.WithHint(err, "try again later")
	}
	return problem.WithHint(fmt.Errorf("no fvc hub is there: %w", err), "check the address, with any path prefix")
}
