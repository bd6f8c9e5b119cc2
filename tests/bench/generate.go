package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"

	"fvc/internal/authoring"
	"fvc/internal/lib/disk"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/user/identity"
	"fvc/merge"
	"fvc/objects"
	"fvc/reputation"
)

// taskVariable makes this program do one job for the benchmark that started it.
const taskVariable = "FVC_BENCH_TASK"

func runTask(name string, args []string) error {
	return attempt(func() {
		switch name {
		case "lengthen":
			lengthen(args[0])
		case "found-crowd":
			foundCrowd(args[0], must(strconv.Atoi(args[1])), args[2] == "2")
		case "order":
			printBalances(args[0], must(strconv.ParseInt(args[1], 10, 64)))
		default:
			check(fmt.Errorf("there is no task %q", name))
		}
	})
}

// lengthen makes a history ten times as long and keeps its tree as large: each
// new commit rewrites a line in a few files. It prints the new length.
func lengthen(dir string) {
	const filesPerCommit = 3
	r := must(repo.Open(dir, repo.Options{}))
	signer := must(identity.Keyring{FS: disk.OS{}, Home: os.Getenv("FVC_HOME")}.Signer(author, nil))
	check(errors.Join(r.Update(func(tx *repo.Tx) error {
		var pages []authoring.Edit
		var lines [][][]byte
		for _, file := range must(query.Main(tx.Snapshot).Files("")) {
			if file.Kind() != merge.Lines {
				continue
			}
			if content := must(file.Bytes(tx.Texts)); len(content) > 0 {
				pages = append(pages, authoring.Edit{From: file.Path(), Path: file.Path(), Mode: query.ModeOf(file)})
				lines = append(lines, slices.Collect(bytes.Lines(content)))
			}
		}
		importer, random := must(authoring.StartImport(tx, signer)), rand.New(rand.NewPCG(1, 1))
		for n := range 9 * (tx.Len() - 1) {
			var edits []authoring.Edit
			for first, i := random.IntN(len(pages)), 0; i < min(filesPerCommit, len(pages)); i++ {
				page := (first + i) % len(pages)
				lines[page][random.IntN(len(lines[page]))] = fmt.Appendf(nil,
					"- A line as commit %d put it, with %x in it.\n", n, random.Uint64())
				edits = append(edits, pages[page])
				edits[i].Open = authoring.BytesOf(bytes.Join(lines[page], nil))
			}
			check(importer.Commit(edits, objects.Note{Message: fmt.Sprintf("generated commit %d", n)}))
		}
		fmt.Println(tx.Len() - 1)
		return nil
	}), r.Close()))
}

// The pioneers vouch for the other authors, so that all start with three reps.
const crowdAuthors, crowdPioneers, crowdReps = 3000, 1000, 3

