package browser

import (
	"bytes"
	"encoding/hex"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"fvc/objects"
)

// module is an expression for one of the wiki's own modules.
func module(name string) string {
	return `(await import(new URL("` + name + `.js", document.querySelector("script").src)))`
}

func TestKeysMoveBetweenTheBrowserAndTheCommandLine(t *testing.T) {
	w := newWorld(t)
	s := w.serve("--init", "wiki")
	me := w.newTab().open(s.url+"/key").pick("[type=file]", w.write("junk", "junk")).click("Import").
		sees("holds no Ed25519 private key")
	me.pick("[type=file]", filepath.Join(w.dir, "home", "keys", "default")).click("Import").
		sees(w.fvc("key", "show", "default"), "30 reps")
	for _, text := range []string{"first", "second"} {
		me.open(s.url+"/edit/a.md").fill("[name=text]", text).click("Save").sees("Saved.")
	}
	w.expectFile("wiki/a.md", "second\n")

	me.eval(`localStorage.clear()`)
	me.open(s.url + "/key").click("Make a key now").sees("Your key is ready")
	// The file is caught on its way to being saved.
	me.eval(`(URL.createObjectURL = (blob) => ((window.exported = blob), "#"), ` +
		`HTMLAnchorElement.prototype.click = () => {})`)
	me.click("Export the key").await("window.exported")
	file := w.write("exported.pem", me.eval("exported.text()"))
	w.fvc("key", "import", "browser", file)
	me.sees(w.fvc("key", "show", "browser"))
	me.eval(`localStorage.clear()`)
	me.open(s.url+"/key").pick("[type=file]", file).click("Import").sees(w.fvc("key", "show", "browser"))
}

func TestAPrivateRepositoryIsForItsOperatorOnly(t *testing.T) {
	w := newWorld(t)
	s := w.serve("--init", "wiki", "--mode", "private")
	me := w.newTab()
	me.do(chromedp.Navigate(s.url))
	me.await(`document.body.innerText.startsWith("This wiki is private.")`)
	me.operate(s).click("Edit").fill("[name=text]", "Plans").click("Save").sees("Saved.", "Plans")
	w.expectFile("wiki/Home.md", "Plans\n")
}

func TestTheBrowserChecksWhatItSigns(t *testing.T) {
	w := newWorld(t)
	me := w.newTab().open(w.serve("--init", "wiki").url)
	for _, size := range []int{0, 1, 64, 65, 1024, 1025, 2048, 3073, 33_000} {
		data := bytes.Repeat([]byte("\xffseven\x00"), size)[:size]
		got := me.eval(module("bytes")+`.toHex(`+module("blake3")+`.blake3(`+module("bytes")+`.fromHex(%s)))`,
			hex.EncodeToString(data))
		if want := objects.Hash(data).String(); got != want {
			t.Errorf("the hash of %d bytes is %s, want %s", size, got, want)
		}
	}
	asked := objects.Header{
		Kind:     objects.KindLike,
		Author:   objects.Key{1},
		Sequence: 300,
		Parents:  []objects.ID{{2}},
		Target:   objects.ID{3},
		Amount:   1,
	}
	request := "kind=like&amount=1&sequence=300&replica=" + strings.Repeat("0", 32) + "&author=" +
		asked.Author.String() + "&target=" + asked.Target.String()
	for name, alter := range map[string]func(*objects.Header){
		"nothing":  func(*objects.Header) {},
		"kind":     func(h *objects.Header) { h.Kind = objects.KindDislike },
		"amount":   func(h *objects.Header) { h.Amount = 30 },
		"target":   func(h *objects.Header) { h.Target[0]++ },
		"sequence": func(h *objects.Header) { h.Sequence-- },
		"replica":  func(h *objects.Header) { h.Replica[0]++ },
		"extra":    func(h *objects.Header) { h.Extra = []byte{1} },
	} {
		offered := asked
		alter(&offered)
		signs := me.eval(module("sign")+`.isAsAsked({header: %s}, new URLSearchParams(%s))`,
			hex.EncodeToString(offered.Encode()), request)
		if (signs == "true") != (name == "nothing") {
			t.Errorf("with %s altered, whether the browser would sign is %s", name, signs)
		}
	}
}

func TestSafeguards(t *testing.T) {
	w := newWorld(t)
	const run = `localStorage.setItem('ran', 'yes')`
	w.fvc("init", "wiki")
	w.write("wiki/Home.md",
		`<script>`+run+`</script><img src=x onerror="`+run+`">`+"\n\n[link](<javascript:"+run+">) ![i](i.svg)\n")
	w.write("wiki/i.svg", `<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><script>`+run+`</script></svg>`)
	w.write("wiki/p.html", "<script>"+run+"</script>")
	w.fvc("-C", "wiki", "commit", "-A", "-m", "<script>"+run+"</script>")
	s := w.serve("-C", "wiki", "--host", insecureHost)

	t.Log("No page, message or file runs as script.")
	me := w.newTab("sandboxed", "Cross-Origin-Opener-Policy").open(s.url)
	me.await(`document.querySelector(".prose img").naturalWidth === 9`)
	me.await(`document.querySelector(".prose a").protocol === "http:"`)
	me.open(s.url + "/wiki/p.html").open(s.url + "/recent").open(s.url + "/edit/Home.md").
		await(`document.querySelector(".preview img")`)
	me.do(chromedp.Navigate(s.url + "/raw/i.svg"))
	if origin := me.eval("window.origin"); origin != "null" {
		t.Errorf("an SVG is in the origin %s", origin)
	}
	if me.open(s.url).eval(`localStorage.getItem("ran")`) != "null" {
		t.Error("a visitor's script has run")
	}

	t.Log("The operator's link works once.")
	w.newTab().operate(s)
	me.open(s.operatorLink).sees("This link has been used")

	t.Log("Without WebCrypto the editor says why it cannot sign.")
	me.open(strings.Replace(s.url, "127.0.0.1", insecureHost, 1) + "/edit/Home.md").sees("came over plain HTTP")

	t.Log("Reading needs no script.")
	_, err := chromedp.Call(me.ctx, emulation.SetScriptExecutionDisabled,
		emulation.SetScriptExecutionDisabledParams{Value: true})
	w.must(err)
	me.do(chromedp.Navigate(s.url), chromedp.SendKeys(chromedp.CSS("[name=q]"), "onerror\r"))
	me.await(`!("ready" in document.body.dataset) && document.querySelector(".results mark")`)
}
