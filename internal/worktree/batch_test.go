package worktree

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"

	"fvc/internal/hints"
)

// shapes are the things that the name "x" can be.
var shapes = []files{
	{}, {"x": "file"}, {"x": "#!run"}, {"x": "->elsewhere"}, {"x/a": "1", "x/b/c": "2"}, {"x/a/z": "1", "x/b": "->a"},
}

func TestApplyTurnsAnyShapeIntoAnyOther(t *testing.T) {
	needLinux(t)
	for _, old := range shapes {
		for _, next := range shapes {
			f := newFixture(t, 0, old)
			f.apply(updatesBetween(old, next)...)
			f.wantOnDisk(next)
			f.wantStatus()
			if held := slices.Collect(f.index.All()); len(held) != len(next) {
				t.Errorf("from %q to %q: the index has %d entries", old, next, len(held))
			}
		}
	}
}

func TestApplyRefusesToLoseWork(t *testing.T) {
	needLinux(t)
	base := files{"a": "base", "d/f": "base", ".gitignore": "*.o"}
	for name, c := range map[string]struct {
		edits   files
		updates []Update
		want    Obstacle
	}{
		"edited":            {files{"a": "mine"}, []Update{put("a", "new")}, Obstacle{"a", Uncommitted}},
		"edited, removed":   {files{"a": "mine"}, []Update{drop("a"), put("a/b", "")}, Obstacle{"a", Uncommitted}},
		"untracked":         {files{"n": "mine"}, []Update{put("n", "new")}, Obstacle{"n", InTheWay}},
		"ignored":           {files{"n.o": "mine"}, []Update{put("n.o", "new")}, Obstacle{"n.o", InTheWay}},
		"file as folder":    {files{"n": "mine"}, []Update{overwriting(put("n/a", ""))}, Obstacle{"n", InTheWay}},
		"tracked as folder": {nil, []Update{put("a/b", "")}, Obstacle{"a", InTheWay}},
		"link as folder":    {files{"n": "->d"}, []Update{put("n/a", "")}, Obstacle{"n", InTheWay}},
		"link as file":      {files{"n": "->a"}, []Update{put("n", "base")}, Obstacle{"n", InTheWay}},
		"inside a folder": {files{"d/x.o": ""}, []Update{drop("d/f"), overwriting(put("d", ""))},
			Obstacle{"d/x.o", InTheWay}},
		"nested repository": {files{"n/.git/x": ""}, []Update{put("n", "")}, Obstacle{"n/.git", InTheWay}},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t, 0, base)
			f.edit(c.edits)
			before := f.onDisk()
			updates := append(c.updates, put("harmless", ""))
			obstacles, err := f.Check(f.index, updates)
			must(t, err)
			equal(t, obstacles, c.want)
			_, err = f.Apply(f.index, updates)
			if _, ok := errors.AsType[*ObstacleError](err); !ok || hints.For(err) == "" {
				t.Errorf("Apply: %v", err)
			}
			f.wantOnDisk(before)
		})
	}
}

func TestApplyPassesWhatLosesNothing(t *testing.T) {
	needLinux(t)
	f := newFixture(t, 0, files{"gone": "x", "dealt": "x", "behind/a": "x", "d/a": "x"})
	f.edit(files{"same": "wanted", "dealt": "mine", "stranger": "mine", "real/a": "x", "behind": "->real",
		"d/mine": ""})
	must(t, os.Remove(f.abs("gone")))
	must(t, os.MkdirAll(f.abs("empty/nested"), 0o777))
	f.apply(put("same", "wanted"), put("gone", "y"), put("empty", "y"), overwriting(put("dealt", "y")),
		drop("stranger"), overwriting(drop("behind/a")), drop("d/a"))
	f.wantOnDisk(files{
		"same": "wanted", "gone": "y", "empty": "y", "dealt": "y", "stranger": "mine",
		"real/a": "x", "behind": "->real", "d/mine": "",
	})
	f.wantStatus("? behind", "? d/mine", "? real/a", "? stranger")
}

func TestApplyCarriesEditsAlong(t *testing.T) {
	f := newFixture(t, 0, files{"edited": "x", "deleted": "x"})
	f.later()
	base := &Entry{Size: 4, Hash: HashBytes([]byte("base"))}
	edited, deleted, restored, added := put("edited", "mine"), drop("deleted"), put("restored", "base"), put("added",
		"x")
	edited.Base, deleted.Base, restored.Base, added.NoBase = base, base, base, true
	f.apply(edited, deleted, restored, added)
	f.wantStatus("M edited", "D deleted", "? added")
}

func TestApplyNoticesWorkSavedMeanwhile(t *testing.T) {
	for _, path := range []string{"tracked", "new"} {
		f := newFixture(t, 0, files{"tracked": "x"})
		slow := Update{
			Path: path, Content: func(io.Writer) error { return os.WriteFile(f.abs(path), []byte("mine"), 0o666) },
		}
		if _, err := f.Apply(f.index, []Update{slow}); err == nil || f.onDisk()[path] != "mine" {
			t.Errorf("%s: error %v, on disk %q", path, err, f.onDisk())
		}
	}
}