// foundCrowd writes a signed history in which every ten operations hold a fork,
// its merge and a vote. Its commits change no files. It prints the last time.
// Under rules 2 they also hold a stranger's proposal and its accept, and now and
// then a change of trust, a retraction or a rotation.
func foundCrowd(dir string, size int, rules2 bool) {
	genesis := &objects.Genesis{Name: "crowd", Mode: objects.ModeOpen, Rules: objects.DefaultRules()}
	genesis.Rules.InitialReps = crowdReps * crowdAuthors
	if rules2 {
		genesis.Format = objects.Format2
	}
	signers := make([]objects.Signer, crowdAuthors)
	for i := range signers {
		signers[i] = objects.NewSigner(objects.Hash([]byte(strconv.Itoa(i))))
		if i < crowdPioneers {
			genesis.Pioneers = append(genesis.Pioneers, signers[i].Key())
		}
	}
	slices.SortFunc(genesis.Pioneers, objects.Key.Compare)
	r := must(repo.Create(dir, genesis, true, repo.Options{}))
	random, id, now, written := rand.New(rand.NewPCG(1, 1)), genesis.ID(), int64(1_000_000_000), 0
	check(errors.Join(r.Update(func(tx *repo.Tx) error {
		anyone := func() objects.Signer { return signers[random.IntN(len(signers))] }
		write := func(signer objects.Signer, h objects.Header, parents ...objects.ID) objects.ID {
			written, now = written+1, now+180
			h.Time, h.Sequence, h.Parents = now, int64(written), parents
			op := must(objects.Sign(h, id, signer))
			return must(tx.Put(objects.ClassOperation, op.Encode()))
		}
		draft := func() objects.Header {
			note := objects.Note{Message: fmt.Sprintf("commit %d", written)}
			shape, text := new(merge.Shape).Encode(), (&objects.Text{Note: note.Encode()}).Encode()
			return objects.Header{
				Kind: objects.KindCommit, Size: int64(len(shape) + len(text)),
				Shape: must(tx.Put(objects.ClassShape, shape)), Text: must(tx.Put(objects.ClassText, text)),
			}
		}
		commit := func(parents ...objects.ID) objects.ID { return write(anyone(), draft(), parents...) }
		newKey := func() objects.Signer { return objects.NewSigner(objects.Hash(fmt.Append(nil, "key", written))) }
		useRules2 := func(tip objects.ID) objects.ID {
			proposal, stranger := draft(), newKey()
			proposal.Format, proposal.Proposed = objects.Format2, true
			proposed := write(stranger, proposal, tip)
			// Each pioneer is the patron of the authors for whom it vouched.
			i := crowdPioneers + random.IntN(crowdAuthors-crowdPioneers)
			patron, next := signers[i%crowdPioneers], newKey()
			accept := objects.Header{Kind: objects.KindAccept, Accepted: []objects.ID{proposed}}
			tip = write(patron, accept, tip, proposed)
			switch random.IntN(20) {
			case 0:
				return write(stranger, objects.Header{Kind: objects.KindRetract, Target: proposed}, tip)
			case 1:
				old, consent := signers[i], must(objects.SignConsent(id, signers[i].Key(), next))
				signers[i] = next
				return write(old, objects.Header{Kind: objects.KindRotate, Payee: next.Key(), Consent: consent}, tip)
			case 2:
				return write(patron, objects.Header{Kind: objects.KindWithdraw, Payee: signers[i].Key()}, tip)
			case 3, 4, 5, 6:
				return write(patron, objects.Header{Kind: objects.KindTrust, Payee: signers[i].Key()}, tip)
			}
			return commit(tip)
		}
		tip := id
		for i, newcomer := range signers[crowdPioneers:] {
			tip = write(signers[i%crowdPioneers],
				objects.Header{Kind: objects.KindVouch, Payee: newcomer.Key(), Amount: crowdReps}, tip)
		}
		for written < size {
			side := commit(tip)
			end := written + 7
			if rules2 {
				tip = useRules2(tip)
			}
			for written < end {
				tip = commit(tip)
			}
			vote := objects.Header{Kind: objects.KindLike, Target: side, Amount: 1}
			if random.IntN(20) == 0 {
				vote.Kind = objects.KindDislike
			}
			tip = write(anyone(), vote, commit(tip, side))
		}
		return nil
	}), r.Close()))
	fmt.Println(now)
}

// printBalances reads a store with the public packages alone, and no cache.
func printBalances(dir string, now int64) {
	file := must(os.Open(must(repo.Open(dir, repo.Options{})).Path("store")))
	defer file.Close()
	var genesis *objects.Genesis
	var ops []*reputation.Op
	authors := map[objects.ID]objects.Key{}
	must(must(objects.OpenStore(file, objects.MemoryIndex{})).Update(func(item objects.Item) error {
		check(item.Damage)
		switch item.Class {
		case objects.ClassGenesis:
			genesis = must(objects.DecodeGenesis(item.Data))
		case objects.ClassOperation:
			op := must(objects.DecodeOperation(item.Data))
			authors[op.ID] = op.Author
			ops = append(ops, &reputation.Op{
				ID: op.ID, Kind: op.Kind, Author: op.Author, Time: op.Time, Parents: op.Parents,
				Size: op.Size, Target: op.Target, Payee: cmp.Or(op.Payee, authors[op.Target]), Amount: op.Amount,
				Format: op.Format, Accepted: op.Accepted, Proposed: op.Proposed,
			})
		default:
		}
		return nil
	}))
	ledger := reputation.NewLedger(genesis)
	check(reputation.Order(ledger, genesis.ID(), ops, nil))
	ledger.Tick(now)
	balances := map[objects.Key]int64{}
	for key, balance := range ledger.Accounts() {
		if balance != 0 {
			balances[key] = balance
		}
	}
	check(json.NewEncoder(os.Stdout).Encode(balances))
}
