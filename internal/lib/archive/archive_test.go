package archive

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"testing"
	"time"
)

func holding(mode fs.FileMode, text string) func() (Content, error) {
	return func() (Content, error) {
		return Content{Mode: mode, Size: int64(len(text)), Write: func(w io.Writer) error {
			_, err := io.WriteString(w, text)
			return err
		}}, nil
	}
}

func TestZipKeepsModesAndSymlinks(t *testing.T) {
	a := Archive{Time: time.Unix(1700000000, 0)}
	a.AddFolder("bin/", 0o775)
	a.AddFile("bin/run", holding(0o775, "echo"))
	a.AddFile("link", holding(fs.ModeSymlink|0o777, "bin/run"))
	var out bytes.Buffer
	if err := a.Write(&out, "zip"); err != nil {
		t.Fatal(err)
	}
	r, err := zip.NewReader(bytes.NewReader(out.Bytes()), int64(out.Len()))
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, file := range r.File {
		content, err := file.Open()
		if err != nil {
			t.Fatal(err)
		}
		text, err := io.ReadAll(content)
		if err != nil || !file.Modified.Equal(a.Time) {
			t.Errorf("%s has the time %v, and the error %v", file.Name, file.Modified, err)
		}
		got = append(got, fmt.Sprintf("%v %s %s", file.Mode(), file.Name, text))
	}
	want := []string{"drwxrwxr-x bin/ ", "-rwxrwxr-x bin/run echo", "Lrwxrwxrwx link bin/run"}
	if !slices.Equal(got, want) {
		t.Errorf("the archive holds %q", got)
	}
}

func TestAMemberThatCannotBeReadFailsTheArchive(t *testing.T) {
	var a Archive
	a.AddFile("lost", func() (Content, error) { return Content{}, fs.ErrNotExist })
	for _, format := range Formats {
		if err := a.Write(io.Discard, format); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("as %s the error is %v", format, err)
		}
	}
}