func TestOverwriteTakesOnlyWhatWasSeen(t *testing.T) {
	for _, u := range []Update{put("a", "new"), drop("a")} {
		f := newFixture(t, 0, files{"a": "old"})
		f.edit(files{"a": "saved again"})
		u.Overwrite, u.Seen = true, HashBytes([]byte("saved"))
		if _, err := f.Apply(f.index, []Update{u}); err == nil {
			t.Errorf("removing %v: no refusal", u.Remove)
		}
		f.wantOnDisk(files{"a": "saved again"})
	}
}

// Replacing one name of a file changes the stat of its others.
func TestHardLinksAreNoEdits(t *testing.T) {
	needLinux(t)
	f := newFixture(t, 0, files{"a": "x", "b": "x", "c": "x", "d": "x"})
	for _, name := range []string{"b", "c", "d"} {
		must(t, os.Remove(f.abs(name)))
		must(t, os.Link(f.abs("a"), f.abs(name)))
	}
	f.apply(put("a", "1"), put("b", "2"), drop("c"), drop("d"))
	f.wantOnDisk(files{"a": "1", "b": "2"})
}

func TestCurrentFolderStays(t *testing.T) {
	f := newFixture(t, 0, files{"a/b/c/f": "x", "other/f": "x"})
	t.Chdir(f.abs("a/b"))
	f.apply(drop("a/b/c/f"), drop("other/f"))
	f.wantOnDisk(files{"a/b/": ""})
	obstacles, err := f.Check(f.index, []Update{put("a", "x")})
	must(t, err)
	equal(t, obstacles, Obstacle{"a", CurrentFolder})
}

func TestInvalidUpdatesChangeNothing(t *testing.T) {
	for _, updates := range [][]Update{
		{put("../out", "")}, {put("/abs", "")}, {put(".fvc/x", "")}, {drop("d/.GIT/x")}, {{Path: "a"}},
		{put("a", ""), drop("a")}, {put("a", "->.fvc"), put("a.b", ""), put("a/b", "")},
	} {
		f := newFixture(t, 0, nil)
		_, applyErr := f.Apply(f.index, updates)
		_, populateErr := f.Populate(f.index, updates)
		if applyErr == nil || populateErr == nil {
			t.Errorf("%q: Apply: %v, Populate: %v", updates[0].Path, applyErr, populateErr)
		}
		f.wantOnDisk(nil)
	}
}

func TestPopulate(t *testing.T) {
	needLinux(t)
	want := files{"a": "1", "d/e/run": "#!", "d/f": "->e", "d.txt": ""}
	long := strings.Repeat("n", 300)
	f := newFixture(t, 0, nil)
	skipped, err := f.Populate(f.index, append(updatesBetween(nil, want), put("x/"+long, "")))
	must(t, err)
	equal(t, warned(skipped), "x/"+long)
	f.wantOnDisk(want)
	f.wantStatus("! x/" + long)
	for _, path := range []string{"a", "d/f/through"} {
		if _, err := f.Populate(f.index, []Update{put(path, "2")}); err == nil {
			t.Errorf("Populate wrote %s in a tree that was not empty", path)
		}
	}
	f.wantOnDisk(want)
}

func TestRemove(t *testing.T) {
	f := newFixture(t, 0, files{"d/clean": "x", "edited": "x"})
	f.edit(files{"edited": "mine", "added": "mine"})
	paths := []string{"d/clean", "edited", "added", "added"}
	refusal, ok := errors.AsType[*ObstacleError](f.Remove(f.index, paths, false))
	if !ok {
		t.Fatal("Remove lost work")
	}
	equal(t, refusal.Obstacles, Obstacle{"added", Uncommitted}, Obstacle{"edited", Uncommitted})
	must(t, f.Remove(f.index, paths[:1], false))
	f.wantOnDisk(files{"edited": "mine", "added": "mine"})
	must(t, f.Remove(f.index, paths, true))
	f.wantStatus("D d/clean", "D edited")
}

func TestMove(t *testing.T) {
	needLinux(t)
	start := files{"d/a": "a", "b": "b", "link": "->d"}
	f := newFixture(t, 0, start)
	if err := f.Move("d/a", "b"); !errors.Is(err, fs.ErrExist) {
		t.Errorf("moving onto a file: %v", err)
	}
	for _, c := range [][2]string{{"b", "b"}, {"b", "link/b"}, {"link/a", "c"}, {"d", "d/e/f"}, {"b", ".fvc/b"},
		{"none", "c"}} {
		if f.Move(c[0], c[1]) == nil {
			t.Errorf("moved %s to %s", c[0], c[1])
		}
	}
	f.wantOnDisk(start)
	must(t, f.Move("d/a", "e/f/a"))
	must(t, f.Move("e", "g"))
	f.wantOnDisk(files{"g/f/a": "a", "b": "b", "link": "->d"})
}
