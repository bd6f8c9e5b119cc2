package worktree

import (
	"bufio"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"

	"fvc/internal/lib/problem"
)

var writers = sync.Pool{New: func() any { return bufio.NewWriterSize(nil, bufferSize) }}

func (t *Tree) isSymlink(mode Mode) bool { return mode == Symlink && !t.limits.has(NoSymlinks) }

// write creates name, which must not exist, with the job's content, and fills
// in j.written. What the disk cannot hold is only hashed, for the index.
func (t *Tree) write(j *job, name string) (err error) {
	switch {
	case j.Remove || j.done:
		return nil
	case j.unsupported != nil:
		return j.hash()
	case t.isSymlink(j.Mode):
		err = t.writeSymlink(j, name)
	default:
		err = t.writeFile(j, name)
	}
	if err != nil {
		return fmt.Errorf("write %q: %w", j.Path, err)
	}
	j.written.Path, j.written.Mode = j.Path, j.Mode
	return nil
}

func (t *Tree) writeFile(j *job, name string) error {
	perm := fs.FileMode(0o666) // less the umask
	if j.Mode == Executable {
		perm = 0o777
	}
	f, err := t.fsys.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
	if err != nil {
		return err
	}
	w := writers.Get().(*bufio.Writer)
	defer writers.Put(w)
	w.Reset(f)
	j.written.Hash, j.written.Size, err = hashContent(w, j.Content)
	if err == nil {
		err = w.Flush()
	}
	return errors.Join(err, f.Close())
}

func (t *Tree) writeSymlink(j *job, name string) (err error) {
	var target targetBuffer
	if j.written.Hash, j.written.Size, err = hashContent(&target, j.Content); err != nil {
		return err
	}
	if !validTargetSize(j.written.Size) || strings.Contains(string(target), "\x00") {
		j.unsupported = errBadTarget
		return nil
	}
	return t.fsys.Symlink(filepath.FromSlash(string(target)), name)
}

func validTargetSize(size int64) bool { return size > 0 && size < int64(maxSystemPath()) }

// targetBuffer keeps the start of a symlink's target, which may be of any size
// in a commit from someone else.
type targetBuffer []byte

func (b *targetBuffer) Write(p []byte) (int, error) {
	*b = append(*b, p[:min(len(p), maxSystemPath()-len(*b))]...)
	return len(p), nil
}

func withWriteHint(err error) error {
	switch {
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT):
		return problem.WithHint(err, "free some disk space, then try again")
	case errors.Is(err, fs.ErrPermission):
		return problem.WithHint(err, "check the permissions of its folder, then try again")
	case errors.Is(err, syscall.EXDEV):
		return problem.WithHint(err, "keep the whole working tree on the same file system as %s", repoDir)
	}
	return err
}
