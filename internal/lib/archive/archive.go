// Package archive writes tar and zip files whose bytes depend only on what is put in them.
package archive

import (
	"archive/tar"
	"archive/zip"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"time"
)

// Format is a kind of archive, by its usual extension.
type Format string

// Formats lists those that can be written.
var Formats = []Format{"tar", "tar.gz", "tgz", "zip"}

// FormatOf returns the format that a file's name suggests, which is tar if it suggests none.
func FormatOf(name string) Format {
	for _, format := range Formats {
		if strings.HasSuffix(strings.ToLower(name), "."+string(format)) {
			return format
		}
	}
	return "tar"
}

// Content is what a member of an archive holds. For a symlink that is its target.
type Content struct {
	Mode  fs.FileMode
	Size  int64
	Write func(io.Writer) error
}

// Archive is a list of members. Each is loaded only when it is written.
type Archive struct {
	Time    time.Time // of every member
	Comment string
	Files   int // how many members are no folders

	members []member
}

type member struct {
	name string
	load func() (Content, error)
}

// AddFile appends a file or a symlink.
func (a *Archive) AddFile(name string, load func() (Content, error)) {
	a.members = append(a.members, member{name, load})
	a.Files++
}

// AddFolder appends a folder, whose name must end in a slash.
func (a *Archive) AddFolder(name string, perm fs.FileMode) {
	folder := Content{Mode: fs.ModeDir | perm, Write: func(io.Writer) error { return nil }}
	a.members = append(a.members, member{name, func() (Content, error) { return folder, nil }})
}

// Write streams the archive in one of Formats. After a failure it leaves the archive unfinished, so that
// no reader takes it for whole.
func (a *Archive) Write(w io.Writer, format Format) error {
	switch format {
	case "tar":
		return a.writeTar(w)
	case "tar.gz", "tgz":
		compressed := gzip.NewWriter(w)
		if err := a.writeTar(compressed); err != nil {
			return err
		}
		return compressed.Close()
	case "zip":
		return a.writeZip(w)
	}
	return fmt.Errorf("the format %q: %w", format, errors.ErrUnsupported)
}

func (a *Archive) each(write func(name string, content Content) error) error {
	for _, m := range a.members {
		content, err := m.load()
		if err == nil {
			err = write(m.name, content)
		}
		if err != nil {
			return fmt.Errorf("archiving %q: %w", m.name, err)
		}
	}
	return nil
}

func (a *Archive) writeTar(w io.Writer) error {
	out := tar.NewWriter(w)
	if err := out.WriteHeader(&tar.Header{
		Typeflag: tar.TypeXGlobalHeader, Name: "pax_global_header", PAXRecords: map[string]string{"comment": a.Comment},
	}); err != nil {
		return err
	}
	if err := a.each(func(name string, content Content) error {
		// The writer takes a name that ends in a slash for a folder.
		header := &tar.Header{
			Name: name, Size: content.Size, Mode: int64(content.Mode.Perm()), ModTime: a.Time,
			Uname: "root", Gname: "root",
		}
		if content.Mode&fs.ModeSymlink != 0 {
			var target strings.Builder
			if err := content.Write(&target); err != nil {
				return err
			}
			header.Typeflag, header.Linkname, header.Size = tar.TypeSymlink, target.String(), 0
			return out.WriteHeader(header)
		}
		if err := out.WriteHeader(header); err != nil {
			return err
		}
		return content.Write(out)
	}); err != nil {
		return err
	}
	return out.Close()
}

func (a *Archive) writeZip(w io.Writer) error {
	out := zip.NewWriter(w)
	if err := out.SetComment(a.Comment); err != nil {
		return err
	}
	if err := a.each(func(name string, content Content) error {
		header := &zip.FileHeader{Name: name, Modified: a.Time.UTC()} // A zip file would keep the local zone.
		header.SetMode(content.Mode)
		if content.Mode.IsRegular() {
			header.Method = zip.Deflate
		}
		to, err := out.CreateHeader(header)
		if err != nil {
			return err
		}
		return content.Write(to)
	}); err != nil {
		return err
	}
	return out.Close()
}
