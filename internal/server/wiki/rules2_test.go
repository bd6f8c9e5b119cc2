package wiki_test

import (
	"encoding/hex"
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/server/wiki"
	"fvc/objects"
)

func (s *site) update(change func(*repo.Tx) error) {
	s.Helper()
	if err := s.repo.Update(change); err != nil {
		s.Fatal(err)
	}
}

func (s *site) upgrade() *site {
	s.update(func(tx *repo.Tx) error {
		_, err := authoring.Upgrade(tx, authoring.Author{Signer: s.pioneer})
		return err
	})
	return s
}

// trust gives or withdraws the pioneer's trust.
func (s *site) trust(kind objects.Kind, v *visitor) *visitor {
	s.update(func(tx *repo.Tx) error {
		_, err := authoring.Trust(tx, s.pioneer, kind, v.Key())
		return err
	})
	return v
}

// acceptForm returns the fields of the Accept button on a commit's page.
func (v *visitor) acceptForm(id objects.ID) fields {
	v.site.Helper()
	return fields{"target": id.String(), "accepted": v.get("/commit/" + id.String()).match(`"accepted" value="(.*?)"`)}
}

func (v *visitor) accept(id objects.ID) response { return v.perform("accept", v.acceptForm(id)) }

// prepareDecline returns the form that submits a decline, as v signs it.
func (v *visitor) prepareDecline(id objects.ID, reason string) fields {
	v.site.Helper()
	var offer struct{ Token, Remark string }
	r := v.prepare("decline", fields{"target": id.String(), "reason": reason}).is(http.StatusOK)
	must(0, json.Unmarshal(r.Body.Bytes(), &offer))
	remark := objects.Remark{ID: objects.Hash(must(hex.DecodeString(offer.Remark)))}
	signature := must(v.Sign(remark.Claim(must(v.site.repo.Snapshot()).ID()).Message()))
	return fields{"token": offer.Token, "signature": hex.EncodeToString(signature[:])}
}

func (v *visitor) decline(id objects.ID, reason string) response {
	v.site.Helper()
	return v.post("/api/submit", v.prepareDecline(id, reason)).is(http.StatusOK)
}

func (v *visitor) expectFate(id objects.ID, fate string) {
	v.site.Helper()
	v.post("/api/fates", fields{"ids": id.String()}).has(`":"` + fate + `"`)
}

func TestAcceptPublishesWhatWasShownAndMovesNoRep(t *testing.T) {
	s := newSite(t).upgrade()
	ann, judge := s.newVisitor("ann"), s.trust(objects.KindTrust, s.newVisitor("judge"))
	first, second := ann.proposePage("First"), ann.proposePage("Second")
	ann.get("/wiki/First").has("Your next edit will wait too")
	s.get("/proposals").has("Welcome for 1 rep").lacks(">Accept", ">Decline<", "fvc trust")
	s.newOperator().get("/proposals").lacks(">Drop<", "Welcome for 1 rep").
		has(">Accept<", ">Accept 2 edits<", ">Give a rep<", ">Decline<", "fvc trust "+ann.Key().String())
	judge.get("/commit/"+second.String()).has("also publishes", "Create First").lacks("Give a rep")

	s.newMember("bob").perform("accept", judge.acceptForm(second)).is(http.StatusConflict).has("not trusted")
	judge.perform("accept", fields{"target": second.String(), "accepted": second.String()}).
		is(http.StatusConflict).has("nothing is accepted")
	s.expectState(second, query.StateBlocked)

	form := judge.acceptForm(second)
	accept := judge.perform("accept", form).has("Accepted 2 edits.").id()
	judge.perform("accept", form).is(http.StatusConflict).has("no longer waits")
	s.expectFile("First.md", "First\n")
	s.expectFile("Second.md", "Second\n")
	s.get("/commit/"+accept.String()).has("Accepted 2 edits", "Create First", "Create Second")
	s.get("/commit/"+first.String()).has("accepted by", judge.Key().String())
	s.get("/recent.atom").has("Create First", "Create Second")
	ann.expectFate(first, "admitted")
	ann.get("/edit/Third.md").has("<span>0 reps", ">Propose<", "Each edit waits")
	s.expectState(ann.proposePage("Third"), query.StateBlocked)
}

