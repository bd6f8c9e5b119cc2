package browser

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/chromedp/chromedp"
)

// patience only keeps a broken test from hanging.
const patience = 60 * time.Second

// insecureHost is a name for this machine that browsers do not trust as localhost.
const insecureHost = "wiki.test"

// launch starts a browser that can reach nothing but this machine.
func launch() (browser context.Context, stop func(), err error) {
	allocator, free := chromedp.NewExecAllocator(context.Background(),
		slices.Concat(chromedp.DefaultExecAllocatorOptions[:], []chromedp.ExecAllocatorOption{
			chromedp.ExecPath(chromium), chromedp.NoSandbox, chromedp.DisableGPU, chromedp.WindowSize(1280, 900),
			chromedp.Flag("no-proxy-server", true),
			chromedp.Flag("host-resolver-rules", "MAP "+insecureHost+" 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
		})...)
	browser, cancel := chromedp.NewContext(allocator)
	return browser, func() { cancel(); free() }, chromedp.Do(browser)
}

// tab is one person's browser, with storage and cookies of its own.
type tab struct {
	*world
	ctx context.Context
}

// newTab fails the test at any script error or breach of the content policy,
// unless its text has one of tolerated.
func (w *world) newTab(tolerated ...string) *tab {
	w.Helper()
	ctx, cancel := chromedp.NewContext(browser, chromedp.WithNewBrowserContext())
	return w.watch(ctx, cancel, tolerated)
}

// sibling returns another tab of the same person's browser.
func (t *tab) sibling() *tab {
	t.Helper()
	ctx, cancel := chromedp.NewContext(t.ctx)
	return t.watch(ctx, cancel, nil)
}

func (w *world) watch(ctx context.Context, cancel func(), tolerated []string) *tab {
	w.Helper()
	w.must(chromedp.Do(ctx))
	messages := chromedp.Console(ctx)
	var reading sync.WaitGroup
	reading.Go(func() {
		for m, err := range messages {
			if err != nil {
				return
			}
			isFault := m.Type == chromedp.ConsoleException || m.Source == "security"
			mentions := func(text string) bool { return strings.Contains(m.Text, text) }
			if isFault && !slices.ContainsFunc(tolerated, mentions) {
				w.Errorf("%s: %s", m.URL, m.Text)
			}
		}
	})
	w.Cleanup(func() {
		cancel()
		reading.Wait()
	})
	return &tab{w, ctx}
}

func run[T any](t *tab, action chromedp.Action[T]) (T, error) {
	ctx, cancel := context.WithTimeout(t.ctx, patience)
	defer cancel()
	return chromedp.Run(ctx, action)
}

func (t *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	t.Helper()
	_, err := run(t, chromedp.Steps(steps...))
	t.must(err)
}

// script formats JavaScript, with each %s a string literal.
func script(format string, texts ...string) string {
	literals := make([]any, len(texts))
	for i, text := range texts {
		literals[i], _ = json.Marshal(text) // A string always encodes.
	}
	return fmt.Sprintf(format, literals...)
}

func (t *tab) eval(format string, texts ...string) string {
	t.Helper()
	value, err := run(t, chromedp.Evaluate[string]("(async () => String(await ("+script(format, texts...)+")))()",
		chromedp.EvalAwaitPromise))
	t.must(err)
	return value
}

// await polls until a condition holds, across any loading of pages.
func (t *tab) await(format string, texts ...string) {
	t.Helper()
	condition := script(format, texts...)
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		if holds, _ := run(t, chromedp.Evaluate[bool]("Boolean("+condition+")")); holds {
			return
		}
	}
	t.Fatalf("%s never held. The page at %s says:\n%s", condition, t.eval("location"),
		t.eval("document.body.innerText"))
}

func (t *tab) open(url string) *tab {
	t.Helper()
	t.do(chromedp.Navigate(url))
	t.await(`"ready" in document.body.dataset`)
	return t
}

// sees waits until the page shows some texts.
func (t *tab) sees(texts ...string) *tab {
	t.Helper()
	for _, text := range texts {
		t.await(`"ready" in document.body.dataset && document.body.innerText.includes(%s)`, text)
	}
	return t
}

func (t *tab) lacks(text string) *tab {
	t.Helper()
	if strings.Contains(t.eval("document.documentElement.outerHTML"), text) {
		t.Errorf("%s has %q", t.eval("location"), text)
	}
	return t
}

// click presses the mouse on the first link, button or label with some text.
// While a dialog is open, it looks only there.
func (t *tab) click(label string) *tab {
	t.Helper()
	const target = `[...(document.querySelector("dialog[open]") ?? document)` +
		`.querySelectorAll("a, button:enabled, label")]
		.find((e) => e.checkVisibility() && e.innerText.trim().replace(/\s+/g, " ") === %s)`
	t.await(`"ready" in document.body.dataset && `+target, label)
	var x, y float64
	_, err := fmt.Sscan(t.eval(`((e) => {
		e.scrollIntoView({block: "center"});
		const box = e.getClientRects()[0];
		return [box.x + box.width / 2, box.y + box.height / 2].join(" ");
	})(`+target+`)`, label), &x, &y)
	t.must(err)
	t.do(chromedp.MouseClickXY(x, y))
	return t
}

// fill replaces what a field holds, as typing would.
func (t *tab) fill(selector, text string) *tab {
	t.Helper()
	t.await(`"ready" in document.body.dataset && document.querySelector(%s)`, selector)
	t.eval(`((e) => (e.focus(), e.select(), document.execCommand("insertText", false, %s)))`+
		`(document.querySelector(%s))`, text, selector)
	return t
}

func (t *tab) value(selector string) string {
	t.Helper()
	return t.eval(`document.querySelector(%s).value`, selector)
}

// replace types over part of the editor's text.
func (t *tab) replace(old, replacement string) *tab {
	t.Helper()
	t.await(`"ready" in document.body.dataset && document.querySelector("[name=text]")?.value.includes(%s)`, old)
	return t.fill("[name=text]", strings.Replace(t.value("[name=text]"), old, replacement, 1))
}

func (t *tab) pick(selector, file string) *tab {
	t.Helper()
	t.do(chromedp.SetUploadFiles(chromedp.CSS(selector), []string{file}))
	return t
}

// operate opens a server's one-time link.
func (t *tab) operate(s *server) *tab {
	t.Helper()
	return t.open(s.operatorLink).sees("now acts with the operator’s key")
}
