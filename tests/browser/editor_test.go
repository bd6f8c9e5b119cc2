package browser

import (
	"bytes"
	"image"
	"image/png"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
)

func (w *world) writeImage(name string) string {
	var data bytes.Buffer
	w.must(png.Encode(&data, image.NewGray(image.Rect(0, 0, 7, 5))))
	return w.write(name, data.String())
}

func TestEditor(t *testing.T) {
	w := newWorld(t)
	w.fvc("init", "wiki")
	commit := func(text string) {
		w.write("wiki/dir/50% 日本語.md", text)
		w.fvc("-C", "wiki", "commit", "-A", "-m", "From the command line")
	}
	commit("\r\none\r\ntwo\r\nthree\r\n")
	s := w.serve("-C", "wiki")
	me := w.newTab().operate(s)
	me.click("dir 1").click("50% 日本語").click("Edit").replace("two", "**mine**")
	me.await(`document.querySelector(".preview strong")?.innerText === "mine"`)

	t.Log("A draft survives a reload, a failed save and a restart.")
	me.do(chromedp.Reload())
	me.sees("Your unsaved draft is back")
	s.stop()
	me.click("Save").sees("The server did not answer")
	s = w.serve("-C", "wiki", "--listen", strings.TrimPrefix(s.url, "http://"))
	commit("\r\none\r\ntheirs\r\nTHREE\r\n")
	me.open(s.url).sees("no longer acts as its operator").operate(s).click("dir 1").click("50% 日本語").click("Edit")

	t.Log("It has gone stale and collides, so both texts show.")
	me.click("Save").sees("Nothing is saved yet", "theirs", "**mine**")
	if got := me.value("[name=text]"); got != "\none\n**mine**\nthree\n" {
		t.Errorf("the editor holds %q", got)
	}
	me.click("Replace their lines with mine").sees("Saved, and merged")
	w.expectFile("wiki/dir/50% 日本語.md", "\r\none\r\n**mine**\r\nTHREE\r\n")

	t.Log("An image shows in the preview and on the page.")
	const shown = `document.querySelector(".prose img")?.naturalWidth === 7`
	me.click("Edit").sees("Editing").pick("[type=file]", w.writeImage("my photo.PNG")).await(shown)
	me.click("Save").sees("Saved.").await(shown)

	me.click("More").fill("[name=to]", "dir/C++").click("Rename").sees("Renamed.")
	me.open(s.url + "/wiki/dir/50%25%20日本語").click("More").click("Delete").sees("Deleted.")
	me.click("Delete dir/C++").click("Revert").sees("takes back").click("Revert").sees("Reverted.", "mine")
	if status := w.fvc("-C", "wiki", "diff"); status != "" {
		t.Errorf("the working tree has not followed:\n%s", status)
	}
}
