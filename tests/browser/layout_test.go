package browser

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
)

const beans = `# Runner beans

A climbing bean that crops from July until the first frost. It likes the same bed as
[[Sweet peas]], and the [[Compost]] that we turn in March.

## Sowing

Sow in May, two seeds to a cane and **5 cm deep**. Pull the weaker seedling once both have leaves.

| Variety | Height | First pods |
| --- | ---: | --- |
| Painted Lady | 2.5 m | late July |
| Hestia | 0.5 m | early July |

## Care

- [x] Put up the canes
- [ ] Pinch out the tips when they reach the top

> Water weekly, and in the evening. Dry roots drop their flowers.

### Saving seed

Label each jar, as in ` + "`hestia-2026`" + `.
`

const bed = `<svg xmlns="http://www.w3.org/2000/svg" width="600" height="200">` +
	`<rect width="600" height="200" fill="#8c6a0a"/><circle cx="100" cy="100" r="60" fill="#4a7a1e"/></svg>`

// plantGarden makes a wiki with something of everything, and returns some ids.
func (w *world) plantGarden() (ids map[string]string) {
	ids = map[string]string{}
	environment, now := w.env, time.Now().Add(-9*24*time.Hour)
	defer func() { w.env = environment }()
	as := func(who, folder string, args ...string) string {
		now = now.Add(11 * time.Hour)
		w.env = append(slices.Clip(environment), fmt.Sprint("FVC_NOW=", now.Unix()), "FVC_KEY="+who)
		return w.fvc(append([]string{"-C", folder}, args...)...)
	}
	commit := func(who, folder, message string, files ...string) string {
		for i := 0; i < len(files); i += 2 {
			w.write(folder+"/"+files[i], files[i+1])
		}
		var made struct{ ID string }
		w.must(json.Unmarshal([]byte(as(who, folder, "commit", "-A", "--json", "-m", message)), &made))
		return made.ID
	}
	for _, name := range []string{"Pia", "Ann", "Omar", "Zed"} {
		ids[name] = w.fvc("key", "new", name)
	}
	w.fvc("--as", "Pia", "init", "wiki", "--name", "Allotment")
	const page = "Plants/Runner beans.md"
	ids["first"] = commit("Pia", "wiki", "Start the wiki", "Home.md",
		"# Allotment\n\nWhat we grow. Start with [[Plants/Runner beans]].\n", page, beans,
		"Compost.md", "# Compost\n\nGood for [[Plants/Runner beans]].\n", "rota.csv", "week,who\n1,Pia\n2,Ann\n",
		"Plants/bed.svg", bed, "Plants/枝豆.md", "# 枝豆\n\n五月に種をまきます。\n",
		"Plants/الفول.md", "# الفول\n\nيُزرع الفول في الخريف، ويُحصد في الربيع.\n\n- سقي خفيف\n- شمس كاملة\n")
	watered := strings.Replace(beans, "weekly", "twice a week", 1)
	ids["edit"] = commit("Ann", "wiki", "Water more often in July", page, watered)
	as("Pia", "wiki", "like", ids["edit"], "-n", "4")
	ids["spam"] = commit("Zed", "wiki", "Cheap seeds", "Offer.md", "Buy now\n")
	as("Pia", "wiki", "like", ids["spam"])
	as("Pia", "wiki", "dislike", ids["spam"], "-n", "3")
	w.fvc("clone", "wiki", "shed")
	commit("Pia", "wiki", "Sow earlier under glass", page, strings.Replace(watered, "in May", "in late April", 1))
	ids["fork"] = commit("Ann", "shed", "Wait for the last frost", page,
		strings.Replace(watered, "in May", "in early June", 1))
	as("Ann", "shed", "sync")
	commit("Omar", "shed", "Say what goes on the heap", "Compost.md",
		"# Compost\n\nGood for [[Plants/Runner beans]] and squash.\n\nNo meat, please.\n")
	as("Omar", "shed", "push")
	now = time.Now().Add(-35 * time.Hour)
	as("Pia", "wiki", "policy", "protect", "rota.csv", "--endorser", "Pia", "--endorser", "Ann")
	w.fvc("clone", "wiki", "hut")
	ids["swap"] = commit("Ann", "hut", "Swap weeks with Pia", "rota.csv", "week,who\n1,Ann\n2,Pia\n")
	w.fvc("-C", "hut", "--as", "Ann", "push")
	w.fvc("clone", "wiki", "liar")
	w.lie("liar", "--as", "Pia")
	return ids
}

