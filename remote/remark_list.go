package remote

import (
	"cmp"
	"errors"
	"math"
	"math/bits"
	"slices"

	"fvc/internal/lib/parallel"
	"fvc/objects"
)

// RemarkReplica is a Replica that also keeps remarks. A Node whose Replica is not one neither sends
// nor receives any.
type RemarkReplica interface {
	Replica
	// Remarks lists the remarks that the replica has now, and takes no lock.
	Remarks() (RemarkList, error)
	// ReadRemark returns one of them. It fails with objects.ErrNotFound if that is gone or damaged.
	ReadRemark(id objects.ID) (*objects.Remark, error)
	// KeepRemarks stores remarks durably, as far as the replica's bounds allow, and returns how many
	// were new and found room. Their signatures have been checked. Source is as in a Batch.
	KeepRemarks(remarks []*objects.Remark, source string) (int, error)
}

// RemarkList lists a replica's remarks.
type RemarkList struct {
	// Epoch must change when the serials start anew, and when the replica may want remarks that it
	// has lost or had no room for. Peers then compare all remarks again, and not only the new ones.
	Epoch objects.ID
	// Remarks are in ascending order of id.
	Remarks []ListedRemark
}

// ListedRemark is one remark in a RemarkList.
type ListedRemark struct {
	ID objects.ID
	// Serial is positive, and higher for each remark that the replica gains within an epoch.
	Serial int64
}

// remarkEpoch identifies one numbering of one node's remarks.
type remarkEpoch [8]byte

// ownRemarks is the local replica's list, as the protocol uses it.
type ownRemarks struct {
	epoch   remarkEpoch
	last    int64 // the highest serial
	remarks []ListedRemark
}

// listRemarks ties the epoch to the node key, since a copy of a folder goes on from the same serials.
func listRemarks(replica RemarkReplica, node objects.Key) (*ownRemarks, error) {
	list, err := replica.Remarks()
	if err != nil {
		return nil, err
	}
	sum := objects.Hash(slices.Concat(list.Epoch[:], node[:]))
	own := &ownRemarks{epoch: remarkEpoch(sum[:]), remarks: list.Remarks}
	for _, m := range list.Remarks {
		own.last = max(own.last, m.Serial)
	}
	return own, nil
}

func (o *ownRemarks) holds(id objects.ID) bool {
	_, found := slices.BinarySearchFunc(o.remarks, id, func(m ListedRemark, id objects.ID) int {
		return m.ID.Compare(id)
	})
	return found
}

// lacking returns those of ids that are not in the list.
func (o *ownRemarks) lacking(ids []objects.ID) []objects.ID {
	return slices.DeleteFunc(distinct(maxIDs, ids), o.holds)
}

// remarkDigest sums up a set of remarks in buckets of equal width, by the first two bytes of each id.
// A sum is zero if its bucket is empty. It is too long for anyone to craft two sets that share it.
type remarkDigest [][16]byte

func (d remarkDigest) bucketOf(id objects.ID) int { return (int(id[0])<<8 | int(id[1])) * len(d) >> 16 }

func (o *ownRemarks) digest(buckets int) remarkDigest {
	d, rest := make(remarkDigest, buckets), o.remarks
	var ids []byte
	for len(rest) > 0 {
		bucket := d.bucketOf(rest[0].ID)
		for ids = ids[:0]; len(rest) > 0 && d.bucketOf(rest[0].ID) == bucket; rest = rest[1:] {
			ids = append(ids, rest[0].ID[:]...)
		}
		sum := objects.Hash(ids)
		d[bucket] = [16]byte(sum[:])
	}
	return d
}

// fineBuckets balances the size of a digest against that of the offers in a bucket that differs.
func (o *ownRemarks) fineBuckets() int {
	return min(maxRemarkBuckets, 2<<bits.Len(uint(math.Sqrt(float64(len(o.remarks))))>>1))
}

// remarkOffers lists all that a peer may lack among the remarks whose serials are in (from, to].
type remarkOffers struct {
	from, to int64
	ids      []objects.ID
}

// offersAfter returns the offers that follow a serial, without those in a bucket that the peer has
// whole. If they are many and theirs is nil or one bucket, it offers none: a finer digest costs less.
func (o *ownRemarks) offersAfter(from int64, theirs remarkDigest) remarkOffers {
	var own remarkDigest
	if theirs != nil {
		own = o.digest(len(theirs))
	}
	var fresh []ListedRemark
	for _, m := range o.remarks {
		if i := theirs.bucketOf(m.ID); m.Serial > from && (theirs == nil || own[i] != theirs[i]) {
			fresh = append(fresh, m)
		}
	}
	offers := remarkOffers{from: from, to: o.last}
	peerIsEmpty := len(theirs) == 1 && theirs[0] == [16]byte{}
	if len(fresh) > fewRemarks && len(theirs) <= 1 && !peerIsEmpty {
		return remarkOffers{from: from, to: from}
	}
	slices.SortFunc(fresh, func(a, b ListedRemark) int { return cmp.Compare(a.Serial, b.Serial) })
	if len(fresh) > maxIDs {
		fresh, offers.to = fresh[:maxIDs], fresh[maxIDs-1].Serial
	}
	for _, m := range fresh {
		offers.ids = append(offers.ids, m.ID)
	}
	return offers
}

// readRemarks reads as many of ids as one message carries, and returns the ids that it did not get to.
func readRemarks(replica RemarkReplica, ids []objects.ID) (read []*objects.Remark, rest []objects.ID, err error) {
	for size := 0; len(ids) > 0 && size < maxRemarkBytes/2; ids = ids[1:] {
		m, err := replica.ReadRemark(ids[0])
		if errors.Is(err, objects.ErrNotFound) {
			continue
		} else if err != nil {
			return nil, nil, err
		}
		read, size = append(read, m), size+len(m.Encode())
	}
	return read, ids, nil
}

// keepRemarks checks the signatures of remarks that a peer sent, and stores them if all are right.
func keepRemarks(replica RemarkReplica, repository objects.ID, sent []*objects.Remark, source string) (int, error) {
	if len(sent) == 0 {
		return 0, nil
	}
	if err := parallel.Each(len(sent), func(i int) error { return sent[i].Verify(repository) }); err != nil {
		return 0, invalidData(err)
	}
	return replica.KeepRemarks(sent, source)
}
