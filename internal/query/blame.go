package query

import "fvc/merge"

// AuthorName returns the name that the operation gives for its author, who for
// an imported commit is the original one.
func (d *Description) AuthorName() string {
	if d.Note.Origin != nil {
		return d.Note.Origin.Name
	}
	return d.Note.Name
}

// Blame returns the lines of a file, and their commits by position.
func (v *View) Blame(file *merge.File) ([]merge.Line, map[int]*Description, error) {
	lines, err := file.Lines(v.Texts)
	if err != nil {
		return nil, nil, err
	}
	commits := map[int]*Description{}
	for _, line := range lines {
		if commits[line.Commit] != nil {
			continue
		}
		e, err := v.Entry(line.Commit)
		if err != nil {
			return nil, nil, err
		}
		if commits[line.Commit], err = v.Describe(e); err != nil {
			return nil, nil, err
		}
	}
	return lines, commits, nil
}

// EachFile visits the files within paths, but for symlinks and those larger than
// MaxTextFile.
func (v *View) EachFile(paths []string, visit func(path string, content []byte)) error {
	for _, path := range paths {
		listed, err := v.List(path)
		if err != nil {
			return err
		}
		for _, l := range listed {
			file, err := v.File(l.ID)
			if err != nil {
				return err
			}
			content, loaded, err := v.VersionOf(file).Bytes()
			if err != nil {
				return err
			}
			if loaded && file.Kind() != merge.Symlink {
				visit(l.Path, content)
			}
		}
	}
	return nil
}
