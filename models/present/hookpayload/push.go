package hookpayload

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"forge/models"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/platform/outbox"
	"forge/models/present/rest"
)

const (
	// refsPerJob lets other events have their turn during a push of thousands.
	refsPerJob = 50

	// The refs of one push share these, but each has a least share.
	commitsPerPush, leastCommits = 2048, 20
	bytesPerPush, leastBytes     = 4 * models.MiB, 128 * models.KiB
)

// tips has the commit of each branch, by its full name.
type tips map[string]git.ID

func (b tips) undo(updates []git.Update) {
	for _, update := range updates {
		if _, isBranch := update.Branch(); isBranch && update.Old != git.NoID {
			b[update.Ref] = update.Old
		} else {
			delete(b, update.Ref)
		}
	}
}

// undoIfMade is undo for updates that may not have happened.
func (b tips) undoIfMade(updates []git.Update) {
	for i, update := range updates {
		if cmp.Or(b[update.Ref], git.NoID) == update.New {
			b.undo(updates[i : i+1])
		}
	}
}

func (b tips) at(commit git.ID) (refs []string) {
	for ref, tip := range b {
		if tip == commit {
			refs = append(refs, ref)
		}
	}
	slices.Sort(refs)
	return refs
}

// branchesThen returns the branches as the event left them.
func (t *telling) branchesThen(ctx context.Context) (tips, error) {
	refs, err := t.p.Git.Repo(t.repo.ID).Refs(ctx, git.BranchPrefix)
	if err != nil {
		return nil, err
	}
	branches := tips{}
	for _, ref := range refs {
		branches[ref.Name] = ref.ID
	}
	// Before the events, so that a push which settles in between is in one of the two.
	unsettled, err := t.unsettled(ctx)
	if err != nil {
		return nil, err
	}
	branches.undoIfMade(unsettled)
	later, err := t.since(ctx, `repo_id = ?2 AND kind = 'repo.pushed'`, t.repo.ID)
	for i := 0; err == nil && i < len(later); i++ {
		var push events.Push
		push, err = outbox.PayloadOf[events.Push](later[i])
		branches.undo(push.Updates)
		branches.undoIfMade(unsettled) // a slow push may lie beneath one that has settled
	}
	return branches, err
}

// unsettled returns what the pushes asked for that have no event yet, newest first.
func (t *telling) unsettled(ctx context.Context) ([]git.Update, error) {
	requested, err := db.Prepared[[]byte](ctx, t.p.DB, `SELECT requested FROM pushes WHERE repo_id = ?0 AND state = 'received' ORDER BY id DESC`, t.repo.ID)
	if err != nil {
		return nil, err
	}
	return git.ParseUpdates(slices.Concat(requested...))
}

// push tells of each ref by itself.
func (t *telling) push(ctx context.Context) error {
	push, err := outbox.PayloadOf[events.Push](t.event)
	if err != nil {
		return err
	}
	t.envelope.Repository.DefaultBranch = cmp.Or(push.DefaultBranch, t.repo.DefaultBranch)
	before, err := t.branchesThen(ctx)
	if err != nil {
		return err
	}
	before.undo(push.Updates)
	end := min(t.task.FirstRef+refsPerJob, len(push.Updates))
	for _, update := range push.Updates[t.task.FirstRef:end] {
		if err := t.refMoved(ctx, push, update, before); err != nil {
			return err
		}
	}
	if end < len(push.Updates) {
		t.result.NextRef = end
	}
	return nil
}

func (t *telling) refMoved(ctx context.Context, push events.Push, update git.Update, before tips) (err error) {
	ref := rest.RefEvent{PusherType: "user", Envelope: t.envelope}
	if name, ok := update.Branch(); ok {
		ref.Ref, ref.RefType = name, "branch"
	} else if name, ok := strings.CutPrefix(update.Ref, git.TagPrefix); ok {
		ref.Ref, ref.RefType = name, "tag"
	} else {
		return nil
	}
	body := rest.PushEvent{
		Ref: update.Ref, Before: update.Old, After: update.New, Created: update.Old == git.NoID, Deleted: update.New == git.NoID,
		Compare: t.envelope.Repository.HTMLURL, Commits: []rest.PushedCommit{}, Pusher: rest.Pusher{Name: t.envelope.Sender.Login},
		Repository: t.envelope.ForPush(t.event.CreatedAt), Envelope: t.envelope,
	}
	if push.DeployKeyID != 0 {
		ref.PusherType, body.Pusher.Name = "deploy_key", "deploy key"
	}
	if body.Created {
		err = say(t, "create", rest.CreateEvent{RefEvent: ref, MasterBranch: body.Repository.DefaultBranch, Description: body.Repository.Description})
	} else if body.Deleted {
		err = say(t, "delete", ref)
	}
	if err == nil && t.task.HasSubscriber("push") && !body.Deleted {
		err = t.addCommits(ctx, &body, before, len(push.Updates))
	}
	if err != nil {
		return err
	}
	return say(t, "push", body)
}

// addCommits lists what the push added to a branch, which for a new one is what no branch had. A tag has only its head.
func (t *telling) addCommits(ctx context.Context, body *rest.PushEvent, before tips, refs int) error {
	folder, limit := t.p.Git.Repo(t.repo.ID), max(commitsPerPush/refs, leastCommits)
	ends, err := folder.CommitsAt(ctx, string(body.After), string(body.Before))
	if err != nil || ends[0] == nil {
		return err // a tag need not be of a commit
	}
	head, old := ends[0], ends[1]
	distinct, err := folder.Reachable(ctx, []git.ID{head.ID}, slices.Collect(maps.Values(before)), limit)
	if err != nil {
		return err
	}
	added := distinct
	body.Compare += "/commit/" + string(head.ID)
	if old != nil {
		body.Compare = t.envelope.Repository.HTMLURL + "/compare/" + string(old.ID) + "..." + string(head.ID)
		forward, err := folder.Contains(ctx, head.ID, old.ID)
		if body.Forced = !forward; err != nil {
			return err
		}
		if added, err = folder.Reachable(ctx, []git.ID{head.ID}, []git.ID{old.ID}, limit); err != nil {
			return err
		}
	} else if bases := before.at(head.ID); len(bases) > 0 {
		body.BaseRef = &bases[0]
	}
	if !strings.HasPrefix(body.Ref, git.BranchPrefix) {
		added = nil
	}
	newest, err := t.pushedCommits(ctx, head, added, max(bytesPerPush/refs, leastBytes))
	if err != nil {
		return err
	}
	for i := range newest {
		newest[i].Distinct = slices.Contains(distinct, newest[i].ID)
	}
	if body.HeadCommit = new(newest[0]); len(added) > 0 {
		slices.Reverse(newest)
		body.Commits = newest
	}
	return nil
}
