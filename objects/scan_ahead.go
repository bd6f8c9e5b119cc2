package objects

import (
	"errors"
	"fmt"
	"runtime"

	"fvc/internal/lib/codec"
)

// scannedBlock holds the items of one block.
type scannedBlock struct {
	items []Item
	at    []int // where in the block each item starts
	err   error // an error that ends the scan once the items have been visited
}

// scanBlocks visits the items of the blocks at offsets, in order. Other goroutines decompress and
// hash the next blocks meanwhile, and it waits for them all before it returns.
func (s *Store) scanBlocks(offsets []int64, visit func(item Item, block int64, at int) error) error {
	// A block can be as large as an object, so few are read ahead.
	ahead := min(2*runtime.GOMAXPROCS(0), 8)
	var reading []chan scannedBlock
	defer func() {
		for _, unfinished := range reading {
			<-unfinished
		}
	}()
	for i, offset := range offsets {
		for next := i + len(reading); next < min(i+ahead, len(offsets)); next++ {
			result := make(chan scannedBlock, 1)
			reading = append(reading, result)
			go func() { result <- s.file.scan(offsets[next]) }()
		}
		block := <-reading[0]
		reading = reading[1:]
		for j, item := range block.items {
			if err := visit(item, offset, block.at[j]); err != nil {
				return err
			}
		}
		if block.err != nil {
			return block.err
		}
	}
	return nil
}

// scan reads the block at offset, and splits it into items.
func (f *blockFile) scan(offset int64) (found scannedBlock) {
	block, err := f.read(offset)
	if errors.Is(err, ErrDamaged) {
		return scannedBlock{items: []Item{{Damage: err}}, at: []int{0}}
	} else if err != nil {
		return scannedBlock{err: err}
	}
	for r := codec.NewReader(block); r.Len() > 0; {
		at := len(block) - r.Len()
		item := Item{Class: Class(r.Byte()), Data: r.Bytes()}
		switch {
		case r.Err() != nil:
			item = Item{Damage: fmt.Errorf("%w: the block at byte %d is cut short", ErrDamaged, offset)}
		case item.Class >= classCount:
			found.err = fmt.Errorf("an object of %s: %w", item.Class, ErrUpgrade)
			return found
		case item.Class == classRecord:
			item.Record, item.Data = splitRecord(item.Data)
		default:
			item.ID = item.Class.ID(item.Data)
		}
		found.items, found.at = append(found.items, item), append(found.at, at)
	}
	return found
}
