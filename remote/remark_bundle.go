package remote

import (
	"context"
	"errors"
	"io"
	"math"

	"fvc/objects"
)

// writeAllRemarks writes every remark of the replica, for a bundle.
func (n *Node) writeAllRemarks(w io.Writer) error {
	replica, ok := n.Replica.(RemarkReplica)
	if !ok {
		return nil
	}
	list, err := replica.Remarks()
	if err != nil {
		return err
	}
	for _, listed := range list.Remarks {
		m, err := replica.ReadRemark(listed.ID)
		if err == nil {
			err = writeFrame(w, frameRemark, m.Encode())
		}
		if err != nil && !errors.Is(err, objects.ErrNotFound) {
			return err
		}
	}
	return nil
}

// ScanBundleRemarks calls visit for each remark in a bundle. It checks no signature, and skips remarks
// of a later version.
func ScanBundleRemarks(ctx context.Context, file io.ReaderAt, visit func(*objects.Remark) error) error {
	_, frames, err := openMessage(contextReader{ctx, io.NewSectionReader(file, 0, math.MaxInt64)}, math.MaxInt64)
	if err != nil {
		return err
	}
	frames.takeOptional = func(kind frameKind, data []byte) error {
		if kind != frameRemark {
			return nil
		}
		m, err := objects.DecodeRemark(data)
		if errors.Is(err, objects.ErrUpgrade) {
			return nil
		} else if err != nil {
			return invalidData(err)
		}
		return visit(m)
	}
	// They all come before the first operation.
	if _, _, err := frames.next(); err != io.EOF { //nolint:errorlint // Only a bare EOF is a clean end.
		return err
	}
	return nil
}

// pullBundle reads a bundle's remarks, and stores them in batches that fit in memory.
func (s *remarkSync) pullBundle(bundle *bundleConn) error {
	var batch []*objects.Remark
	size := 0
	flush := func() error {
		kept, err := keepRemarks(s.replica, s.own.repository, batch, s.link.address)
		s.result.RemarksPulled += kept
		batch, size = nil, 0
		return err
	}
	err := ScanBundleRemarks(s.ctx, bundle.file, func(m *objects.Remark) error {
		if !s.list.holds(m.ID) {
			batch, size = append(batch, m), size+len(m.Encode())
		}
		if size < maxRemarkBytes {
			return nil
		}
		return flush()
	})
	if err != nil {
		return err
	}
	return flush()
}
