package query

import "fvc/merge"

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
