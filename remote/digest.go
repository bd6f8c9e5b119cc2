package remote

import (
	"encoding/binary"
	"slices"

	"fvc/internal/codec"
	"fvc/objects"
)

const buckets = 16

// digest sums up a bag of proposals, in buckets by the first digit of their
// ids. Two bags may differ for good, so a peer's digest is compared with what
// it was last time, and only the buckets that have changed are listed.
type digest [buckets]uint64

func bucketOf(id objects.ID) int { return int(id[0]) * buckets / 256 }

func digestOf(proposals []objects.ID) digest {
	var members [buckets][]byte
	for _, id := range slices.SortedFunc(slices.Values(proposals), objects.ID.Compare) {
		members[bucketOf(id)] = append(members[bucketOf(id)], id[:]...)
	}
	var d digest
	for i, ids := range members {
		if ids != nil {
			sum := objects.Hash(ids)
			d[i] = binary.LittleEndian.Uint64(sum[:]) | 1
		}
	}
	return d
}

// offersFrom returns the proposals in the buckets that match neither digest.
func offersFrom(proposals []objects.ID, a, b digest) []objects.ID {
	own := digestOf(proposals)
	var offers []objects.ID
	for _, id := range proposals {
		if i := bucketOf(id); own[i] != a[i] && own[i] != b[i] && len(offers) < maxIDs {
			offers = append(offers, id)
		}
	}
	return offers
}

func (d digest) write(w *codec.Writer) {
	for _, sum := range d {
		w.Uint(sum)
	}
}

func readDigest(r *codec.Reader) (d digest) {
	for i := range d {
		d[i] = r.Uint()
	}
	return d
}