func TestARepIsOfferedOnceNothingWaitsBeneath(t *testing.T) {
	s := newSite(t).upgrade()
	ann, operator := s.newVisitor("ann"), s.newOperator()
	spam, good := ann.proposePage("Spam"), ann.proposePage("Good")
	operator.get("/commit/" + good.String()).has(">Accept 2 edits<").lacks("Give a rep")
	s.trust(objects.KindTrust, s.newVisitor("judge")).decline(spam, "")
	operator.get("/commit/"+good.String()).has(">Accept<", ">Give a rep<")
}

func TestDeclineSparesTheRestAndTellsTheAuthor(t *testing.T) {
	s := newSite(t).upgrade()
	ann, judge := s.newVisitor("ann"), s.trust(objects.KindTrust, s.newVisitor("judge"))
	spam := ann.proposePage("Spam")
	more := ann.open("Spam.md").replace("Spam", "Pills").save().id()
	good := ann.proposePage("Good")
	s.newMember("bob").prepare("decline", fields{"target": spam.String()}).is(http.StatusConflict).has("not trusted")
	judge.prepare("decline", fields{"target": spam.String(), "reason": strings.Repeat("x", authoring.MaxReason+1)}).
		is(http.StatusConflict)
	unsigned := fields{"token": judge.prepareDecline(spam, "")["token"]}
	judge.post("/api/submit", unsigned).is(http.StatusForbidden)
	s.newOperator().post("/api/submit", unsigned).is(http.StatusBadRequest)
	unsigned["signature"] = judge.prepareDecline(good, "")["signature"]
	judge.post("/api/submit", unsigned).is(http.StatusBadRequest)
	ann.expectFate(spam, "waiting")

	judge.decline(spam, "No <b>ads</b>").has("1 later edit")
	judge.get("/proposals").has("Create Good", ">Accept<", "Proposals <b>1</b>").lacks("Spam", "also publishes")
	ann.get("/wiki/Spam").is(http.StatusNotFound)
	ann.get("/wiki/Good").is(http.StatusOK)
	s.get("/commit/"+spam.String()).has("Declined by", "No &lt;b&gt;ads&lt;/b&gt;").lacks("Welcome for 1 rep")
	ann.expectFate(more, "declined")
	ann.post("/api/declines", fields{"ids": more.String() + " " + good.String()}).
		has(judge.Key().Short(), "ads", `"needs":"`+spam.String()).lacks(good.String())

	judge.accept(good).is(http.StatusOK)
	s.expectFile("Good.md", "Good\n")
	s.get("/proposals").has("Nothing is waiting")
	s.get("/recent").has("A declined proposal").lacks("Spam", "awaits a welcome")
	s.get("/commit/"+spam.String()).is(http.StatusOK).has("Declined by").lacks("Spam", "pages here lack")
	s.get("/recent.atom").lacks("Spam", "declined")
	ann.expectFate(spam, "declined")
	ann.expectFate(more, "declined")
}

func TestTheAuthorIsToldAfterADeclinedProposalIsCleared(t *testing.T) {
	s := newSite(t).upgrade()
	ann, operator := s.newVisitor("ann"), s.newOperator()
	spam := ann.proposePage("Spam")
	operator.post("/api/submit", fields{"token": operator.prepareDecline(spam, "Off topic")["token"]}).is(http.StatusOK)
	s.update(func(tx *repo.Tx) error { return tx.ClearDeclined() })
	s.get("/commit/" + spam.String()).is(http.StatusNotFound)
	ann.expectFate(spam, "declined")
	ann.post("/api/declines", fields{"ids": spam.String()}).has("Off topic", s.pioneer.Key().Short())
}

func TestAnAcceptOverridesADecline(t *testing.T) {
	s := newSite(t).upgrade()
	ann := s.newVisitor("ann")
	page := ann.proposePage("Page")
	s.pioneer.decline(page, "")
	s.pioneer.accept(page).is(http.StatusOK)
	s.expectFile("Page.md", "Page\n")
	ann.expectFate(page, "admitted")
}

func TestAProposalThatWasPassedOverStillWaits(t *testing.T) {
	s := newSite(t).upgrade()
	ann := s.newVisitor("ann")
	first, second := ann.proposePage("First"), ann.proposePage("Second")
	s.pioneer.vote("like", second, "1").is(http.StatusOK)
	ann.expectFate(first, "waiting")
	s.pioneer.decline(first, "")
	ann.expectFate(first, "declined")
	s.get("/proposals").has("Nothing is waiting")
}

