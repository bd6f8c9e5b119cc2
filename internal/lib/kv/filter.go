package kv

// With ten bits and six probes per key, about 1% of absent keys are false positives.
const (
	filterBitsPerKey = 10
	filterProbes     = 6
)

// filter is a Bloom filter over the keys of one section.
type filter []byte

func newFilter(hashes []uint64) filter {
	f := make(filter, len(hashes)*filterBitsPerKey/8+8)
	for _, hash := range hashes {
		for probe := range uint32(filterProbes) {
			at, bit := f.locate(hash, probe)
			f[at] |= bit
		}
	}
	return f
}

func (f filter) mayHold(hash uint64) bool {
	if len(f) == 0 {
		return true
	}
	for probe := range uint32(filterProbes) {
		if at, bit := f.locate(hash, probe); f[at]&bit == 0 {
			return false
		}
	}
	return true
}

// locate returns the byte and the bit that one probe of a key tests.
func (f filter) locate(hash uint64, probe uint32) (at uint64, bit byte) {
	position := uint64(uint32(hash)+probe*uint32(hash>>32)) * uint64(len(f)) >> 29
	return position / 8, 1 << (position % 8)
}

// hashKey is FNV-1a with a final mix. Stored filters depend on it, so it can change only together
// with manifestMagic.
func hashKey[T string | []byte](key T) uint64 {
	hash := uint64(14695981039346656037)
	for i := range len(key) {
		hash = (hash ^ uint64(key[i])) * 1099511628211
	}
	return mix(hash)
}

// mix spreads every bit of n over the result, as SplitMix64 does.
func mix(n uint64) uint64 {
	n = (n ^ n>>30) * 0xbf58476d1ce4e5b9
	n = (n ^ n>>27) * 0x94d049bb133111eb
	return n ^ n>>31
}
