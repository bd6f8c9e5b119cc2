package remote

// Limits on what is received. docs/protocol.md lists them for users.
const (
	// blockSize is the most that one compressed block may grow to.
	blockSize = 1 << 20
	// defaultMaxBytes bounds the disk that a lying peer can fill in one pull.
	defaultMaxBytes = 64 << 30

	// Operations wait in memory until they are admitted. These budgets hold
	// about a million for a pull, and a quarter of that for a stranger's push.
	maxPulledHeaderBytes = 256 << 20
	maxPushedHeaderBytes = 64 << 20
	// maxOperationBytes is above an operation with objects.MaxParents parents.
	maxOperationBytes = 64 << 10
	// maxGreetingBytes is above a greeting with every list full.
	maxGreetingBytes = 6 << 20

	maxHeads   = 1024    // in a statement
	maxAuthors = 64      // in a statement
	maxIDs     = 4096    // in a list of operations
	maxChunks  = 1 << 16 // asked for in one round: tens of GiB
	// maxWantedTexts keeps texts that nobody has from swelling every greeting.
	maxWantedTexts = 256
	maxOldHeads    = 8   // remembered of a peer whose present heads are unknown here
	maxRefusals    = 64  // reasons in a receipt
	maxReasonBytes = 512 // in a receipt or a failure

	// inlineChunkBytes is how much of a text's chunks is sent unasked. Past it
	// a round trip costs less than sending chunks that the peer has.
	inlineChunkBytes = 256 << 10
	// maxRounds ends an exchange with a peer that always has a little more.
	maxRounds = 8

	// maxNewsBytes bounds the statements and evidence passed on in a greeting,
	// give or take one item. The rest follow in later ones.
	maxNewsBytes = 256 << 10
	maxNewsItems = 2048
	// maxEvidenceBytes holds a proof of some 4,000 operations.
	maxEvidenceBytes = 1 << 20

	// Node keys are free, so what is kept about strangers has to be bounded.
	// Nodes that this one has called itself always find room.
	maxStrangers              = 1024
	maxStrangerStatementBytes = 2 << 10
	maxStrangerEvidence       = 1024
	// A comparison may walk all of history, while other exchanges wait for the book.
	maxStrangerComparisons = 32
	maxLinks               = 1024
)