func TestATrustedKeyPublishesWithNoReps(t *testing.T) {
	s := newSite(t).upgrade()
	ann := s.newVisitor("ann")
	early := ann.proposePage("Early")
	command := "fvc trust " + ann.Key().String()
	ann.get("/key").has(command)
	s.newOperator().get("/author/" + ann.Key().String()).has(command)

	s.trust(objects.KindTrust, ann)
	ann.get("/key").has("This key is trusted").lacks(command)
	ann.get("/proposals").has(">Publish<").lacks("no rep to publish", "on deposit")
	ann.get("/edit/Late.md").has(">Save<", "needs no rep").lacks("on deposit")
	s.expectState(ann.proposePage("Late"), query.StateApplied)
	s.expectState(early, query.StateApplied)
	s.get("/authors").has(">trusted<")

	s.trust(objects.KindWithdraw, ann)
	ann.get("/edit/Last.md").has(">Propose<")
	s.get("/graph").has("Signed the upgrade", "Gave trust", "Withdrew trust", "Accepted 1 edit").lacks("no summary")
}

func TestALikeSaysWhenItBurns(t *testing.T) {
	s := newSite(t).upgrade()
	ann, bob := s.newMember("ann"), s.newMember("bob")
	page := ann.proposePage("Page")
	quote := func(v *visitor, kind, amount string) response {
		return v.prepare("vote?quote=1", fields{"kind": kind, "target": page.String(), "amount": amount})
	}
	quote(bob, "like", "2").has("moves 2").lacks("burn")
	bob.vote("like", page, "2").is(http.StatusOK)
	quote(s.pioneer, "dislike", "3").has("will be hidden")
	s.pioneer.vote("dislike", page, "3").has("The commit is hidden.")
	bob.get("/hidden").has("shielding likes", `name="amount" value="3"`)
	ann.get("/commit/"+page.String()).has("0 shielding likes", "Like it back")
	quote(s.pioneer, "like", "3").has("will show again").lacks("burn")
	quote(bob, "like", "3").has("burns 3", "will show again")
	bob.vote("like", page, "3").has("shows again")
	s.get("/author/" + bob.Key().String()).has("Answered a dislike")
}

func TestARetractedCommitShowsNowhere(t *testing.T) {
	s := newSite(t).upgrade()
	ann := s.newMember("ann")
	secret := ann.proposePage("Password")
	s.update(func(tx *repo.Tx) error {
		_, err := authoring.Retract(tx, ann, secret)
		return err
	})
	for _, url := range []string{"/recent", "/hidden", "/graph", "/commit/" + secret.String()} {
		s.pioneer.get(url).has("Retracted by its author").lacks("Password", "Like it back", "Hidden by dislikes")
	}
	s.get("/graph").has("Retracted a commit")
	s.get("/recent.atom").lacks("Password", secret.String())
}

func TestRules1KeepDropAndAdviseTheOperator(t *testing.T) {
	s := newSite(t)
	operator, spam := s.newOperator(), s.newVisitor("ann").proposePage("Spam")
	operator.get("/").has("fvc upgrade")
	operator.get("/proposals").has("fvc upgrade", ">Drop<", "Welcome for 1 rep").lacks(">Accept", ">Decline<", "trust")
	s.get("/proposals").lacks("fvc upgrade")
	for _, action := range []string{"accept", "decline"} {
		operator.prepare(action, fields{"target": spam.String()}).is(http.StatusConflict).has("fvc upgrade")
	}
	s.upgrade()
	operator.get("/proposals").lacks("fvc upgrade")
	operator.post("/api/drop/"+spam.String(), fields{"confirmed": spam.String()}).is(http.StatusOK)
}

func TestAnOperatorWhoIsNotTrustedCanStillDrop(t *testing.T) {
	s := newSite(t, func(c *wiki.Config) { c.Operator.Signer = signer("mirror") }).upgrade()
	s.newVisitor("ann").proposePage("Spam")
	s.newOperator().get("/proposals").has(">Drop<").lacks(">Decline<")
}
