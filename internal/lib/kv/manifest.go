package kv

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"fvc/internal/lib/codec"
	"fvc/internal/lib/disk"
)

const (
	manifestName = "manifest"
	tableSuffix  = ".table"
	// manifestMagic must change whenever the format does. A store of another version counts as
	// damaged, and so is rebuilt.
	manifestMagic = "fvc kv 1\n"
)

// tableID names a table file and seeds its checksums. It is random, so that a leftover file cannot
// be mistaken for the one that the manifest refers to.
type tableID uint64

func (id tableID) name() string { return fmt.Sprintf("%016x%s", uint64(id), tableSuffix) }

func (id tableID) path(dir string) string { return filepath.Join(dir, id.name()) }

// tableInfo is the manifest's record of a table.
type tableInfo struct {
	id             tableID
	root           extent
	largestPayload int64 // bounds what a read may allocate
	entryStats
}

func (t *tableInfo) fileSize() int64 { return t.root.offset + t.root.size }

// encodeManifest lists tables, newest first. It includes a random number, so that a reader can
// detect any commit by comparing manifests.
func encodeManifest(tables []*table) []byte {
	w := codec.Writer(manifestMagic)
	w.Uint(rand.Uint64())
	for _, t := range tables {
		w.Uint(uint64(t.id))
		t.root.encode(&w)
		w.Int64(t.largestPayload)
		w.Int64(t.entries)
		w.Int64(t.deletions)
		w.Int64(t.bytes)
	}
	return appendChecksum(w, 0, 0)
}

func parseManifest(data []byte) ([]tableInfo, error) {
	body, err := cutChecksum(data, 0)
	if err != nil {
		return nil, err
	}
	body, ok := bytes.CutPrefix(body, []byte(manifestMagic))
	if !ok {
		return nil, errors.New("written by another version")
	}
	r := codec.NewReader(body)
	r.Uint() // Skip the random number.
	var tables []tableInfo
	for r.Len() > 0 {
		tables = append(tables, tableInfo{
			id:             tableID(r.Uint()),
			root:           decodeExtent(r),
			largestPayload: int64(r.Int()),
			entryStats:     entryStats{entries: r.Int64(), deletions: r.Int64(), bytes: r.Int64()},
		})
	}
	return tables, r.Finish()
}

// manifestText is the content of a manifest file, if there is one.
type manifestText struct {
	exists bool
	data   string
}

func readManifest(dir string) (manifestText, error) {
	var data []byte
	err := retryOnWindows(func() (err error) {
		data, err = os.ReadFile(filepath.Join(dir, manifestName))
		return err
	})
	if errors.Is(err, fs.ErrNotExist) {
		return manifestText{}, nil
	}
	if err != nil {
		return manifestText{}, fmt.Errorf("reading the cache: %w", err)
	}
	return manifestText{true, string(data)}, nil
}

func writeManifest(fsys disk.FS, dir string, tables []*table) (manifestText, error) {
	data := encodeManifest(tables)
	err := retryOnWindows(func() error { return disk.ReplaceCache(fsys, filepath.Join(dir, manifestName), data) })
	return manifestText{true, string(data)}, err
}

// retryOnWindows calls try, and on Windows retries it for about half a second. There, the manifest
// cannot be replaced while a reader has it open, nor opened while it is being replaced.
func retryOnWindows(try func() error) error {
	err := try()
	if runtime.GOOS != "windows" {
		return err
	}
	for wait := time.Millisecond; err != nil && !errors.Is(err, fs.ErrNotExist) && wait < time.Second/2; wait *= 2 {
		time.Sleep(wait)
		err = try()
	}
	return err
}
