package remote

// Limits on what is received. docs/protocol.md lists them for users.
const (
	// blockSize is the largest size of a block once it is decompressed.
	blockSize = 1 << 20
	// defaultMaxBytes bounds the disk that a lying peer can fill in one pull.
	defaultMaxBytes = 64 << 30

	// Operations wait in memory until they are admitted. These limits allow about a million in a
	// pull, and a quarter of that in a push, which anyone may send.
	maxPulledHeaderBytes = 256 << 20
	maxPushedHeaderBytes = 64 << 20
	// maxOperationBytes leaves room for an operation with objects.MaxParents parents.
	maxOperationBytes = 64 << 10
	// maxGreetingBytes leaves room for a greeting in which every list is full.
	maxGreetingBytes = 6 << 20

	maxHeads   = 1024    // in a statement
	maxAuthors = 64      // in a statement
	maxIDs     = 4096    // in a list of operations
	maxChunks  = 1 << 16 // asked for in one round: tens of GiB
	// maxWantedTexts bounds the missing texts asked for at once. Those that no peer has are asked
	// for in every exchange.
	maxWantedTexts = 256
	maxOldHeads    = 8   // remembered of a peer whose present heads are unknown here
	maxRefusals    = 64  // reasons in a receipt
	maxReasonBytes = 512 // in a receipt or a failure

	// A text's chunks are sent without being asked for if they total at most inlineChunkBytes. For
	// more, an extra round trip is cheaper than sending chunks that the peer may already have.
	inlineChunkBytes = 256 << 10
	// maxRounds bounds the rounds of a pull, so that a peer cannot prolong it for ever.
	maxRounds = 8

	// maxRemarkBytes bounds the remarks in one message, which wait in memory. A sender stops at half.
	maxRemarkBytes = 8 << 20
	// maxRemarkRounds bounds the rounds that an exchange spends on remarks. The rest follow in later ones.
	maxRemarkRounds  = 256
	maxRemarkBuckets = 1024
	// Offering more than fewRemarks costs more than first comparing a digest of many buckets.
	fewRemarks = 128

	// maxNewsBytes bounds the statements and evidence passed on in a greeting,
	// give or take one item. The rest follow in later ones.
	maxNewsBytes = 256 << 10
	maxNewsItems = 2048
	// maxEvidenceBytes leaves room for about 4,000 operations in one piece of evidence.
	maxEvidenceBytes = 1 << 20

	// A stranger is a node that this node has never called. Anyone can make node keys, so what is
	// stored about strangers must be bounded. These limits do not apply to nodes that were called.
	maxStrangers              = 1024
	maxStrangerStatementBytes = 2 << 10
	maxStrangerEvidence       = 1024
	// Comparing two statements may walk all of history, and other exchanges wait for the peer cache
	// meanwhile.
	maxStrangerComparisons = 32
	maxLinks               = 1024
)
