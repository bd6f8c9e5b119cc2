package remote

import (
	"encoding/binary"
	"slices"

	"fvc/internal/lib/codec"
	"fvc/objects"
)

const buckets = 16

// bagDigest sums up a set of proposals: it has a hash for each of 16 buckets, chosen by the first
// hex digit of the id. A bag is bounded, so two nodes may never hold the same proposals. To avoid
// listing the same ids in every exchange, a node also compares a digest with that of the last
// exchange, and lists only the buckets that have changed.
type bagDigest [buckets]uint64

func bucketOf(id objects.ID) int { return int(id[0]) * buckets / 256 }

// digestOf sums up proposals. A bucket's hash is zero only if the bucket is empty.
func digestOf(proposals []objects.ID) bagDigest {
	var members [buckets][]byte
	for _, id := range slices.SortedFunc(slices.Values(proposals), objects.ID.Compare) {
		members[bucketOf(id)] = append(members[bucketOf(id)], id[:]...)
	}
	var d bagDigest
	for i, ids := range members {
		if ids != nil {
			sum := objects.Hash(ids)
			d[i] = binary.LittleEndian.Uint64(sum[:]) | 1
		}
	}
	return d
}

// offersFrom returns the proposals to offer to a peer: those in a bucket whose hash differs from
// that in both a and b.
func offersFrom(proposals []objects.ID, a, b bagDigest) []objects.ID {
	own := digestOf(proposals)
	var offers []objects.ID
	for _, id := range proposals {
		if i := bucketOf(id); own[i] != a[i] && own[i] != b[i] && len(offers) < maxIDs {
			offers = append(offers, id)
		}
	}
	return offers
}

func (d bagDigest) write(w *codec.Writer) {
	for _, sum := range d {
		w.Uint(sum)
	}
}

func readDigest(r *codec.Reader) (d bagDigest) {
	for i := range d {
		d[i] = r.Uint()
	}
	return d
}
