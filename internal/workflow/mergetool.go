package workflow

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"fvc/internal/lib/disk"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/textdiff"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
)

// mergetoolFolder, in the repository's folder, has a folder for each run of a merge tool.
const mergetoolFolder = "mergetool"

// ToolMerge is a conflict while a merge tool works on it. The tool writes the user's own file, so a backup
// is on disk for as long as it runs. No lock is held meanwhile.
type ToolMerge struct {
	Base, Ours, Theirs, Backup string // the names of files

	repo         *repo.Repo
	path, folder string
	before       []byte
	info         fs.FileInfo
}

// BeginToolMerge writes the files that a tool needs. Call Accept or Reject when it has ended.
func BeginToolMerge(r *repo.Repo, conflict workcopy.Conflict) (_ *ToolMerge, err error) {
	m := &ToolMerge{repo: r, path: conflict.Path}
	if m.info, err = os.Lstat(m.file()); err != nil {
		return nil, err
	} else if !m.info.Mode().IsRegular() {
		return nil, problem.WithHint(fmt.Errorf("%q is no longer a file", m.path), "run the command again")
	}
	if m.before, err = os.ReadFile(m.file()); err != nil {
		return nil, err
	}
	if err := disk.MkdirLike(r.FS(), r.Path(mergetoolFolder)); err != nil {
		return nil, err
	}
	if m.folder, err = os.MkdirTemp(r.Path(mergetoolFolder), ""); err != nil {
		return nil, err
	}
	m.Base, m.Ours, m.Theirs, m.Backup = m.named("BASE"), m.named("LOCAL"), m.named("REMOTE"), m.named("BACKUP")
	if err := errors.Join(os.WriteFile(m.Base, conflict.Base, 0o600), os.WriteFile(m.Ours, conflict.Ours, 0o600),
		os.WriteFile(m.Theirs, conflict.Theirs, 0o600), disk.Replace(r.FS(), m.Backup, m.before, 0o600)); err != nil {
		m.clean("")
		return nil, err
	}
	return m, nil
}

func (m *ToolMerge) file() string { return filepath.Join(m.repo.Root(), filepath.FromSlash(m.path)) }

func (m *ToolMerge) named(role string) string {
	return filepath.Join(m.folder, ToolFileName(m.path, role))
}

// ToolFileName returns a name for a copy of a file, such as "main_LOCAL.go". It keeps the extension, by which
// tools know the language, and no character that a careless script could trip over.
func ToolFileName(file, role string) string {
	plain := strings.Map(func(r rune) rune {
		if r < 0xa0 && !strings.ContainsRune(plainCharacters, r) {
			return '_'
		}
		return r
	}, path.Base(file))
	const most = 100 // bytes of the stem and of the extension, since a disk limits a name
	extension := path.Ext(plain)
	stem := strings.TrimSuffix(plain, extension)
	return strings.ToValidUTF8(stem[:min(len(stem), most)]+"_"+role+extension[:min(len(extension), most)], "")
}

const plainCharacters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-."

// result returns what the tool has left. ok is false if that is no file.
func (m *ToolMerge) result() (content []byte, info fs.FileInfo, ok bool) {
	info, err := os.Lstat(m.file())
	if err != nil || !info.Mode().IsRegular() {
		return nil, nil, false
	}
	content, err = os.ReadFile(m.file())
	return content, info, err == nil
}

// Saved reports whether the tool has written the file, even if with the same bytes.
func (m *ToolMerge) Saved() bool {
	content, info, ok := m.result()
	return ok && (!bytes.Equal(content, m.before) || !info.ModTime().Equal(m.info.ModTime()))
}

// Accept keeps what the tool wrote, and reports whether that settles the conflict, which it does not while
// markers are left. With keepBackup, the file Backup stays.
func (m *ToolMerge) Accept(keepBackup bool) (settled bool, err error) {
	content, _, ok := m.result()
	if !ok {
		_, err := m.Reject()
		return false, errors.Join(err, problem.WithCode(
			fmt.Errorf("the tool left no file at %q, so that is back as it was", m.path), problem.NotInSource))
	}
	if keepBackup {
		m.clean(m.Backup)
	} else {
		m.clean("")
	}
	if textdiff.HasMarkers(content) {
		return false, nil
	}
	_, err = UpdateTree(m.repo, func(_ *repo.Tx, w *workcopy.WorkingCopy) error { return w.SettleContent(m.path) })
	return err == nil, err
}

// Reject puts the file back as it was. If the tool had written something else, it returns the name of a file
// that has that.
func (m *ToolMerge) Reject() (kept string, err error) {
	content, _, ok := m.result()
	if ok && bytes.Equal(content, m.before) {
		m.clean("")
		return "", nil
	}
	if len(content) > 0 {
		kept = m.named("UNFINISHED")
		err = disk.Replace(m.repo.FS(), kept, content, 0o600)
	}
	if err == nil {
		err = disk.Replace(m.repo.FS(), m.file(), m.before, m.info.Mode().Perm())
	}
	if err != nil {
		return "", problem.WithHint(fmt.Errorf("putting %q back: %w", m.path, err), "%s has it as it was", m.Backup)
	}
	m.clean(kept)
	return kept, nil
}

// clean removes the tool's files, except for one. What cannot be removed does no harm.
func (m *ToolMerge) clean(except string) {
	entries, _ := os.ReadDir(m.folder)
	for _, entry := range entries {
		if name := filepath.Join(m.folder, entry.Name()); name != except {
			_ = os.RemoveAll(name)
		}
	}
	_ = os.Remove(m.folder)
	_ = os.Remove(filepath.Dir(m.folder))
}
