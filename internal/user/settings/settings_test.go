package settings

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"fvc/internal/hints"
	"fvc/internal/lib/disk"
)

func parse(t *testing.T, text string) *File {
	t.Helper()
	f, err := parseFile("config", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestValuesAsPeopleWriteThem(t *testing.T) {
	for text, want := range map[string]string{
		"key=a":                                "a",
		"\t KEY\u00a0=  a b \t\n":              "a b",
		"\xef\xbb\xbfkey = a\r\n":              "a",
		"\xff\xfek\x00e\x00y\x00=\x00\xe9\x00": "é",
		"key = a # caf\xe9":                    "a",
		"# key = no\r; nor this\rkey = a\r":    "a",
		"key = old\nkey = new":                 "new",
		"key = http://host/?a=b;c#d # comment": "http://host/?a=b;c#d",
		`key = "C:\new #1\" ; comment`:         `C:\new #1\`,
		`key = ' it''s '`:                      " it's ",
		"key = O'Neil":                         "O'Neil",
		"key = # nothing":                      "",
	} {
		if got := parse(t, text).All(); !slices.Equal(got, []Setting{{"key", want}}) {
			t.Errorf("%q gave %q, want %q", text, got, want)
		}
	}
}

func TestErrorsNameTheLine(t *testing.T) {
	for text, want := range map[string]string{
		"key: a":          "no =",
		"= a":             "cannot be the name",
		"my key = a":      "cannot be the name",
		"key = Jos\xe9":   "code page",
		"key = äö\x96":    "not valid text",
		"[user]":          "sections",
		`key = "a`:        "no closing",
		`key = "a" b`:     "after the closing",
		"key = \x1b[2J":   "control code",
		"k\x00=\x00a\x00": "UTF-16",
	} {
		_, err := parseFile("config", []byte("# a comment\r\n\r\n"+text))
		if got := fmt.Sprint(err); !strings.HasPrefix(got, "config, line 3: ") || !strings.Contains(got, want) ||
			hints.For(err) == "" {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestEditsKeepTheRest(t *testing.T) {
	f := parse(t, "\xef\xbb\xbf# mine\r\ngone = 1\r\n  Key=old  # why\r\n\r\nempty = # later\r\ngone = 2")
	if err := errors.Join(f.Set("key", "new"), f.Set("empty", "full"), f.Set("remote.Home.url", " a")); err != nil {
		t.Fatal(err)
	}
	if !f.Unset("gone") || f.Unset("gone") || f.Unset("") || f.Unset("remote.home.url") {
		t.Error("Unset misreported what was set")
	}
	want := "\xef\xbb\xbf# mine\r\n  Key=new  # why\r\n\r\nempty = full # later\r\nremote.Home.url = \" a\"\r\n"
	if got := string(f.bytes()); got != want {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func FuzzWhatIsSetReadsBack(f *testing.F) {
	for _, value := range []string{"", `"`, "'a'", "#a", "a ;b", "a\t", "a\nb = c", "é", "日本", "\xff"} {
		f.Add("key = a # caf\xe9\n", "key", value)
	}
	f.Fuzz(func(t *testing.T, text, name, value string) {
		file, err := parseFile("config", []byte(text))
		if err != nil || file.Set(name, value) != nil {
			return
		}
		saved := parse(t, string(file.bytes()))
		if got, ok := saved.Get(name); !ok || got != value || !slices.Equal(saved.All(), file.All()) {
			t.Errorf("set %q, saved %q, read %q", value, file.bytes(), got)
		}
	})
}

func TestUpdatesAtOnceAllCount(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new", "config")
	var group sync.WaitGroup
	for i := range 8 {
		group.Go(func() {
			if err := Update(disk.OS{}, path, func(f *File) error {
				return f.Set(fmt.Sprint("n", i), "v")
			}); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	if f, err := Load(path); err != nil || len(f.All()) != 8 {
		t.Errorf("got %v, %v", f, err)
	}
}

func TestUpdateKeepsALinkAndItsMode(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no such modes, and links need a privilege")
	}
	link, target := filepath.Join(t.TempDir(), "config"), filepath.Join(t.TempDir(), "dotfile")
	err := errors.Join(os.WriteFile(target, nil, 0o600), os.Symlink(target, link),
		Update(disk.OS{}, link, func(f *File) error { return f.Set("a", "b") }))
	if err != nil {
		t.Fatal(err)
	}
	if info, err := os.Stat(target); err != nil || info.Size() == 0 || info.Mode().Perm() != 0o600 {
		t.Errorf("target: %v, %v", info, err)
	}
}