// TestLayout holds that no page is wider than a phone. With FVC_SCREENSHOTS set
// to a folder, it also saves each at both widths, light and dark.
func TestLayout(t *testing.T) {
	w := newWorld(t)
	ids := w.plantGarden()
	s := w.serve("-C", "wiki", "--as", "Pia")
	me, phone := w.newTab().operate(s), chromedp.EmulateViewport(360, 760)
	check := func(name string) {
		if me.eval("document.documentElement.scrollWidth > innerWidth") == "true" {
			t.Errorf("%s is wider than a phone", name)
		}
		if folder := os.Getenv("FVC_SCREENSHOTS"); folder != "" {
			me.saveScreenshots(filepath.Join(folder, name+"-phone"))
			me.do(chromedp.EmulateViewport(1280, 800))
			me.saveScreenshots(filepath.Join(folder, name+"-desktop"))
			me.do(phone)
		}
	}
	me.do(phone)
	const file = "Plants/Runner%20beans.md"
	for name, path := range map[string]string{
		"page": "/wiki/Plants/Runner%20beans", "rtl": "/wiki/Plants/الفول",
		"version": "/wiki/Plants/Runner%20beans?at=" + ids["first"],
		"missing": "/wiki/Plants/Sweet%20peas", "folder": "/wiki/", "source": "/wiki/rota.csv",
		"search": "/search?q=beans", "failure": "/nowhere",
		"history": "/history/" + file, "blame": "/blame/" + file, "compare": "/compare/" + file + "?at=" + ids["first"],
		"recent": "/recent",
		"commit": "/commit/" + ids["edit"], "proposals": "/proposals", "hidden": "/hidden", "forks": "/forks",
		"fork":     "/fork/" + ids["fork"],
		"resolver": "/resolve/" + ids["fork"], "authors": "/authors", "author": "/author/" + ids["Ann"],
		"graph": "/graph", "peers": "/peers",
		"new": "/new", "editor": "/edit/" + file, "move": "/move/" + file, "operator": "/key",
		"review": "/review", "reviewed": "/commit/" + ids["swap"],
		"image": "/wiki/Plants/bed.svg", "nothing": "/search?q=turnips",
	} {
		me.open(s.url + path)
		check(name)
	}
	me.open(s.url + "/commit/" + ids["edit"]).click("Dislike").sees("This costs")
	check("vote")
	me.open(s.url + "/key").click("Stop acting as the operator").click("Make a key now").sees("Kept in this browser")
	check("key")
	me.open(s.url+"/edit/Home.md").replace("What", "All that").click("Propose").sees("awaits a welcome")
	check("pending")
	me.open(s.url+"/edit/Compost.md").replace("Good", "Best")
	w.write("wiki/Compost.md", "# Compost\n\nFine for [[Plants/Runner beans]].\n")
	w.fvc("-C", "wiki", "--as", "Pia", "commit", "-m", "Reword")
	me.click("Propose").sees("Nothing is saved yet")
	check("collision")
}

func (t *tab) saveScreenshots(stem string) {
	t.eval("scrollTo(0, 0)")
	for _, scheme := range []string{"dark", "light"} {
		_, err := chromedp.Call(t.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
			Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}},
		})
		t.must(err)
		const lossless = 100
		picture, err := run(t, chromedp.FullScreenshot(lossless))
		t.must(err)
		t.must(os.WriteFile(stem+"-"+scheme+".png", picture, 0o666))
	}
}
