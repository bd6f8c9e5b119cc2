package worktree

func (f folder) close() { _ = f.file.Close() } // It was only read.

// has reports whether something may have the name.
func (f folder) has(name string) bool {
	s, err := f.lstat(name)
	return err != nil || s.kind != kindAbsent
}

// isRepository reports whether the folder is the root of a working tree.
func (f folder) isRepository() (bool, error) {
	for _, name := range [...]string{".git", repoDir} {
		if s, err := f.lstat(name); err != nil || s.kind != kindAbsent {
			return err == nil, err
		}
	}
	return false, nil
}

// list returns the names in the folder dir of the tree, in no order.
func (t *Tree) list(dir string) ([]string, error) {
	f, err := openFolder(t.abs(dir))
	if err != nil {
		return nil, err
	}
	defer f.close()
	return f.file.Readdirnames(-1)
}
