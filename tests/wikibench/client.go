package main

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"html"
	"io"
	"math/rand/v2"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"fvc/internal/server/wiki/address"
	"fvc/objects"
)

// client does what browsers do. Each step picks its page by its number, so that
// all runs are alike.
type client struct {
	http       *http.Client
	url        string
	pid        int // of the server
	repository objects.ID
	pages      []string
	signer     objects.Signer
}

func newClient(connections int) *client {
	return &client{http: &http.Client{
		Timeout:   time.Minute,
		Transport: &http.Transport{MaxIdleConnsPerHost: connections},
	}}
}

// report times so many steps, which workers take with no pause between.
func (c *client) report(name string, workers, steps int, step func(number int) error) error {
	times, start := make([]time.Duration, max(1, steps)), time.Now()
	usedBefore := processorTime(c.pid)
	var group errgroup.Group
	for first := range workers {
		group.Go(func() error {
			for i := first; i < len(times); i += workers {
				began := time.Now()
				if err := step(i); err != nil {
					return err
				}
				times[i] = time.Since(began)
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	slices.Sort(times)
	fmt.Printf("%-28s median %s, p99 %s, max %s (%d at %.0f a second; %.2f ms of the server's CPU each)\n", name,
		milliseconds(times[len(times)/2]),
		milliseconds(times[len(times)*99/100]), milliseconds(times[len(times)-1]), len(times),
		float64(len(times))/time.Since(start).Seconds(),
		(processorTime(c.pid)-usedBefore).Seconds()*1000/float64(len(times)))
	return nil
}

func (c *client) page(number int) string {
	return c.pages[rand.NewPCG(uint64(number), 1).Uint64()%uint64(len(c.pages))]
}

// fetch posts form if there is one, and copies the reply to body.
func (c *client) fetch(path string, form url.Values, body io.Writer) error {
	request, err := http.NewRequest(http.MethodGet, c.url+path, strings.NewReader(form.Encode()))
	if err != nil {
		return err
	}
	if form != nil {
		request.Method, request.Header = http.MethodPost, http.Header{
			"Origin":       {c.url},
			"Content-Type": {"application/x-www-form-urlencoded"},
		}
	}
	response, err := c.http.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	_, err = io.Copy(body, response.Body)
	if err == nil && response.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s gives %s", path, response.Status)
	}
	return err
}

// replies are reused, since the clients' garbage would be timed too.
var replies = sync.Pool{New: func() any { return new(bytes.Buffer) }}

// view checks that a whole page comes, that it is the right one, and that it has some texts.
func (c *client) view(number int, texts ...string) error {
	page := replies.Get().(*bytes.Buffer)
	defer replies.Put(page)
	page.Reset()
	file := c.page(number)
	if err := c.fetch(address.Root("").Page(file), nil, page); err != nil {
		return err
	}
	for _, text := range append(texts, html.EscapeString(address.Root("").Of("history", file)),
		`<article class="prose"`, "</html>") {
		if !bytes.Contains(page.Bytes(), []byte(text)) {
			return fmt.Errorf("the page %s lacks %q", file, text)
		}
	}
	return nil
}

func (c *client) awaitIndex() error {
	for deadline := time.Now().Add(10 * time.Minute); time.Now().Before(deadline); time.Sleep(100 * time.Millisecond) {
		var page strings.Builder
		if err := c.fetch("/search", nil, &page); err != nil || !strings.Contains(page.String(), "still being built") {
			return err
		}
	}
	return errors.New("the index was not complete after ten minutes")
}

// search takes turns with rare and very common words, in several scripts.
func (c *client) search(number int) error {
	queries := []string{
		"tar", "compress a file", "the", "a", "https com", "more information", "文件", "压缩文件", "ファイル", "파일", "файл",
		"ملف", "c++",
	}
	var page strings.Builder
	query := queries[number%len(queries)]
	err := c.fetch("/search?q="+url.QueryEscape(query), nil, &page)
	if err == nil && !strings.Contains(page.String(), `class="results"`) &&
		!strings.Contains(page.String(), "Nothing found") {
		err = fmt.Errorf("the search for %q gives no answer", query)
	}
	return err
}

// save goes from opening the editor to seeing the changed page.
func (c *client) save(number int) error {
	var editor strings.Builder
	if err := c.fetch(address.Root("").Of("edit", c.page(number)), nil, &editor); err != nil {
		return err
	}
	_, base, _ := strings.Cut(editor.String(), "name=\"base\" hidden>\n")
	base, _, _ = strings.Cut(base, "</textarea>")
	base = html.UnescapeString(base)
	var reply struct{ Token, Header, Message string }
	post := func(path string, form url.Values) error {
		var body bytes.Buffer
		if err := c.fetch(path, form, &body); err != nil {
			return fmt.Errorf("%w: %s", err, &body)
		}
		return json.Unmarshal(body.Bytes(), &reply)
	}
	if err := post(address.Root("").Of("api/prepare/save", c.page(number)), url.Values{
		"base": {base}, "text": {fmt.Sprintf("%s\nEdit %d.\n", base, number)},
		"author": {c.signer.Key().String()}, "replica": {strings.Repeat("be", 16)}, "sequence": {strconv.Itoa(number)},
	}); err != nil {
		return err
	}
	header, err := hex.DecodeString(reply.Header)
	if err != nil {
		return err
	}
	signature, err := c.signer.Sign((&objects.Operation{ID: objects.Hash(header)}).Claim(c.repository).Message())
	if err != nil {
		return err
	}
	signed := url.Values{"token": {reply.Token}, "signature": {hex.EncodeToString(signature[:])}}
	if err := post("/api/submit", signed); err != nil {
		return err
	}
	if strings.Contains(reply.Message, "proposal") {
		return errors.New("the key cannot pay for its commits; set FVC_HOME to the home of a pioneer")
	}
	return c.view(number, fmt.Sprintf("Edit %d.", number))
}
